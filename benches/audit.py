"""Ambiguity and the elements of RNA grammars, against the cost of simpler questions."""

from __future__ import annotations

import math
from pathlib import Path

from measure import Bench, processor_seconds, require

LENGTH = 1_000
TRAINED = {
    "g6": "g6.TrB.param",
    "g6s": "g6s.TrABB-2023.param",
    "basic_grammar": "basic_grammar.TrABB-2025.param",
    "RBG": "RBG.TrABB-2025.param",
}


def audit(bench: Bench) -> None:
    folder = bench.shared / "corpus/tornado"

    def seconds(*arguments: str | Path | int) -> float:
        command = [bench.scfg, *arguments, "--quiet", "--format", "csv", "--threads", 1]
        return bench.run(command, 3, processor_seconds).seconds

    for name, parameters in TRAINED.items():
        grammar: list[str | Path] = [folder / f"{name}.grm", "--with", folder / parameters]
        lengths, pairs = seconds("lengths", *grammar, "--max", LENGTH), bench.rows()[-1]["expected_pairs"]
        elements = seconds("stats", *grammar, "--by", "element", "--length", LENGTH)
        require(math.isclose(float(bench.rows()[0]["expected_count"]), float(pairs), rel_tol=1e-9), f"pairs of {name}")
        bench.target(f"{name}, elements at {LENGTH} ({elements:.2f} s) over lengths", elements / lengths, most=20)
