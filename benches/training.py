"""What training costs beside scoring. Everything runs on one thread, but for the last ratio."""

from __future__ import annotations

from pathlib import Path

from measure import Bench, Word, require

ONE_THREAD = ("--threads", "1")
ITERATIONS = 4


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
