"""Trains the built-in model of RNA again, from the shared corpus. It takes a few minutes, and needs the Python package.

It writes `rna.pcfg` and `rna-rates.json`, which the next build takes in.
It prints the constants of `src/rna/probing.rs`.
"""

from __future__ import annotations

import argparse
import json
import warnings
from pathlib import Path

import rna_data
import rna_grammar
import rna_probing
import rna_rates
import rna_weights

import scfgkit

HERE = Path(__file__).resolve().parent
RFAM = "rfam/train.sto.gz"
# Each file with its share of the examples that are drawn.
SHARES = {RFAM: 0.5, "stockholm/TORNADO_TrB.sto.gz": 0.27, "stockholm/TORNADO_TrA.sto.gz": 0.23}
LONGEST_EXAMPLE = 250
# Any mean length gives the same structures. It matters only to what the model generates.
MEAN_LENGTH = 100
DIGITS = 6
# The default for the built-in model.
GAMMA = 1.5
HEADER = """\
# The built-in model of RNA, `builtin:rna`. `train_rna.py` writes this file, and `rna_grammar.py` explains its rules.
# It was trained on seed alignments of Rfam 14.9, and on the sets TrA and TrB of Rivas, Lang and Eddy (2012).
"""


def families(path: Path) -> list[rna_weights.Family]:
    """For each alignment, the rows that have pairs, no ambiguous base, and a length that trains fast."""
    found = []
    for rows, pairs in rna_data.alignments(path):
        examples = (rna_data.own_structure(row, pairs) for row in rows)
        plain = (example for example in examples if set(example[0]) <= set("ACGU"))
        found.append([(bases, marks) for bases, marks in plain if "(" in marks and len(bases) <= LONGEST_EXAMPLE])
    return [family for family in found if family]


def fitted(corpus: Path, steps: int) -> scfgkit.Grammar:
    sources = [rna_weights.Source(families(corpus / name), share) for name, share in SHARES.items()]
    return rna_weights.fit(rna_grammar.rules(), sources, steps)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shared", type=Path, default=HERE.parent.parent / "shared", help="the folder of the corpus")
    parser.add_argument("--output", type=Path, default=HERE, help="where the files go")
    parser.add_argument("--steps", type=int, default=rna_weights.STEPS, help="of gradient ascent")
    arguments = parser.parse_args()
    corpus = arguments.shared / "corpus"
    warnings.simplefilter("ignore", scfgkit.Note)

    model = fitted(corpus, arguments.steps).normalize(mean_length=MEAN_LENGTH, digits=DIGITS)
    verdicts = model.check().verdict, model.ambiguity()[0]["verdict"]
    if verdicts != ("consistent", "unambiguous"):
        raise SystemExit(f"the model is {' and '.join(verdicts)}")
    (arguments.output / "rna.pcfg").write_text(HEADER + model.convert())
    rates = rna_rates.count(rna_data.alignments(corpus / RFAM))
    (arguments.output / "rna-rates.json").write_text(json.dumps(rates) + "\n")

    def evaluate(fasta: Path, shape: Path, constants: rna_probing.Constants) -> rna_probing.Row:
        intercept, slope = constants
        (row,) = model.evaluate(fasta, mea=True, gamma=GAMMA, shape=shape, shape_intercept=intercept, shape_slope=slope)
        return row

    intercept, slope = rna_probing.best(rna_probing.trials(corpus / "shape", evaluate))
    print(f"INTERCEPT = {intercept}, SLOPE = {slope}")


if __name__ == "__main__":
    main()
