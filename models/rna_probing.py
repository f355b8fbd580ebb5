"""Chooses the intercept and the slope for reactivities: those with which the probed RNAs fold most accurately.

As a script, it prints the F that results if each RNA is folded with the constants that suit all the others.
Usage: rna_probing.py SCFG FOLDER
"""

from __future__ import annotations

import json
import subprocess
import sys
from collections.abc import Callable, Iterable, Mapping
from itertools import product
from pathlib import Path
from typing import Any

GRID = list(product([0.3, 0.45, 0.6, 0.75, 0.9, 1.05], [0.5, 0.65, 0.8, 0.95, 1.1]))

Constants = tuple[float, float]
# What `evaluate` gives for one RNA.
Row = Mapping[str, Any]
Trials = dict[Constants, Row]


def trials(folder: Path, evaluate: Callable[[Path, Path, Constants], Row]) -> list[Trials]:
    """Each `NAME.fa` with its `NAME.shape`, at each point of the grid."""
    files = [(fasta, fasta.with_suffix(".shape")) for fasta in sorted(folder.glob("*.fa"))]
    return [{point: evaluate(fasta, shape, point) for point in GRID} for fasta, shape in files]


def pooled_f(rows: Iterable[Row]) -> float:
    right, pairs = zip(*((row["correct"], row["trusted"] + row["predicted"]) for row in rows), strict=True)
    return float(2 * sum(right) / sum(pairs))


def best(rnas: list[Trials]) -> Constants:
    return max(GRID, key=lambda point: pooled_f(rna[point] for rna in rnas))


def main(scfg: str, folder: str) -> None:
    def evaluate(fasta: Path, shape: Path, constants: Constants) -> Row:
        flags = f"--shape={shape}", f"--shape-intercept={constants[0]}", f"--shape-slope={constants[1]}"
        command = [scfg, "evaluate", "builtin:rna", str(fasta), "--mea", "--quiet", "--format=json", *flags]
        return dict(json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout))

    rnas = trials(Path(folder), evaluate)
    print(pooled_f(rna[best([other for other in rnas if other is not rna])] for rna in rnas))


if __name__ == "__main__":
    main(*sys.argv[1:])
