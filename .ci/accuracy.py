"""Training and evaluation on the shared corpus: TORNADO's own counts, and the accuracy that is promised.

Usage: accuracy.py BINARY SHARED
"""

from __future__ import annotations

import gzip
import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

BINARY, CORPUS = sys.argv[1], Path(sys.argv[2]) / "corpus"
TRAINING, TEST = CORPUS / "stockholm/TORNADO_TrB.sto.gz", CORPUS / "stockholm/TORNADO_TestB.sto.gz"

Check = tuple[str, float, float, float]


def run(*arguments: str | Path, text: str = "") -> str:
    command = [BINARY, *map(str, arguments), "--quiet"]
    return subprocess.run(command, input=text, stdout=subprocess.PIPE, encoding="utf-8", timeout=600, check=True).stdout


def evaluate(grammar: str, data: Path, *flags: str) -> dict[str, float]:
    check = json.loads(run("check", "-", "--format=json", text=grammar))
    if not check["proper"] or check["rounded"]:
        sys.exit(f"what was written is not exactly consistent: {check}")
    row: dict[str, float] = json.loads(run("evaluate", "-", data, "--format=json", *flags, text=grammar))
    return row


def weights(grammar: str) -> dict[str, float]:
    return {rule: float(Fraction(weight)) for rule, weight in re.findall(r"(.*) \[(.*)\]", grammar)}


def rna() -> Iterator[Check]:
    for name in ["g6", "g6s"]:
        shape, counts = CORPUS / f"tornado/{name}.grm", CORPUS / f"tornado/{name}.TrB.counts"
        trained = run("train", shape, TRAINING)
        wanted, found = weights(run("convert", shape, "--with", counts)), weights(trained)
        # TORNADO skips the 53 single bases and 28 pairs that are ambiguous, and we share them out.
        difference = max(abs(found.get(rule, 0) - wanted.get(rule, 0)) for rule in {*found, *wanted})
        yield f"{name}: the largest difference from TORNADO's weights", difference, 0, 0.0003 if name == "g6" else 0.002
        yield f"{name}: S -> L over TORNADO's", found["S -> L"] / (7010 / 60342), 1 - 1e-9, 1 + 1e-9
        if name == "g6":
            best = evaluate(trained, TEST)
            yield "g6: trusted pairs", best["trusted"], 11429, 11429
            yield "g6: F", best["f"], 0.4595, 0.4615
            yield "g6: F with --mea", evaluate(trained, TEST, "--mea")["f"], 0.492, 0.494
    basic = run("train", CORPUS / "tornado/basic_grammar.grm", TRAINING)
    yield "basic_grammar: F with --mea", evaluate(basic, TEST, "--mea")["f"], 0.537, 1


def built_in_model() -> Iterator[Check]:
    for name, flags, least in [("test-rows", [], 0.70), ("solved", ["--consensus"], 0.87)]:
        row = run("evaluate", "builtin:rna", CORPUS / f"rfam/{name}.sto.gz", "--mea", "--format=json", *flags)
        yield f"builtin:rna: F on {name}", json.loads(row)["f"], least, 1


def treebank(folder: Path) -> Iterator[Check]:
    text = gzip.decompress((CORPUS / "treebank/gum_news.ptb.gz").read_bytes()).decode()
    trees = ["(ROOT" + tree for tree in text.split("(ROOT")[1:]]
    (test := folder / "test.ptb").write_text("".join(trees[650:]), encoding="utf-8")
    row = evaluate(run("induce", "-", text="".join(trees[:650])), test, "--max-length=40")
    yield "GUM: trusted brackets", row["trusted"], 1627, 1627
    yield "GUM: sentences without a tree", row["unparsed"], 0, 0
    yield "GUM: F", row["f"], 0.68, 1


def latent(folder: Path) -> Iterator[Check]:
    """A small instance of the benchmark against the Berkeley parser."""
    trees = gzip.decompress((CORPUS / "treebank/gum_train.mrg.gz").read_bytes()).decode().splitlines(keepends=True)
    (test := folder / "held-out.mrg").write_text("".join(trees[1::40]), encoding="utf-8")
    f = {}
    for name, flags in [("the default grammar", []), ("3 splits", ["--splits=3"])]:
        grammar = run("induce", "-", *flags, text="".join(trees[::4]))
        exact, pruned = (
            evaluate(grammar, test, "--mea", "--evalb", "--max-length=20", *prune) for prune in ([], ["--prune"])
        )
        yield f"GUM, {name}: what --prune changes in F", pruned["f"] - exact["f"], -0.005, 0.005
        whole = evaluate(grammar, test, "--mea", "--evalb", "--prune")
        yield f"GUM, {name}: sentences without a tree", whole["unparsed"], 0, 0
        f[name] = whole["f"]
    yield "GUM: what 3 splits gain in F", f["3 splits"] - f["the default grammar"], 0.01, 1


def main() -> int:
    failed = 0
    with tempfile.TemporaryDirectory() as folder:
        for what, found, least, most in [*rna(), *built_in_model(), *treebank(Path(folder)), *latent(Path(folder))]:
            failed += not least <= found <= most
            print(f"{what}: {found:.6g}" + ("" if least <= found <= most else f", and not from {least} to {most}"))
    return int(failed > 0)


if __name__ == "__main__":
    sys.exit(main())
