"""Work that must grow with its input and no faster, or be refused at once. Each runs at two sizes."""

from __future__ import annotations

import math
import pickle
import time
from collections.abc import Callable
from pathlib import Path

from measure import Bench, Cost, require

# Ten times the input may cost this much more. Quadratic work would cost a hundred times.
MOST_GROWTH = 20
# A refusal may cost this much more for a count that is a thousand times as large.
MOST_FOR_A_REFUSAL = 3
RARE = 1e-5


def growth(bench: Bench) -> None:
    for what, work, size in [
        ("match, a choice of words", _choice, 1_000),
        ("match, a long rule", _match_long_rule, 30_000),
        ("enumerate, a long rule", _enumerate_long_rule, 3_000),
    ]:
        small, large = work(bench, size), work(bench, 10 * size)
        _compare(bench, f"{what}, {10 * size:,} over {size:,}", small, large, MOST_GROWTH)
    small, large = (_refused_listing(bench, count) for count in (10**8, 10**11))
    _compare(bench, "enumerate refused, 1e11 strings over 1e8", small, large, MOST_FOR_A_REFUSAL)
    for line in bench.script("growth.py").splitlines():
        what, ratio = line.split("\t")
        bench.target(what, float(ratio), most=MOST_GROWTH)


def _compare(bench: Bench, what: str, small: Cost, large: Cost, most: float) -> None:
    times, sizes = f"{large.seconds:.3f} s, {small.seconds:.3f} s", f"{large.megabytes:.0f}, {small.megabytes:.0f} MB"
    bench.target(f"{what}: time ({times})", large.seconds / small.seconds, most=most)
    bench.target(f"{what}: memory ({sizes})", large.megabytes / small.megabytes, most=most)


def _written(bench: Bench, rules: str) -> Path:
    (path := bench.work / "growth.pcfg").write_text(rules)
    return path


def _long_rule(bench: Bench, symbols: int) -> Path:
    return _written(bench, f"S -> {'W ' * symbols}[1]\nW -> 'a' [{1 - RARE}] | 'b' [{RARE}]\n")


def _choice(bench: Bench, size: int) -> Cost:
    words = [f"w{word}" for word in range(size)]
    lexicon = "".join(f"W -> '{word}' [1/{2 * size}]\n" for word in words)
    grammar = _written(bench, f"S -> W S [0.5] | W [0.5]\nW -> 'x' [0.5]\n{lexicon}")
    cost = bench.ours("match", grammar, f".* ({'|'.join(words)}) .*", "--format=csv")
    require(math.isclose(float(bench.rows()[0]["weight"]), 2 / 3), "the weight of a choice")
    return cost


def _match_long_rule(bench: Bench, size: int) -> Cost:
    cost = bench.ours("match", _long_rule(bench, size), ".* b .*", "--format=csv")
    require(math.isclose(float(bench.rows()[0]["weight"]), 1 - (1 - RARE) ** size), "the weight under a long rule")
    return cost


def _enumerate_long_rule(bench: Bench, size: int) -> Cost:
    cost = bench.ours("enumerate", _long_rule(bench, size), "--format=csv")
    require([row["string"].count("b") for row in bench.rows()] == [0] + [1] * 9, "the strings of a long rule")
    return cost


def _refused_listing(bench: Bench, count: int) -> Cost:
    script = '"$0" enumerate grammars/english.pcfg -n "$1" --memory 8GiB 2>&1 | grep "of memory"'
    return bench.run(["sh", "-c", script, str(bench.scfg), count], repeats=5)


def _time_pickles() -> None:
    import scfgkit

    def tree(depth: int) -> object:
        return scfgkit.Tree.parse("(S a " * depth + ")" * depth)

    def prefix(steps: int) -> object:
        grown = scfgkit.loads("S -> 'a' S [0.5] | 'b' [0.5]").prefix()
        for _ in range(steps):
            grown = grown.after("a")
        return grown

    def seconds(work: Callable[[], object]) -> float:
        def once() -> float:
            start = time.process_time()
            work()
            return time.process_time() - start

        return min(once() for _ in range(5))

    def round_trip(value: object) -> float:
        return seconds(lambda: pickle.loads(pickle.dumps(value)))

    def dump(value: object) -> float:
        return seconds(lambda: pickle.dumps(value))

    print(
        "a tree through a pickle, depth 50,000 over 5,000", round_trip(tree(50_000)) / round_trip(tree(5_000)), sep="\t"
    )
    print("a prefix into a pickle, 2,000 tokens over 200", dump(prefix(2_000)) / dump(prefix(200)), sep="\t")


if __name__ == "__main__":
    _time_pickles()
