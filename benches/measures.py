"""Surprisal, entropy, `compare` and a language model's targets. Everything runs on one thread."""

from __future__ import annotations

import gzip
from pathlib import Path

import releases
from charts import busy, in_process, ours
from measure import Bench, require
from strings import ONE_THREAD

# The release reads about 30 words a second, so it gets only every so many of the sentences.
SENTENCES_FOR_EACH_TIMED = 25


def trees(bench: Bench, part: str, step: int) -> Path:
    lines = gzip.decompress((bench.shared / f"corpus/treebank/gum_{part}.mrg.gz").read_bytes()).splitlines(True)
    path = bench.work / f"gum-{part}-{step}.mrg"
    path.write_bytes(b"".join(lines[::step]))
    return path


def induced(bench: Bench, step: int = 1) -> Path:
    path = bench.work / f"gum-{step}.pcfg"
    bench.ours("induce", trees(bench, "train", step), "-o", path, repeats=1)
    return path


def surprisal(bench: Bench) -> None:
    def bits() -> list[float]:
        return [float(row["surprisal_bits"]) for row in bench.rows()]

    grammar, few, every = induced(bench), trees(bench, "dev", SENTENCES_FOR_EACH_TIMED), trees(bench, "dev", 1)
    release = (bench.release or releases.built(bench.work)).scfg
    released = busy(bench, [release, "score", grammar, few, "--prefix", "-q", "--format", "csv", *ONE_THREAD], 1)
    wanted = bits()
    plain = ours(bench, "score", grammar, few, "--prefix")
    require(all(abs(found - old) < 1e-6 for found, old in zip(bits(), wanted, strict=True)), "the release's bits")
    entropy, pruned = (ours(bench, "score", grammar, few, "--prefix", flag) for flag in ["--entropy", "--prune"])
    speeds = ", ".join(f"{len(wanted) / cost.seconds:.0f}" for cost in (released, plain, pruned))
    print(f"  words a second with loading, for the release, exactly and pruned: {speeds}")
    bench.target("--entropy over --prefix", entropy.seconds / plain.seconds, most=4)
    bench.target(f"--prune, speed-up over {releases.REVISION}", released.seconds / pruned.seconds, least=10)
    ours(bench, "score", grammar, every, "--prefix", repeats=1)
    exact, seconds = bits(), ours(bench, "score", grammar, every, "--prefix", "--prune", repeats=1).seconds
    print(f"  words a second on all sentences, pruned: {len(exact) / seconds:.0f}")
    errors = [abs(found - right) for found, right in zip(bits(), exact, strict=True)]
    what = f"percent of {len(errors)} words within 0.1 bits ({sum(error > 0.1 for error in errors)} are not)"
    bench.target(
        f"{what}, worst {max(errors):.2f}", 100 * sum(error <= 0.1 for error in errors) / len(errors), least=99
    )


def comparing(bench: Bench) -> None:
    half, whole = induced(bench, 2), induced(bench)
    stats = sum(ours(bench, "stats", grammar).seconds for grammar in (half, whole))
    for by in ["grammar", "rule", "nonterminal"]:
        seconds = ours(bench, "compare", half, whole, "--by", by).seconds
        require(bool(bench.rows()), "some row")
        bench.target(f"compare --by {by} ({seconds:.2f} s) over stats of both", seconds / stats, most=2)


def targets(bench: Bench) -> None:
    times = in_process(bench, "targets")
    for length in [10, 40, 160]:
        what = f"50 rules, strings of {length} tokens: next_token_probabilities over score --prefix"
        bench.target(what, times[f"array {length}"] / times[f"prefix {length}"], most=3)
