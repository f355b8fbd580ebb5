"""Batches against brute force over all derivations, and against the grammar of their rules."""

import functools
import itertools
import math
import pickle

import numpy as np
import pytest

import scfgkit
from scfgkit import batch

PHRASES, TAGS, LONGEST = 2, 2, 4


def logarithms(seed, spread=1.0, zeros=0.0, sentences=3):
    random, symbols = np.random.default_rng(seed), PHRASES + TAGS
    shapes = [(sentences, PHRASES), (sentences, PHRASES, symbols, symbols), (sentences, LONGEST, TAGS)]
    return [np.where(random.random(shape) < zeros, -np.inf, spread * random.normal(size=shape)) for shape in shapes]


@functools.cache
def below(symbol, start, end):
    """Every derivation as its text, its spans and its entries, each of which is an array's number and an index."""
    if (symbol >= PHRASES) != (end - start == 1):
        return []
    if symbol >= PHRASES:
        return [(f"(T{symbol - PHRASES} {start})", [], [(2, (start, symbol - PHRASES))])]
    symbols = range(PHRASES + TAGS)
    return [
        (f"(N{symbol} {a[0]} {b[0]})", [(start, end), *a[1], *b[1]], [(1, (symbol, left, right)), *a[2], *b[2]])
        for middle, left, right in itertools.product(range(start + 1, end), symbols, symbols)
        for a, b in itertools.product(below(left, start, middle), below(right, middle, end))
    ]


def derivations(arrays, length):
    tops = [(phrase, *one) for phrase in range(PHRASES) for one in below(phrase, 0, length)]
    every = [(f"(ROOT {text})", spans, [(0, top), *entries]) for top, text, spans, entries in tops]
    return [(sum(arrays[array][index] for array, index in one[2]), *one) for one in every]


# A spread of 400 is beyond what doubles can scale, and takes the chart in logarithms.
@pytest.mark.parametrize(("spread", "zeros"), [(1, 0), (1, 0.4), (60, 0.2), (400, 0), (400, 0.3)])
@pytest.mark.parametrize("seed", range(4))
def test_sentences_agree_with_brute_force(seed, spread, zeros):
    arrays, lengths = logarithms(seed, spread, zeros), [4, 2, 3]
    found = batch.inside(*arrays, lengths=lengths, gradient=True)
    spans, trees = batch.decode(*arrays, lengths=lengths), batch.decode(*arrays, lengths=lengths, method="viterbi")
    assert batch.inside(*arrays, lengths=lengths).log_p.tolist() == found.log_p.tolist()
    for member, length in enumerate(lengths):
        own = [array[member] for array in arrays]
        every, counts, posteriors = derivations(own, length), [np.zeros_like(array) for array in own], {}
        total = np.logaddexp.reduce([one[0] for one in every])
        assert found.log_p[member] == pytest.approx(total, rel=1e-12, abs=1e-12)
        for weight, _, its_spans, entries in every if total > -math.inf else []:
            for array, index in entries:
                counts[array][index] += math.exp(weight - total)
            for span in its_spans:
                posteriors[span] = posteriors.get(span, 0) + math.exp(weight - total)
        for gradient, wanted in zip(found.gradients, counts, strict=True):
            np.testing.assert_allclose(gradient[member], wanted, atol=1e-10, equal_nan=False)
        if total == -math.inf:
            assert (spans[member], trees[member]) == ([], None)
            continue
        weights = {text: weight for weight, text, *_ in every}
        assert weights[str(trees[member])] == pytest.approx(max(weights.values()))
        gains = {tuple(one[2]): sum(map(posteriors.get, one[2])) for one in every}
        assert gains[tuple(spans[member])] == pytest.approx(max(gains.values()))


def test_long_sentences_agree_with_the_chart_of_rules():
    random = np.random.default_rng(1)
    root, binary, lexical = random.normal(size=5), random.normal(size=(5, 12, 12)), random.normal(size=(7, 9)) - 30
    words, dense = random.integers(9, size=(2, 40)), scfgkit.from_arrays(root, binary, lexical, log=True)
    rules = pickle.loads(pickle.dumps(dense))
    counts, log_p = rules.expected_counts(words, likelihoods=True)
    found = batch.inside(root, binary, lexical.T[words], gradient=True)
    for ours in (found.log_p, dense.score(words)["log_p"], rules.score(words)["log_p"]):
        np.testing.assert_allclose(ours, log_p, rtol=1e-12)
    ours = np.concatenate([gradient.ravel() for gradient in found.gradients[:2]])
    np.testing.assert_allclose(ours, counts[: ours.size], rtol=1e-9)


def test_single_precision_stays_single():
    arrays = logarithms(0)
    single, double = (batch.inside(*(a.astype(kind) for a in arrays), gradient=True) for kind in (np.float32, float))
    for ours, wanted in zip([single.log_p, *single.gradients], [double.log_p, *double.gradients], strict=True):
        assert ours.dtype == np.float32
        np.testing.assert_allclose(ours, wanted, rtol=1e-5)


def test_a_sentence_without_weight_spoils_no_other_and_padding_is_not_read():
    root, binary, tags = logarithms(0, sentences=4)
    alone = batch.inside(root[0], binary[0], tags[:1, :3], gradient=True)
    tags[0, 3], tags[1, 2] = np.nan, -1e9
    found = batch.inside(root[0], binary[0], tags, lengths=np.array([3, 4, 1, 0]), gradient=True)
    assert found.log_p.tolist() == [alone.log_p[0], -math.inf, -math.inf, -math.inf]
    assert (found.gradients[1] == alone.gradients[1]).all() and not found.gradients[2][1:].any()
    assert batch.inside(root[:0], binary[:0], tags[:0], gradient=True).log_p.shape == (0,)


def test_bad_input_has_its_index():
    root, binary, tags = logarithms(0)
    spoilt = binary.copy()
    spoilt[2, 1, 0, 3] = np.nan
    for call, words in [
        (lambda: batch.inside(root, spoilt, tags), r"binary\[2, 1, 0, 3\] is NaN"),
        (lambda: batch.check(root, spoilt, tags.transpose(0, 2, 1), log=True), r"binary\[2, 1, 0, 3\] is NaN"),
        (lambda: batch.check(np.exp(root), np.exp(spoilt[2]), np.ones((2, 5))), r"binary\[1, 0, 3\] is NaN"),
        (lambda: batch.decode(root, binary, tags + np.inf), r"tags\[0, 0, 0\] is inf"),
        (lambda: batch.inside(root, binary, tags, lengths=[4, 5, 1]), r"lengths\[1\] is 5.*4 words"),
        (lambda: batch.inside(root, binary, tags, lengths=[4, 1, -1]), r"lengths\[2\] is -1"),
        (lambda: batch.inside(root, binary, tags, lengths=[4]), "1 for a batch of 3"),
        (lambda: batch.inside(root[:2], binary, tags), r"root.*\(2, 2\).*B = 3"),
        (lambda: batch.inside(root, binary[:, :, 1:], tags), r"\(3, 2, 3, 4\).*\(3, 2, 4, 4\)"),
        (lambda: batch.inside(root, binary, tags[0], gradient=True), r"tags.*\(4, 2\)"),
        (lambda: batch.check(1.0, binary, tags), r"root.*\(\)"),
    ]:
        with pytest.raises(scfgkit.InputError, match=words):
            call()


def test_checks_have_each_verdict():
    # x = p x² + q has the least solution (1 - √(1 - 4 p q)) / 2 p.
    weights = [(0.3, 0.7), (0.75, 0.25), (0.5, 0.5), (0.5, 0.6), (0.3, 0.0), (0.3, 0.35)]
    checks = batch.check([1.0], [[[[p, 0], [0, q]]] for p, q in weights], [[0.25, 0.75]])
    verdicts = ["consistent", "inconsistent", "consistent", "divergent", "inconsistent", "inconsistent"]
    assert checks.verdict.tolist() == verdicts and not checks
    np.testing.assert_allclose(checks.z, [1, 1 / 3, 1, math.inf, 0, (1 - math.sqrt(0.58)) / 0.6], rtol=1e-12)
    assert (checks.lower <= checks.z).all() and (checks.z <= checks.upper).all() and checks.lower[1] < checks.upper[1]


def test_half_precision_has_its_own_tolerance():
    arrays = [np.float16([[1.0]]), np.float16([[[[0.3, 0], [0, 0.7012]]]]), np.float16([[[1.0]]])]
    assert batch.check(*arrays) and not batch.check(*arrays, tolerance=0.001)
