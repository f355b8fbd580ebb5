"""Whole processes, timed side by side, and targets as ratios."""

from __future__ import annotations

import csv
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

Word = str | Path | int


class Cost(NamedTuple):
    seconds: float
    megabytes: float


@dataclass
class Bench:
    scfg: Path
    shared: Path
    work: Path
    missed: list[str] = field(default_factory=list)

    @property
    def output(self) -> Path:
        """What the last process printed."""
        return self.work / "output"

    def rows(self) -> list[dict[str, str]]:
        csv.field_size_limit(sys.maxsize)
        with self.output.open(encoding="utf-8") as lines:
            return list(csv.DictReader(lines))

    def run(self, command: Sequence[Word], repeats: int = 1) -> Cost:
        """The least time of some runs, and the peak memory from GNU time."""
        costs = []
        for _ in range(repeats):
            timed = ["/usr/bin/time", "-f", "%M", "-o", str(self.work / "memory"), *map(str, command)]
            with self.output.open("wb") as output:
                start = time.perf_counter()
                done = subprocess.run(timed, stdout=output, stderr=subprocess.PIPE, check=False)
                seconds = time.perf_counter() - start
            if done.returncode != 0:
                sys.exit(f"{command} failed: {done.stderr.decode()[-500:]}")
            costs.append(Cost(seconds, int((self.work / "memory").read_text()) * 1024 / 1e6))
        return min(costs)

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
        self.missed += [] if is_met else [what]


def require(holds: bool, what: str) -> None:
    if not holds:
        sys.exit(f"wrong answer: {what}")
