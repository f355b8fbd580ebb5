"""Fits what a reactivity says about pairing, so that the trusted structures are likely given their reactivities.

As a script, it prints for each RNA of a folder the intercept and the slope that fit all the others.
Usage: rna_probing.py SCFG FOLDER
"""

from __future__ import annotations

import json
import math
import subprocess
import sys
from collections.abc import Callable, Iterable
from itertools import product
from pathlib import Path

from rna_data import Probed, probed

# As in `src/rna/probing.rs`.
SCALE, HIGHEST = 0.2, 4.0
# The intercepts and slopes that are tried.
GRID = list(product([0.3, 0.45, 0.6, 0.75, 0.9, 1.05], [0.4, 0.55, 0.7, 0.85, 1.0]))

Constants = tuple[float, float]
Likelihoods = dict[Constants, float]


def likelihoods(rna: Probed, log_total: Callable[[Probed, Constants], float]) -> Likelihoods:
    """The logarithm of the trusted structure's probability at each point of the grid, but for a common term."""
    paired = [rna.reactivities[base] for pair in rna.pairs for base in pair if base in rna.reactivities]
    strength = sum(math.log1p(min(max(reactivity, 0), HIGHEST) / SCALE) for reactivity in paired)
    return {point: point[0] * len(paired) - point[1] * strength - log_total(rna, point) for point in GRID}


def best(of_rnas: Iterable[Likelihoods]) -> Constants:
    tables = list(of_rnas)
    return max(GRID, key=lambda point: sum(table[point] for table in tables))


def main(scfg: str, folder: str) -> None:
    def log_total(rna: Probed, constants: Constants) -> float:
        flags = [f"--shape={folder}/{rna.name}.shape", f"--shape-intercept={constants[0]}", f"--shape-slope={constants[1]}"]
        command = [scfg, "score", "builtin:rna", "-", "--format=json", *flags]
        done = subprocess.run(command, input=rna.sequence, stdout=subprocess.PIPE, text=True, check=True)
        return float(json.loads(done.stdout)["log_p"])

    tables = {rna.name: likelihoods(rna, log_total) for rna in probed(Path(folder))}
    print(json.dumps({name: best(tables[other] for other in tables if other != name) for name in tables}))


if __name__ == "__main__":
    main(*sys.argv[1:])
