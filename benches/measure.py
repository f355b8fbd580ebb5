"""Whole processes, timed side by side, and targets as ratios."""

from __future__ import annotations

import csv
import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

Word = str | Path | int
# Two runs of one program differ by about this share, even as the mean of a suite.
NOISE = 0.05
ONE_THREAD_EVERYWHERE = ("env", "RAYON_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1", "OMP_NUM_THREADS=1")


class Cost(NamedTuple):
    seconds: float
    megabytes: float


class Release(NamedTuple):
    scfg: Path
    # The folder that holds its Python package.
    package: Path


def processor_seconds() -> float:
    """The time of all child processes that have ended."""
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])


@dataclass
class Bench:
    scfg: Path
    shared: Path
    work: Path
    # If there is one, all that we run is run with it too.
    release: Release | None = None
    missed: list[str] = field(default_factory=list)
    # Our time over the release's, for each run of the present suite.
    over_release: list[tuple[float, str]] = field(default_factory=list)

    @property
    def output(self) -> Path:
        """What the last process printed."""
        return self.work / "output"

    def rows(self) -> list[dict[str, str]]:
        csv.field_size_limit(sys.maxsize)
        with self.output.open(encoding="utf-8") as lines:
            return list(csv.DictReader(lines))

    def run(
        self, command: Sequence[Word], repeats: int = 1, clock: Callable[[], float] = time.perf_counter, status: int = 0
    ) -> Cost:
        """The least time of some runs that exit with `status`, and the peak memory from GNU time."""
        if self.release is None or self.scfg not in command:
            return min(self._run_once(command, clock, status) for _ in range(repeats))
        released = [self.release.scfg if word == self.scfg else word for word in command]
        turns = [
            (self._run_once(released, clock, status), self._run_once(command, clock, status)) for _ in range(repeats)
        ]
        theirs, ours = min(first for first, _ in turns), min(second for _, second in turns)
        arguments = command[command.index(self.scfg) + 1 :]
        self.compare(" ".join(Path(str(word)).name for word in arguments), ours.seconds, theirs.seconds)
        return ours

    def _run_once(self, command: Sequence[Word], clock: Callable[[], float], status: int) -> Cost:
        timed = ["/usr/bin/time", "-q", "-f", "%M", "-o", str(self.work / "memory"), *map(str, command)]
        with self.output.open("wb") as output:
            start = clock()
            done = subprocess.run(timed, stdout=output, stderr=subprocess.PIPE, check=False)
            seconds = clock() - start
        if done.returncode != status:
            sys.exit(f"{command} failed: {done.stderr.decode()[-500:]}")
        return Cost(seconds, int((self.work / "memory").read_text()) * 1024 / 1e6)

    def script(self, name: str, *arguments: Word, released: bool = False) -> str:
        """What a script of this folder prints. Thread pools are sized as they load, so it needs its own process."""
        package = [f"PYTHONPATH={self.release.package}"] if self.release and released else []
        self.run([*ONE_THREAD_EVERYWHERE, *package, sys.executable, Path(__file__).with_name(name), *arguments])
        return self.output.read_text()

    def compare(self, what: str, ours: float, released: float) -> None:
        self.over_release.append((ours / released, f"{what} ({ours:.3g} s)"))

    def end_suite(self) -> None:
        if self.over_release:
            mean = statistics.geometric_mean(ratio for ratio, _ in self.over_release)
            self.target(f"time over the release's, mean of {len(self.over_release)} runs", mean, most=1 + NOISE)
            for name, (ratio, what) in [("least", min(self.over_release)), ("most", max(self.over_release))]:
                print(f"    {name}: {ratio:.2f}, {what}", flush=True)
        self.over_release = []

    def ours(self, *arguments: Word, repeats: int = 3) -> Cost:
        return self.run([self.scfg, *arguments, "--quiet"], repeats)

    def tool(self, name: str, *arguments: Word) -> list[Word]:
        return [sys.executable, self.shared / "tools" / name, *arguments]

    def planted(self, name: str) -> Path:
        path = self.work / f"{name}.pcfg"
        if not path.with_suffix(".csv").exists():
            self.run([sys.executable, Path(__file__).with_name("shapes.py"), self.shared, self.work, name])
        return path

    def target(self, what: str, ratio: float, *, least: float = 0, most: float = float("inf")) -> None:
        is_met = least <= ratio <= most
        wanted = f"at least {least:g}" if least else f"at most {most:g}"
        print(f"  {what}: {ratio:.3g} ({wanted}){'' if is_met else '  MISSED'}", flush=True)
        if not is_met:
            self.missed.append(what)


def require(holds: bool, what: str) -> None:
    if not holds:
        sys.exit(f"wrong answer: {what}")
