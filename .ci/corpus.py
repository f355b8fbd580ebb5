"""Checks on the shared corpus beyond Z: the owners' own scores, posteriors, and a certificate for every grammar.

Usage: corpus.py BINARY SHARED
"""

from __future__ import annotations

import csv
import gzip
import itertools
import json
import math
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

BINARY, SHARED = sys.argv[1], Path(sys.argv[2])
# By gamma, from TORNADO's posteriors in 32 bits, which decide a few close pairs the other way.
PAIRS_IN_TEST_SET = {1: 4717, 4: 10656}
# What TORNADO 0.9.0's inside algorithm gives these sequences under the parameters of `uneven`. It sums in 32 bits.
TIED_SEQUENCES = "GGGAAAACCCA\nAGCGAAAGCUAA\nUGCAUGGAUCCUAG\n"
TIED_LOGARITHMS = {"ViennaRNAG": [-21.1686, -23.3531, -25.4472], "CONTRAfoldG": [-22.4115, -23.5119, -27.089]}
TIED_ERROR = 0.003


def table(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8") as lines:
        return list(csv.DictReader(lines, delimiter="\t", quoting=csv.QUOTE_NONE))


def inputs(row: dict[str, str]) -> list[str]:
    first, *others = (str(SHARED / "corpus" / name) for name in row["files"].split())
    return [first, *(f"--with={other}" for other in others), *row.get("flags", "").split()]


def run(*arguments: str, text: str = "") -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        [BINARY, *arguments], input=text, capture_output=True, encoding="utf-8", timeout=120, check=False
    )


def score_faults(rows: list[dict[str, str]]) -> Iterator[str]:
    for row in rows:
        for command, column in [("score", "inside"), ("parse", "best_parse")]:
            answer = json.loads(run(command, *inputs(row), "-", "--format=json", text=row["sequence"]).stdout)
            found = answer["bit_score" if row["unit"].startswith("bits") else "log_p"]
            if not abs(found - float(row[column])) <= 0.001:
                yield f"{row['files']}: {command} gives {found}, not {row[column]}"


def folding_faults() -> Iterator[str]:
    """G6's posteriors and joint weights, and how many pairs it predicts in TestB."""
    folder, g6 = SHARED / "corpus/folding", inputs({"files": "tornado/g6.grm tornado/g6.TrB.param"})

    def rows(command: str, *arguments: str, text: str = "") -> list[dict[str, str]]:
        return list(csv.DictReader(run(command, *g6, *arguments, "--format=csv", text=text).stdout.splitlines()))

    def by_pair(rows: list[dict[str, str]]) -> dict[tuple[str, ...], float]:
        return {(row["id"], row["i"], row["j"]): float(row["probability"]) for row in rows}

    found, wanted = by_pair(rows("posteriors", str(folder / "short.fa"))), by_pair(table(folder / "posteriors.tsv"))
    for pair in found.keys() | wanted.keys():
        if not math.isclose(found.get(pair, 0), wanted.get(pair, 0), rel_tol=1e-9):
            yield f"the pair {pair} has {found.get(pair)}, not {wanted.get(pair)}"
    for row in table(folder / "given.tsv"):
        (answer,) = rows("score", "-", "--given", text=f">x\n{row['sequence']}\n{row['structure']}\n")
        if not math.isclose(float(answer["log_p"]), float(row["ln_joint"]), rel_tol=1e-10):
            yield f"{row['id']}: --given gives {answer['log_p']}, not {row['ln_joint']}"
    for gamma, pairs in PAIRS_IN_TEST_SET.items():
        folded = rows("parse", str(SHARED / "corpus/stockholm/TORNADO_TestB.sto.gz"), "--mea", f"--gamma={gamma}")
        if not math.isclose(count := sum(row["structure"].count("(") for row in folded), pairs, rel_tol=0.002):
            yield f"--mea with gamma {gamma} predicts {count} pairs, not {pairs}"


def uneven(parameters: str) -> str:
    """A parameter file with other logarithms, which follow a fixed pattern."""
    places = itertools.count()
    return re.sub(r"-\d+\.\d{15}", lambda _: f"-{1 + next(places) ** 2 % 17 / 10:.6f}", parameters)


def tied_faults() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        for path in (SHARED / "corpus/tornado").iterdir():
            text = gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()
            Path(folder, path.name.removesuffix(".gz")).write_bytes(text)
        for name, wanted in TIED_LOGARITHMS.items():
            grammar, parameters = f"{folder}/{name}.grm", Path(folder, "uneven.param")
            parameters.write_text(uneven(run("convert", grammar, "--to=param").stdout))
            scores = run("score", grammar, "-", f"--with={parameters}", "--format=json", text=TIED_SEQUENCES).stdout
            found = [json.loads(row)["log_p"] for row in scores.splitlines()]
            if not all(abs(ours - theirs) <= TIED_ERROR for ours, theirs in zip(found, wanted, strict=True)):
                yield f"{name}: score gives {found}, not {wanted}"


def certificate_fault(arguments: list[str]) -> str | None:
    with tempfile.TemporaryDirectory() as folder:
        solved = run("solve", *arguments, "--certificate", f"{folder}/proof.json")
        verified = run("verify", *arguments, f"{folder}/proof.json")
    return None if solved.returncode in (0, 3) and verified.returncode == 0 else f"{arguments}: {verified.stderr}"


def main() -> int:
    scores = table(SHARED / "corpus/scores.tsv")
    grammars = [inputs(row) for row in table(SHARED / "corpus/expected.tsv")]
    grammars += [[str(SHARED / "cases" / row["file"])] for row in table(SHARED / "cases/expected.tsv")]
    with ThreadPoolExecutor(2) as pool:
        faults = [*score_faults(scores), *folding_faults(), *tied_faults()]
        faults += filter(None, pool.map(certificate_fault, grammars))
    print(*faults, f"{len(scores)} rows of scores and {len(grammars)} certificates, {len(faults)} failed", sep="\n")
    return int(bool(faults) or not scores or not grammars)


if __name__ == "__main__":
    sys.exit(main())
