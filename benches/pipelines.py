"""Arrays, gradients and patterns. Everything runs on one thread."""

from __future__ import annotations

import math
import os
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path

from measure import Bench, require
from solving import TREEBANK
from strings import ONE_THREAD

PHRASE = ".* one of the .*"
MOTIF = "GGUUCGAAUCCUGCCACGAUUAGCAUGCAGUC"
RNA_GRAMMARS = {
    "G6": ["corpus/tornado/g6.grm", "corpus/tornado/g6.TrABB-2023.param"],
    "tRNA": ["corpus/cm/tRNA.c.cm"],
}


def patterns(bench: Bench) -> None:
    treebank = bench.shared / TREEBANK
    base = bench.ours("solve", treebank, "--format", "csv", *ONE_THREAD, repeats=5)
    cost = bench.ours("match", treebank, PHRASE, "--format", "csv", *ONE_THREAD)
    inside = float(bench.rows()[0]["probability"])
    bench.ours("match", treebank, PHRASE, "--complement", "--format", "csv", repeats=1)
    require(math.isclose(inside + float(bench.rows()[0]["probability"]), 1, rel_tol=1e-10), "the complement")
    bench.target(f"treebank, match ({cost.seconds:.2f} s) over solve", cost.seconds / base.seconds, most=100)
    for name, (grammar, *others) in RNA_GRAMMARS.items():
        files = [str(bench.shared / grammar), *(f"--with={bench.shared / other}" for other in others)]
        base, seconds = bench.ours("solve", *files, *ONE_THREAD, repeats=5), []
        for length in (8, 16, 32):
            seconds.append(bench.ours("match", *files, f".*{MOTIF[:length]}.*", *ONE_THREAD).seconds)
            print(f"  {name}, {length + 1} states: {seconds[-1]:.3f} s, {seconds[-1] / base.seconds:.1f} times solve")
        print(f"  {name}, exponent of the states: {math.log(seconds[2] / seconds[1], 33 / 17):.1f}")


def arrays(bench: Bench) -> None:
    """Thread pools are sized when they are loaded, so this needs a process of its own."""
    one_thread = dict.fromkeys(["RAYON_NUM_THREADS", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"], "1")
    command = [sys.executable, __file__, str(bench.shared)]
    rows = subprocess.run(command, env=os.environ | one_thread, check=True, stdout=subprocess.PIPE, text=True).stdout
    for what, ratio, most in (row.split("\t") for row in rows.splitlines()):
        bench.target(what, float(ratio), most=float(most))


def _compare(what: str, ours: Callable[[], object], base: Callable[[], object], most: float) -> None:
    def seconds(work: Callable[[], object]) -> float:
        start = time.process_time()
        work()
        return time.process_time() - start

    our_time, base_time = (min(seconds(work) for _ in range(9)) for work in (ours, base))
    print(f"{what} ({1000 * our_time:.1f} ms and {1000 * base_time:.1f} ms)", our_time / base_time, most, sep="\t")


def _time_arrays(shared: Path) -> None:
    import numpy

    import scfgkit

    def checked(*tensors: numpy.ndarray) -> scfgkit.Check:
        return scfgkit.from_arrays(*tensors).check()

    sys.path.append(str(shared / "tools"))
    dense = import_module("numpy_dense")
    for bias, verdict in [(0.0, "consistent"), (1.3, "inconsistent")]:
        for kind in ("float32", "float64"):
            tensors = [tensor.astype(kind) for tensor in dense.random_grammar(0, bias=bias)]
            check, total = checked(*tensors), dense.total(*(tensor.astype(float) for tensor in tensors))
            require(check.verdict == verdict and math.isclose(check.z, total, rel_tol=1e-11), "the dense grammar")
            what = f"{verdict}, {kind}, from_arrays and check over NumPy"
            _compare(what, partial(checked, *tensors), partial(dense.total, *tensors), most=5)
    treebank = scfgkit.load(shared / TREEBANK)
    grammars = {f"dense, bias {bias}": scfgkit.from_arrays(*dense.random_grammar(0, bias=bias)) for bias in (0, 1.3)}
    for name, grammar in {**grammars, "treebank": treebank}.items():
        _compare(f"{name}, the gradient over check", grammar.log_z_gradient, grammar.check, most=2)
    rules = [(lhs, rhs, float(weight)) for lhs, rhs, weight in treebank.rules]
    text = str(scfgkit.from_rules(rules))
    _compare("treebank, from_rules over loads", partial(scfgkit.from_rules, rules), partial(scfgkit.loads, text), 5)


if __name__ == "__main__":
    _time_arrays(Path(sys.argv[1]))
