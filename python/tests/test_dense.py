"""Grammars that stay in their arrays, against the same grammars rule by rule."""

import collections
import math
import pickle
import re
from pathlib import Path

import numpy as np
import pytest

import scfgkit
from scfgkit import _dense


def softmax(logits):
    weights = np.exp(logits)
    return weights / weights.sum(axis=-1, keepdims=True)


def factors(seed, bias=0.0, scale=1.0, phrases=6, tags=9, rank=4, words=5):
    normal, towards_phrases = np.random.default_rng(seed).normal, bias * (np.arange(phrases + tags) < phrases)
    left, right = (softmax(0.3 * normal(size=(rank, phrases + tags)) + towards_phrases).T for _ in range(2))
    root, head, lexical = (softmax(normal(size=shape)) for shape in [phrases, (phrases, rank), (tags, words)])
    return root, scale * head, left, right, lexical


def cube(root, head, left, right, lexical):
    return root, np.einsum("ar,br,cr->abc", head, left, right), lexical


def by_rules(*arrays):
    return scfgkit.from_rules(scfgkit.from_arrays(*arrays).rules)


def without_numbers(texts):
    return [re.sub(r"\d[\d.]*", "#", text) for text in texts]


@pytest.fixture
def no_cube(monkeypatch):
    """Small factors go the way of large ones."""
    monkeypatch.setattr(_dense, "_SMALL_CUBE", 0)


KINDS = [(0, 1), (1.3, 1), (0.3, 1), (0, 0.5), (0, 1.5), (1.3, 1.0005), (-3, 1.002)]


@pytest.mark.parametrize(("bias", "scale"), KINDS)
@pytest.mark.parametrize("seed", range(3))
def test_checks_say_what_the_rules_say(seed, bias, scale):
    arrays = factors(seed, bias, scale)
    wanted = by_rules(*cube(*arrays)).check()
    for grammar in (scfgkit.from_arrays(*cube(*arrays)), scfgkit.from_factors(*arrays)):
        check = grammar.check()
        assert "_native" not in vars(grammar), "it was expanded"
        assert (check.verdict, check.rounded, check.proper) == (wanted.verdict, wanted.rounded, wanted.proper)
        assert check.z == pytest.approx(wanted.z, rel=1e-11) and check.lower <= check.z <= check.upper
        found, expected = (sorted((c.kind, sorted(c.nonterminals)) for c in one.causes) for one in (check, wanted))
        assert found == expected and without_numbers(check.remarks) == without_numbers(wanted.remarks)


def test_what_doubles_cannot_prove_is_left_to_fractions():
    leaky, factored = scfgkit.from_arrays(*cube(*factors(0, 1.3))), scfgkit.from_factors(*factors(0, 1.3))
    radii = [float(one.check(digits=30).causes[0].message.split()[-4]) for one in (leaky, factored)]
    assert radii[0] == pytest.approx(radii[1], abs=0.01) and radii[0] > 1.3
    lower, upper = (leaky.check(digits=30).decimals(bound)[0] for bound in ("lower", "upper"))
    assert leaky.check().lower <= lower < upper <= leaky.check().upper and upper - lower < 1e-30
    # Each child is a phrase with 1/2, or with 3/4.
    for shares, exact in [([0.5, 0.5], "1"), ([0.75, 0.25], "1/9")]:
        sides = np.repeat(shares, 16)[:, None] / 16
        arrays = np.full(16, 1 / 16), np.ones((16, 1)), sides, sides, np.ones((16, 1))
        for check in (scfgkit.from_factors(*arrays).check(), scfgkit.from_arrays(*cube(*arrays)).check()):
            assert (str(check.exact), check.proper, check.critical) == (exact, True, exact == "1")
    halved = scfgkit.from_arrays(*cube(arrays[0] / 2, *arrays[1:])).check()
    assert (str(halved.exact), halved.proper) == ("1/18", False)


@pytest.mark.usefixtures("no_cube")
@pytest.mark.parametrize("has_dead_symbols", [False, True])
@pytest.mark.parametrize(("bias", "scale"), KINDS[:4])
def test_factored_equals_expanded(bias, scale, has_dead_symbols):
    arrays = factors(1, bias, scale)
    if has_dead_symbols:
        arrays[1][2], arrays[4][3] = 0, 0
    grammar, rules = scfgkit.from_factors(*arrays), by_rules(*cube(*arrays))
    strings = ["0 1", "4 4 2", "3 0 1 1 2 4 0"]
    np.testing.assert_allclose(grammar.score(strings)["log_p"], rules.score(strings)["log_p"], rtol=1e-12)
    with pytest.warns(scfgkit.Note, match="entropy"):
        stats = grammar.stats()
    for column in ("expected_length", "length_sd", "expected_count"):
        np.testing.assert_allclose(stats.to_numpy(column), rules.stats().to_numpy(column), rtol=1e-9, atol=1e-12)
    words = [one.stats("terminal").to_numpy("expected_count") for one in (grammar, rules)]
    np.testing.assert_allclose(*words, rtol=1e-9)
    mended = grammar.normalize()
    assert isinstance(mended, scfgkit.FactoredGrammar) and mended.check().verdict == "consistent"
    wanted = rules.score(strings).to_numpy("log_p") - math.log(rules.check().z)
    np.testing.assert_allclose(mended.score(strings)["log_p"], wanted, rtol=1e-11)
    assert "_native" not in vars(grammar), "it was expanded"
    assert grammar.solve()["nonterminal"] == rules.solve()["nonterminal"]
    assert grammar.verify(grammar.solve(certificate=True).certificate)["verdict"][0] == rules.check().verdict


def test_small_factors_have_entropy_and_best_derivations():
    grammar, rules = scfgkit.from_factors(*factors(2)), by_rules(*cube(*factors(2)))
    assert grammar.parse("3 0 1 1 2")["tree"] == rules.parse("3 0 1 1 2")["tree"]
    np.testing.assert_allclose(grammar.stats()["entropy_bits"], rules.stats()["entropy_bits"], rtol=1e-9)


@pytest.mark.usefixtures("no_cube")
@pytest.mark.parametrize("seed", range(3))
def test_large_factors_give_the_tree_of_least_risk(seed):
    arrays, words = [array**6 for array in factors(seed)], [3, 0, 1, 1, 2, 4, 0, 2]
    root, binary, lexical = cube(*arrays)
    with pytest.warns(scfgkit.Note, match="minimum Bayes risk"):
        (tree,) = (grammar := scfgkit.from_factors(*arrays)).parse(words).trees()
    assert "_native" not in vars(grammar), "it was expanded"
    nodes, logs = [tree.children[0]], (np.log(root), np.log(binary), np.log(lexical.T[words][None]))
    for node in nodes:
        nodes.extend(child for child in node.children if not isinstance(child, str))
    assert {(n.start, n.end) for n in nodes if n.label[0] == "N"} == set(scfgkit.batch.decode(*logs)[0])
    posteriors = list(by_rules(root, binary, lexical).posteriors(words, min=0.0))
    for node in nodes:
        rows = [row for row in posteriors if (row["i"], row["j"]) == (node.start + 1, node.end)]
        likeliest = max((row for row in rows if row["label"] != "ROOT"), key=lambda row: row["probability"])
        assert node.label == likeliest["label"]


@pytest.mark.filterwarnings("ignore:Z is")
def test_samples_have_the_weights_of_their_strings():
    grammar, count = scfgkit.from_factors(*factors(0, 1.3, words=2), words=["a", "b c"]), 20_000
    drawn = collections.Counter(grammar.sample(count, seed=1))
    for text, times in drawn.most_common(8):
        expected = count * math.exp(grammar.score(text)["log_p"][0]) / grammar.check().z
        assert abs(times - expected) < 4 * math.sqrt(expected)
    trees = map(scfgkit.Tree.parse, grammar.sample(5, seed=1, trees=True))
    assert [" ".join(tree.leaves()).replace("_", " ") for tree in trees] == grammar.sample(5, seed=1)
    assert "_native" not in vars(grammar) and len(grammar.sample(length=3)[0].replace("b c", "b").split()) == 3


def test_extreme_weights_keep_their_scores():
    # Two words need the rank whose factors underflow as a product.
    sides = [[1.0, 0.0], [0.0, 1e-300]]
    arrays = [1e-300], [[1e300, 1e-300]], sides, sides, [[1e-300, 1e300]]
    assert scfgkit.from_factors(*arrays).score([0, 0])["log_p"] == pytest.approx([6 * math.log(1e-300)], rel=1e-12)


def test_word_numbers_stand_for_terminals():
    grammar = scfgkit.loads("S -> 'a' S [0.5] | 'b' [0.5]")
    wanted = grammar.score(["a a b", "b"])
    assert grammar.score(np.array([[0, 0, 1], [1, -1, -100]])) == wanted == grammar.score([np.array([0, 0, 1]), [1]])
    assert grammar.score(np.array([0, 1], dtype=np.uint8)) == grammar.score("a b")
    for numbers, words in [([[0, 1], [0, 2]], r"strings\[1, 1\] is 2"), ([-1, 1], r"strings\[0\] is -1")]:
        with pytest.raises(scfgkit.InputError, match=words):
            grammar.score(numbers)


def test_unknown_words_and_bad_factors():
    arrays = factors(0)
    grammar = scfgkit.from_factors(*arrays)
    with pytest.warns(scfgkit.Note, match="unknown token `x`"):
        assert grammar.score("0 x")["log_p"] == [-math.inf]
    assert grammar.score("0 x", unknown="3") == grammar.score("0 3")
    with pytest.raises(scfgkit.NoAnswerError, match="divergent"):
        scfgkit.from_factors(*factors(0, scale=2)).sample()
    with pytest.raises(scfgkit.InputError, match=r"right.*\(4, 15\).*\(15, 4\)"):
        scfgkit.from_factors(*arrays[:3], arrays[3].T, arrays[4])
    arrays[2][7, 1] = np.nan
    with pytest.raises(scfgkit.InputError, match=r"left\[7, 1\] is NaN"):
        scfgkit.from_factors(*arrays)


def test_factors_pickle_as_factors():
    grammar = scfgkit.from_factors([1], [[1]], [[0.75], [0.25]], [[0.75], [0.25]], [[1]], words=["hi"])
    stored = pickle.loads((Path(__file__).parent / "stored/v1-factors.pickle").read_bytes())
    assert stored == grammar == pickle.loads(pickle.dumps(grammar)) and str(stored.check().exact) == "1/9"
    assert stored != scfgkit.from_factors(*factors(0))


def test_normalize_refuses_what_would_underflow():
    side = [[0, 0], [1, 0], [0, 1e-170]]
    grammar = scfgkit.from_factors([1.0], [[0.5, 0.5e300]], side, side, [[1e-20, 0], [0, 1.0]])
    with pytest.raises(scfgkit.RefusedError, match="beyond the range of doubles"):
        grammar.normalize()


@pytest.mark.filterwarnings("ignore::scfgkit.Note")
def test_a_tiny_deviation_keeps_its_digits():
    # Each child is a phrase with this probability, and then adds one word, to first order.
    phrases, tags, chance = 20, 220, 1e-18
    side = np.vstack([np.full((phrases, 1), chance / phrases), np.full((tags, 1), 1 / tags)])
    grammar = scfgkit.from_factors(np.ones(phrases) / phrases, np.ones((phrases, 1)), side, side, np.ones((tags, 1)))
    assert grammar.stats()[0]["length_sd"] == pytest.approx(math.sqrt(2 * chance), rel=1e-6)


@pytest.mark.filterwarnings("ignore::scfgkit.Note")
def test_entropy_after_a_prefix_counts_no_ranks():
    arrays = factors(3)
    both = scfgkit.from_factors(*arrays), scfgkit.from_arrays(*cube(*arrays))
    factored, expanded = (grammar.score("0 1", prefix=True, entropy=True)["entropy_bits"] for grammar in both)
    assert factored == pytest.approx(expanded)
