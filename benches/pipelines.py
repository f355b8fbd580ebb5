"""Arrays, gradients and patterns. Everything runs on one thread."""

from __future__ import annotations

import math
import sys
import time
import warnings
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path

from measure import Bench, require
from solving import TREEBANK

PHRASE = ".* one of the .*"
MOTIF = "GGUUCGAAUCCUGCCACGAUUAGCAUGCAGUC"
RNA_GRAMMARS = {
    "G6": ["corpus/tornado/g6.grm", "corpus/tornado/g6.TrABB-2023.param"],
    "tRNA": ["corpus/cm/tRNA.c.cm"],
}


def patterns(bench: Bench) -> None:
    _on_one_thread(bench, "patterns")


def arrays(bench: Bench) -> None:
    _on_one_thread(bench, "arrays")


def _on_one_thread(bench: Bench, suite: str) -> None:
    def rows(released: bool) -> list[list[str]]:
        printed = bench.script("pipelines.py", suite, bench.shared, released=released)
        return [row.split("\t") for row in printed.splitlines()]

    ours = rows(released=False)
    for what, *figures in ours:
        if figures:
            bench.target(what, float(figures[0]), most=float(figures[1]))
        else:
            print(f"  {what}")
    if bench.release:
        for (what, *figures), released in zip(ours, rows(released=True), strict=True):
            if figures:
                bench.compare(what, float(figures[-1]), float(released[-1]))


def _seconds(work: Callable[[], object], repeats: int) -> float:
    def once() -> float:
        start = time.process_time()
        work()
        return time.process_time() - start

    return min(once() for _ in range(repeats))


def _compare(what: str, ours: Callable[[], object], base: Callable[[], object], most: float) -> None:
    our_time, base_time = (_seconds(work, repeats=9) for work in (ours, base))
    times = f"{1000 * our_time:.1f} ms and {1000 * base_time:.1f} ms"
    print(f"{what} ({times})", our_time / base_time, most, our_time, sep="\t")


def _time_patterns(shared: Path) -> None:
    import scfgkit

    warnings.simplefilter("ignore", scfgkit.Note)
    treebank = scfgkit.load(shared / TREEBANK)
    shares = [treebank.match(PHRASE, complement=complement)["probability"][0] for complement in (False, True)]
    require(math.isclose(sum(shares), 1, rel_tol=1e-10), "the complement")
    _compare("treebank, match over solve", partial(treebank.match, PHRASE), treebank.solve, most=100)
    for name, (file, *others) in RNA_GRAMMARS.items():
        grammar = scfgkit.load(shared / file, with_files=[shared / other for other in others])
        seconds = [_seconds(partial(grammar.match, f".*{MOTIF[:length]}.*"), repeats=2) for length in (8, 16, 32)]
        print(f"{name}, with 9, 17 and 33 states: {', '.join(f'{each:.3f} s' for each in seconds)}")
        print(f"{name}, exponent of the states: {math.log(seconds[2] / seconds[1], 33 / 17):.1f}")


def _time_arrays(shared: Path) -> None:
    import scfgkit

    sys.path.append(str(shared / "tools"))
    dense = import_module("numpy_dense")
    treebank = scfgkit.load(shared / TREEBANK)
    grammars = {f"dense, bias {bias}": scfgkit.from_arrays(*dense.random_grammar(0, bias=bias)) for bias in (0, 1.3)}
    for name, grammar in {**grammars, "treebank": treebank}.items():
        _compare(f"{name}, the gradient over check", grammar.log_z_gradient, grammar.check, most=2)
    rules = [(lhs, rhs, float(weight)) for lhs, rhs, weight in treebank.rules]
    text = str(scfgkit.from_rules(rules))
    _compare("treebank, from_rules over loads", partial(scfgkit.from_rules, rules), partial(scfgkit.loads, text), 5)


if __name__ == "__main__":
    {"arrays": _time_arrays, "patterns": _time_patterns}[sys.argv[1]](Path(sys.argv[2]))
