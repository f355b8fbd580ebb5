"""Sampling, scoring and parsing, against NLTK and Infernal. Everything runs on one thread."""

from __future__ import annotations

import gzip
import math
import statistics
import time
from pathlib import Path

from measure import Bench, require
from solving import TREEBANK

ONE_THREAD = ("--threads", "1")


def model(bench: Bench, name: str) -> Path:
    # Infernal no longer reads `tRNA.1p0.cm`.
    source, path = next((bench.shared / "corpus/cm").glob(f"{name}.[a-z]*.cm*")), bench.work / f"{name}.cm"
    path.write_bytes(gzip.decompress(source.read_bytes()) if source.suffix == ".gz" else source.read_bytes())
    return path


def generating(bench: Bench) -> None:
    count = 50_000
    for name in ["tRNA", "Plant_SRP"]:
        ours = bench.ours("sample", model(bench, name), "-n", count, *ONE_THREAD)
        lengths = [len(line) for line in bench.output.read_text().splitlines()]
        theirs = bench.run(["cmemit", "-N", count, "--seed", 1, model(bench, name)], 3)
        their_mean = sum(len(line) for line in bench.output.read_text().splitlines() if line[0] != ">") / count
        require(abs(statistics.mean(lengths) - their_mean) < 6 * statistics.stdev(lengths) / count**0.5, "mean length")
        bench.target(
            f"{name} (means {statistics.mean(lengths):.2f}, {their_mean:.2f}), speed-up over cmemit",
            theirs.seconds / ours.seconds,
            least=1,
        )
    short, long = (
        bench.ours("lengths", "grammars/knudsen-hein.pcfg", "--max", most, "--format", "csv").seconds
        for most in (2_500, 10_000)
    )
    bench.target(f"lengths up to 10,000 ({long:.2f} s), exponent of N", math.log(long / short, 4), most=2.1)


def against_nltk(bench: Bench) -> None:
    import nltk

    import scfgkit

    treebank, sentences = bench.shared / TREEBANK, bench.work / "sentences.txt"
    bench.ours("sample", treebank, "-n", 3, "--length", 15)
    sentences.write_text(bench.output.read_text())
    ours, rows = bench.ours("parse", treebank, sentences, "--format", "csv", *ONE_THREAD), bench.rows()
    parser, start = nltk.ViterbiParser(scfgkit.load(treebank).to_nltk()), time.perf_counter()
    if hasattr(parser, "_max_time"):
        parser._max_time = None
    for line, row in zip(sentences.read_text().splitlines(), rows, strict=True):
        require(
            math.isclose(math.log(next(parser.parse(line.split())).prob()), float(row["log_p"]), rel_tol=1e-9), line
        )
    theirs = time.perf_counter() - start
    bench.target(
        f"3 sentences of 15 words ({ours.seconds:.3f} s, loading included), speed-up", theirs / ours.seconds, least=300
    )


def against_infernal(bench: Bench) -> None:
    sequences, scores = bench.work / "sequences.fa", bench.work / "scores.txt"
    for name, count in [("tRNA", 100), ("Plant_SRP", 4)]:
        path = model(bench, name)
        bench.run(["cmemit", "-N", count, "--seed", 1, path])
        sequences.write_text(bench.output.read_text())
        for command, flags in [("score", []), ("parse", ["--cyk"]), ("parse", ["--cyk", "--noprob"])]:
            ours, rows = bench.ours(command, path, sequences, "--format", "csv", *ONE_THREAD), bench.rows()
            theirs = bench.run(
                [
                    "cmalign",
                    "-g",
                    "--notrunc",
                    "--nonbanded",
                    "--cpu",
                    0,
                    "--mxsize",
                    4096,
                    "--sfile",
                    scores,
                    *flags,
                    path,
                    sequences,
                ]
            )
            bits = [float(line.split()[6]) for line in scores.read_text().splitlines() if line[0] != "#"]
            require(
                all(abs(float(row["bit_score"]) - wanted) < 0.03 for row, wanted in zip(rows, bits, strict=True)), name
            )
            peer = " ".join(["cmalign", *flags])
            what = f"{name}, {command} ({ours.seconds:.2f} s, {ours.megabytes:.0f} MB) over {peer}"
            bench.target(f"{what}, time", ours.seconds / theirs.seconds, most=2)
            bench.target(f"{what}, memory", ours.megabytes / theirs.megabytes, most=2)

    folder = bench.shared / "corpus/tornado"
    g6: list[str | Path] = [folder / "g6.grm", "--with", folder / "g6.TrABB-2023.param", "--format", "csv", *ONE_THREAD]
    cost, rows = bench.ours("parse", *g6, bench.shared / "corpus/stockholm/TORNADO_TestB.sto.gz"), bench.rows()
    require(all(len(row["structure"]) == int(row["length"]) for row in rows), "a structure for each sequence")
    print(f"  G6 folds the {len(rows)} sequences of TestB in {cost.seconds:.2f} s")
    times = []
    for length in [125, 500]:
        bench.ours("sample", *g6[:3], "-n", 40, "--length", length)
        sequences.write_text(bench.output.read_text())
        times.append(bench.ours("parse", *g6, sequences).seconds)
    bench.target("G6 from 125 to 500 bases, exponent of the length", math.log(times[1] / times[0], 4), most=3)
