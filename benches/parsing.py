"""A latent grammar against the Berkeley parser, and coarse-to-fine pruning against whole charts, on one thread."""

from __future__ import annotations

import os
import re
import sys
from pathlib import Path

from charts import busy, ours
from measure import Bench, Cost, Word, require
from measures import induced, trees

SPLITS = 5
LEAF = re.compile(r"\([^()\s]+ ([^()\s]+)\)")
# By default the Berkeley parser skips long sentences, and Java collects its garbage on other threads.
JAVA = ("java", "-Xmx8g", "-XX:+UseSerialGC")
LONGEST_SENTENCE = 1000


def sentences_of(treebank: Path) -> Path:
    lines = treebank.read_text(encoding="utf-8").splitlines()
    path = treebank.with_suffix(".txt")
    path.write_text("".join(" ".join(LEAF.findall(tree)) + "\n" for tree in lines), encoding="utf-8")
    return path


def accuracy(bench: Bench, trusted: Path, predicted: Path) -> float:
    bench.run(bench.tool("brackets.py", trusted, predicted))
    return float(bench.output.read_text().split()[-1])


def parse(bench: Bench, grammar: Path, trusted: Path, *flags: str) -> tuple[Cost, float]:
    """What `parse --mea` costs with loading, and its F."""
    command: list[Word] = [bench.scfg, "parse", grammar, sentences_of(trusted), "--mea", *flags]
    predicted = bench.work / "predicted.mrg"
    cost = busy(bench, [*command, "--format", "trees", "-o", predicted, "--threads", 1, "--quiet"], 1)
    require("(())" not in predicted.read_text(encoding="utf-8").splitlines(), "a tree for every sentence")
    return cost, accuracy(bench, trusted, predicted)


def berkeley(bench: Bench, training: Path, trusted: Path) -> tuple[Cost, Cost, float]:
    """What its training and its parsing cost, and its F."""
    jar = os.environ.get("BERKELEY_JAR") or sys.exit("set BERKELEY_JAR to the path of BerkeleyParser-1.7.jar")
    grammar, predicted = bench.work / "berkeley.gr", bench.work / "berkeley.mrg"
    trainer: list[Word] = [*JAVA, "-cp", jar, "edu.berkeley.nlp.PCFGLA.GrammarTrainer", "-treebank", "SINGLEFILE"]
    trained = busy(bench, [*trainer, "-path", training, "-out", grammar, "-SMcycles", SPLITS], 1)
    parser: list[Word] = [*JAVA, "-jar", jar, "-gr", grammar, "-maxLength", LONGEST_SENTENCE]
    parsed = busy(bench, [*parser, "-inputFile", sentences_of(trusted), "-outputFile", predicted], 1)
    return trained, parsed, accuracy(bench, trusted, predicted)


def latent(bench: Bench) -> None:
    training, trusted, grammar = trees(bench, "train", 1), trees(bench, "dev", 1), bench.work / "latent-gum.pcfg"
    their_training, their_parsing, their_f = berkeley(bench, training, trusted)
    command: list[Word] = [bench.scfg, "induce", training, "--splits", SPLITS, "-o", grammar, "--threads", 1, "--quiet"]
    our_training = busy(bench, command, 1)
    our_parsing, f = parse(bench, grammar, trusted, "--prune")
    ours(bench, "check", grammar, repeats=1)
    require(bench.rows()[0]["verdict"] == "consistent", "the verdict on the latent grammar")
    count = len(trusted.read_bytes().splitlines())
    print(f"  sentences a second: {count / our_parsing.seconds:.0f}, and Berkeley {count / their_parsing.seconds:.0f}")
    bench.target(f"F ({f:.4f}; Berkeley {their_f:.4f})", f, least=0.855)
    for what, our, their, gigabytes in [
        ("parsing", our_parsing, their_parsing, 1),
        ("training", our_training, their_training, 2),
    ]:
        times = f"{our.seconds:.1f} s; Berkeley {their.seconds:.1f} s and {their.megabytes:.0f} MB"
        bench.target(f"{what}, speed-up ({times})", their.seconds / our.seconds, least=3)
        bench.target(f"{what}, gigabytes", our.megabytes / 1000, most=gigabytes)


def coarse_to_fine(bench: Bench) -> None:
    grammar, trusted = induced(bench), trees(bench, "dev", 1)
    (whole, exact_f), (pruned, f) = parse(bench, grammar, trusted), parse(bench, grammar, trusted, "--prune")
    times = f"{pruned.seconds:.1f} s; exactly {whole.seconds:.1f} s"
    bench.target(f"--prune, speed-up ({times})", whole.seconds / pruned.seconds, least=10)
    bench.target(f"--prune, change in F ({f:.4f}; exactly {exact_f:.4f})", abs(f - exact_f), most=0.003)
