"""Posteriors, pruning and the next token, against NumPy, ViennaRNA and Infernal. Everything runs on one thread."""

from __future__ import annotations

import json

from measure import ONE_THREAD_EVERYWHERE, Bench, Cost, Word, processor_seconds, require
from strings import ONE_THREAD, model

CMALIGN = ("cmalign", "-g", "--notrunc", "--cpu", 0, "--mxsize", 4096)


def busy(bench: Bench, command: list[Word], repeats: int = 3) -> Cost:
    """As `Bench.run`, but in processor seconds, which is what the work within one process is timed in."""
    return bench.run([*ONE_THREAD_EVERYWHERE, *command], repeats, processor_seconds)


def ours(bench: Bench, *arguments: Word, repeats: int = 3) -> Cost:
    return busy(bench, [bench.scfg, *arguments, "--quiet", "--format", "csv", *ONE_THREAD], repeats)


def in_process(bench: Bench, name: str, *ours: str) -> dict[str, float]:
    """The times from `in_process.py`. `ours` names those that are not a peer's."""
    times = dict(json.loads(bench.script("in_process.py", bench.shared, name)))
    if bench.release and ours:
        released = json.loads(bench.script("in_process.py", bench.shared, name, released=True))
        for work in ours:
            bench.compare(f"{name}, {work}", times[work], released[work])
    return times


def tornado(bench: Bench, name: str, parameters: str) -> list[Word]:
    folder = bench.shared / "corpus/tornado"
    return [folder / f"{name}.grm", "--with", folder / f"{name}.{parameters}.param"]


def ribosomal_bases(bench: Bench) -> str:
    return "".join((bench.shared / "corpus/folding/ssu.fa").read_text().splitlines()[1:])


def sentences(bench: Bench) -> None:
    dense = in_process(bench, "dense", "score", "posteriors")
    treebank = in_process(bench, "next", "next", "prefix", "score", "posteriors")
    what = f"dense grammar, 20 sentences of 30 words ({dense['score']:.3f} s), speed-up over NumPy"
    bench.target(what, dense["numpy"] / dense["score"], least=1)
    for name, times in [("dense", dense), ("treebank", treebank)]:
        bench.target(f"{name} grammar, posteriors over score", times["posteriors"] / times["score"], most=3.5)
    what = f"the 31st token of 5 sentences ({treebank['next']:.3f} s) over score --prefix"
    bench.target(what, treebank["next"] / treebank["prefix"], most=0.2)


def calls(bench: Bench) -> None:
    times = in_process(bench, "lexicon")
    for method in ["score", "parse"]:
        small, large = (times[f"{method} {words}"] for words in (100, 300_000))
        what = f"one call of {method} on three words ({1e6 * large:.0f} µs), 300,000 words in the lexicon over 100"
        bench.target(what, large / small, most=3)


def folding(bench: Bench) -> None:
    g6, test_set = tornado(bench, "g6", "TrB"), bench.shared / "corpus/stockholm/TORNADO_TestB.sto.gz"
    theirs, mea = in_process(bench, "vienna"), ours(bench, "parse", *g6, test_set, "--mea").seconds
    require(len(bench.rows()) == theirs["sequences"], "a structure for each sequence")
    bench.target(f"G6 on TestB, --mea ({mea:.2f} s), speed-up over ViennaRNA", theirs["vienna"] / mea, least=10)
    score, posteriors = (ours(bench, command, *g6, test_set).seconds for command in ["score", "posteriors"])
    bench.target("G6 on TestB, posteriors over score", posteriors / score, most=3.5)
    basic, sequence = tornado(bench, "basic_grammar", "TrABB-2025"), bench.work / "sequence.txt"
    for length, megabytes in [(500, 130), (1500, 1000)]:
        sequence.write_text(ribosomal_bases(bench)[:length])
        cost = ours(bench, "parse", *basic, sequence, repeats=1)
        require(len(bench.rows()[0]["structure"]) == length, "a structure")
        bench.target(f"basic_grammar on {length} bases ({cost.seconds:.1f} s), MB", cost.megabytes, most=megabytes)


def pruning(bench: Bench) -> None:
    scores = bench.work / "scores.txt"
    for name, count, least in [("Plant_SRP", 100, 1.0), ("ssu", 20, 0.1), ("ssu", None, 0.1)]:
        path, sequences = model(bench, name), bench.shared / "corpus/folding/ssu.fa"
        if count:
            bench.run(["cmemit", "-N", count, "--seed", 1, path])
            sequences = bench.output.rename(bench.work / "sequences.fa")
        cost, rows = ours(bench, "parse", path, sequences, "--prune"), bench.rows()
        theirs = busy(bench, [*CMALIGN, path, sequences])
        what = f"{name}, {len(rows)} of {sequences.name} ({cost.seconds:.2f} s)"
        bench.target(f"{what}, speed-up over cmalign", theirs.seconds / cost.seconds, least=least)
        bench.target(f"{what}, MB beside its {theirs.megabytes:.0f}", cost.megabytes, most=1000)
        bench.run([*CMALIGN, "--cyk", "--sfile", scores, path, sequences])
        bits = [float(line.split()[6]) for line in scores.read_text().splitlines() if line[0] != "#"]
        close = sum(abs(float(row["bit_score"]) - wanted) <= 0.1 for row, wanted in zip(rows, bits, strict=True))
        bench.target(f"{what}, share within 0.1 bits of cmalign --cyk", close / len(rows), least=0.95)
    # Half of the model is deleted, at its start and then at its end.
    bases, halves = ribosomal_bases(bench), bench.work / "halves.txt"
    halves.write_text(f"{bases[700:]}\n{bases[:700]}\n")
    cost = ours(bench, "parse", model(bench, "ssu"), halves, "--prune")
    require(all(row["structure"] for row in bench.rows()), "a structure for each half")
    bench.target(f"ssu, two halves of a sequence ({cost.seconds:.2f} s), MB", cost.megabytes, most=1000)
