"""Dense and factored grammars against NumPy, warm, on one thread, and with new weights at each call."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Callable, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

import numpy
from measure import Bench, require
from numpy.typing import NDArray

Floats = NDArray[Any]
Case = TypeVar("Case")

SENTENCES, WORDS = 8, 30
RANK, PHRASES, TAGS, VOCABULARY = 200, 1_000, 2_000, 10_000


def blocks(bench: Bench) -> None:
    for row in bench.script("neural.py", bench.shared).splitlines():
        what, ratio, most = row.split("\t")
        bench.target(what, float(ratio), most=float(most))


def _compare(
    what: str, cases: Sequence[Case], ours: Callable[[Case], object], base: Callable[[Case], object], most: float
) -> None:
    def seconds(work: Callable[[Case], object], case: Case) -> float:
        start = time.process_time()
        work(case)
        return time.process_time() - start

    turns = [(seconds(ours, case), seconds(base, case)) for _ in range(5) for case in cases]
    our_time, base_time = map(min, zip(*turns, strict=True))
    print(f"{what} ({1000 * our_time:.2f} ms and {1000 * base_time:.2f} ms)", our_time / base_time, most, sep="\t")


def _checks(peer: Any, bias: float, verdict: str, kind: str) -> None:
    import scfgkit

    cases = [[array.astype(kind) for array in peer.random_grammar(seed, bias=bias)] for seed in range(4)]
    check, total = scfgkit.from_arrays(*cases[0]).check(), peer.total(*(array.astype(float) for array in cases[0]))
    require(check.verdict == verdict and math.isclose(check.z, total, rel_tol=1e-11), "the dense grammar")
    what = f"{verdict}, {kind}, from_arrays and check over NumPy"
    _compare(what, cases, lambda arrays: scfgkit.from_arrays(*arrays).check(), lambda arrays: peer.total(*arrays), 5)
    batches = [[numpy.stack(arrays) for arrays in zip(*order, strict=True)] for order in (cases, cases[::-1])]
    require(math.isclose(scfgkit.batch.check(*batches[0]).z[0], total, rel_tol=1e-11), "the batch's first grammar")
    what = f"{verdict}, {kind}, batch.check over NumPy"
    _compare(what, batches, lambda batch: scfgkit.batch.check(*batch), lambda batch: [*map(peer.total, *batch)], 5)


def _inside(peer: Any, kind: str) -> None:
    """Each sentence has a grammar of its own, as in a compound PCFG."""
    import scfgkit

    def case(first_seed: int) -> tuple[list[Floats], list[tuple[Floats, ...]]]:
        sentences = numpy.random.default_rng(first_seed).integers(VOCABULARY, size=(SENTENCES, WORDS))
        each = [(*peer.random_grammar(seed), words) for seed, words in enumerate(sentences, first_seed)]
        parts = zip(*((root, binary, lexical[:, words].T) for root, binary, lexical, words in each), strict=True)
        return [numpy.log(numpy.stack(part)).astype(kind, order="C") for part in parts], each

    cases = [case(0), case(SENTENCES)]
    wanted = [peer.inside(*one) for one in cases[0][1]]
    require(numpy.allclose(scfgkit.batch.inside(*cases[0][0]).log_p, wanted, rtol=1e-6), "the batch's sentences")
    _compare(
        f"{kind}, batch.inside with the gradient over NumPy without",
        cases,
        lambda case: scfgkit.batch.inside(*case[0], gradient=True),
        lambda case: [peer.inside(*one) for one in case[1]],
        most=1.6,
    )


def _factored_total(root: Floats, head: Floats, left: Floats, right: Floats, lexical: Floats) -> float:
    """Newton's method on the ranks."""
    tags, ranks = lexical.sum(axis=1), numpy.zeros(RANK)
    (to_left, to_right), (of_left, of_right) = zip(
        *((side[:PHRASES].T @ head, tags @ side[PHRASES:]) for side in (left, right)), strict=True
    )
    for _ in range(100):
        lefts, rights = to_left @ ranks + of_left, to_right @ ranks + of_right
        jacobian = rights[:, None] * to_left + lefts[:, None] * to_right
        step = numpy.linalg.solve(numpy.eye(RANK) - jacobian, lefts * rights - ranks)
        ranks += step
        if numpy.abs(step).max() < 1e-14:
            break
    return float(root @ head @ ranks)


def _factored_scores(factors: Sequence[Floats], sentences: Floats) -> list[float]:
    """The inside pass on the ranks. One scale a word is enough for ordinary sentences."""
    root, head, left, right, lexical = factors
    children = numpy.concatenate([left, right], axis=1)
    between_ranks, top, scores = head.T @ children[:PHRASES], root @ head, []
    for words in sentences:
        sides = numpy.zeros((WORDS + 1, WORDS, 2 * RANK))
        sides[1] = VOCABULARY * lexical[:, words].T @ children[PHRASES:]
        for width in range(2, WORDS + 1):
            starts = WORDS - width + 1
            rights = numpy.stack([sides[width - k, k : k + starts, RANK:] for k in range(1, width)])
            ranks = numpy.einsum("ksr,ksr->sr", sides[1:width, :starts, :RANK], rights)
            sides[width, :starts] = ranks @ between_ranks
        scores.append(math.log(top @ ranks[0]) - WORDS * math.log(VOCABULARY))
    return scores


def _factors(peer: Any) -> None:
    import scfgkit

    def case(seed: int) -> list[Floats]:
        normal, bias = numpy.random.default_rng(seed).normal, 1.3 * (numpy.arange(PHRASES + TAGS) < PHRASES)
        left, right = (peer.softmax(normal(size=(RANK, PHRASES + TAGS)) + bias).T.copy() for _ in range(2))
        shapes = [(PHRASES,), (PHRASES, RANK), (TAGS, VOCABULARY)]
        root, head, lexical = (peer.softmax(normal(size=shape)) for shape in shapes)
        return [root, head, left, right, lexical]

    cases, sentences = [case(0), case(1)], numpy.random.default_rng(2).integers(VOCABULARY, size=(20, WORDS))
    grammar = scfgkit.from_factors(*cases[0])
    require(math.isclose(grammar.check().z, _factored_total(*cases[0]), rel_tol=1e-11), "the factored grammar")
    wanted = _factored_scores(cases[0], sentences)
    require(numpy.allclose(grammar.score(sentences)["log_p"], wanted, rtol=1e-11), "the factored scores")
    _compare(
        "from_factors and check over NumPy",
        cases,
        lambda factors: scfgkit.from_factors(*factors).check(),
        lambda factors: _factored_total(*factors),
        most=5,
    )
    _compare(
        "from_factors and score of 20 sentences over NumPy",
        cases,
        lambda factors: scfgkit.from_factors(*factors).score(sentences),
        lambda factors: _factored_scores(factors, sentences),
        most=1.5,
    )


def main(shared: Path) -> None:
    sys.path.append(str(shared / "tools"))
    peer = import_module("numpy_dense")
    for kind in ("float32", "float64"):
        _checks(peer, 0.0, "consistent", kind)
        _checks(peer, 1.3, "inconsistent", kind)
        _inside(peer, kind)
    _factors(peer)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
