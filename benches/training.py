"""What training costs beside scoring. Everything runs on one thread, but for the last ratio."""

from __future__ import annotations

import math
import random
from dataclasses import replace
from pathlib import Path

from measure import Bench, Word, require

ONE_THREAD = ("--threads", "1")
ITERATIONS = 4
BASES = 200_000


def iteration_over_score(bench: Bench, name: str, grammar: Path, data: Path) -> None:
    score = bench.ours("score", grammar, data, "--format", "csv", *ONE_THREAD)
    scored = sum(float(row["log_p"]) for row in bench.rows())
    train: list[Word] = ["train", grammar, data, "--strings-only", "--min-gain", 0, "--noise", 0, *ONE_THREAD]
    train += ["--log", "-", "-o", bench.work / "trained.pcfg"]
    one, several = (bench.ours(*train, "--iterations", count, repeats=2).seconds for count in (1, 1 + ITERATIONS))
    logs = [float(row["log_likelihood"]) for row in bench.rows()]
    require(abs(logs[0] / scored - 1) < 1e-9 and logs[1:] == sorted(logs[1:]), f"the log of {name}")
    what = f"{name} (score {score.seconds:.2f} s, a whole run of one iteration {one / score.seconds:.1f} times that)"
    bench.target(f"{what}, one iteration over score", (several - one) / ITERATIONS / score.seconds, most=4)


def training(bench: Bench) -> None:
    corpus, induced = bench.shared / "corpus", bench.work / "induced.pcfg"
    structures, trees = corpus / "stockholm/TORNADO_TrB.sto.gz", corpus / "treebank/gum_news.ptb.gz"
    g6, basic = corpus / "tornado/g6.grm", corpus / "tornado/basic_grammar.grm"
    iteration_over_score(bench, "G6 on TrB", g6, structures)
    iteration_over_score(bench, "the treebank grammar on its sentences", trees, trees)
    bench.ours("induce", trees, "-o", induced, repeats=1)
    iteration_over_score(bench, "the induced grammar on Hamilton", induced, corpus / "treebank/hamilton12.mrg")

    score, train = (bench.ours(command, basic, structures, *ONE_THREAD, repeats=1) for command in ("score", "train"))
    bench.target(
        f"basic_grammar on TrB's structures ({train.seconds:.1f} s), over score", train.seconds / score.seconds, most=4
    )

    sequences, megabytes = bench.work / "sequences.txt", []
    for count in (2_000, 20_000):
        bench.ours("sample", "grammars/knudsen-hein.pcfg", "-n", count, "--length", 50, "-o", sequences, repeats=1)
        megabytes.append(bench.ours("train", g6, sequences, "--iterations", 1, *ONE_THREAD, repeats=1).megabytes)
    bench.target(f"ten times the strings ({megabytes[1]:.0f} MB), memory", megabytes[1] / megabytes[0], most=1.25)

    one, two = (bench.ours("train", g6, sequences, "--iterations", 2, "--threads", count).seconds for count in (1, 2))
    bench.target("two threads, speed-up", one / two, least=1.5)


def structure(draw: random.Random, length: int) -> str:
    """Helices of six pairs, nested and side by side, with a few unpaired bases between them."""
    if length < 20:
        return "." * length
    if length > 60 and draw.random() < 0.6:
        left = draw.randrange(20, length - 20)
        return structure(draw, left) + structure(draw, length - left)
    return ".((((((" + structure(draw, length - 15) + ")))))).."


def write_structures(path: Path, length: int) -> None:
    draw = random.Random(1)
    with path.open("w") as records:
        for number in range(BASES // length):
            marks = structure(draw, length)
            bases = "".join({"(": "G", ")": "C"}.get(mark) or draw.choice("ACGU") for mark in marks)
            print(f">{number}", bases, marks, sep="\n", file=records)


def given(bench: Bench) -> None:
    # The release refuses these long trees.
    bench = replace(bench, release=None)
    data = bench.work / "given.txt"
    for name in ["g6", "g6s", "basic_grammar"]:
        seconds, grammar = [], bench.shared / f"corpus/tornado/{name}.grm"
        for length in (200, 2_000):
            write_structures(data, length)
            train: list[Word] = ["train", grammar, data, "--iterations", 2, "--min-gain", 0, *ONE_THREAD]
            seconds.append(bench.ours(*train).seconds)
        what = f"{name}, train on {BASES:,} bases ({seconds[1]:.2f} s), in structures of 2,000 over those of 200"
        bench.target(what, seconds[1] / seconds[0], most=2)

    megabytes = []
    for phrases in (1_000, 10_000):
        modified = "(VP " * phrases + "(VP sleeps)" + " (PP (P near) (NP (Det the) (N river))))" * phrases
        data.write_text(f"(S (NP she) {modified})\n")
        cost = bench.ours("score", "grammars/english.pcfg", data, "--given", "--format", "csv", *ONE_THREAD)
        wanted = math.log(0.15 * 0.2) + phrases * math.log(0.25 * 0.4 * 0.55 * 2 / 3 * 0.35)
        require(math.isclose(float(bench.rows()[0]["log_p"]), wanted), "the weight of a long tree")
        megabytes.append(cost.megabytes)
    what = f"a tree of 30,000 words ({megabytes[1]:.0f} MB) over one of 3,000 ({megabytes[0]:.0f} MB), memory"
    bench.target(what, megabytes[1] / megabytes[0], most=12)
