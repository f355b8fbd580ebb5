import copy
import math
from xml.etree import ElementTree

import nltk
import pytest

import scfgkit

AMBIGUOUS = "S -> S S [0.3] | S 'a' [0.2] | 'a' [0.5]"
STEMS = "%alphabet rna\nS -> ('g' S 'c') [0.3] | 'g' S [0.1] | S 'c' [0.2] | 'a' [0.4]"


def test_the_k_best_are_trees_that_can_be_walked():
    parses = scfgkit.loads(AMBIGUOUS).parse("a a", k=3)
    assert parses["rank"] == [1, 2]
    assert parses["log_p"] == pytest.approx([math.log(0.1), math.log(0.075)])
    second = parses.trees()[1]
    assert [(node.label, node.start, node.end) for node in second.subtrees()] == [("S", 0, 2), ("S", 0, 1), ("S", 1, 2)]
    assert second.leaves() == ["a", "a"] and nltk.Tree.fromstring(str(second)) == nltk.Tree.fromstring(
        "(S (S a) (S a))"
    )


def test_a_deep_tree_needs_no_recursion():
    grammar = scfgkit.loads("S -> 'a' S [0.5] | 'b' [0.5]")
    parses = grammar.parse([["a"] * 2000 + ["b"]])
    (tree,) = parses.trees()
    assert str(tree) == parses["tree"][0] and len(tree.leaves()) == 2001


def test_posteriors_and_their_plot(tmp_path):
    spans = scfgkit.loads(AMBIGUOUS).posteriors("a a", plot=tmp_path / "spans.svg")
    assert spans[2] == {"id": "1", "i": 2, "j": 2, "label": "S", "probability": pytest.approx(3 / 7)}
    assert len(ElementTree.parse(tmp_path / "spans.svg").findall(".//{*}title")) == 3
    # The pair weighs 0.3, and each order of the two single bases 0.02.
    pairs = scfgkit.loads(STEMS).posteriors("GAC").to_pandas()
    assert (pairs.i[0], pairs.j[0], pairs.probability[0]) == (1, 3, pytest.approx(0.3 / 0.34))


def test_gamma_trades_pairs_against_single_bases():
    stems = scfgkit.loads(STEMS)
    assert [stems.parse("GAC", mea=True, gamma=gamma)["structure"] for gamma in (0.13, 0.14)] == [["..."], ["(.)"]]


def test_given_trees_and_structures():
    grammar, stems = scfgkit.loads(AMBIGUOUS), scfgkit.loads(STEMS)
    trees = ["(S (S a) a)", scfgkit.Tree.parse("(S (S a) (S a))")]
    assert grammar.score(trees, given=True)["log_p"] == pytest.approx([math.log(0.1), math.log(0.075)])
    assert stems.score([("GAC", "...")], given=True)["log_p"] == pytest.approx([math.log(0.04 * 0.4)])
    for faulty in [("GAC", "(.))"), ("GAC", "(.."), "(S (S a)"]:
        with pytest.raises(scfgkit.InputError) as raised:
            stems.score([("GAC", "(.)"), faulty], given=True)
        assert raised.value.line == 2


def test_expected_counts():
    grammar = scfgkit.loads(AMBIGUOUS)
    assert grammar.expected_counts(["a a", ["a"]]) == pytest.approx([3 / 7, 4 / 7, 2 + 3 / 7])
    assert grammar.expected_counts("(S (S a) a)", given=True) == pytest.approx([0, 1, 1])
    assert grammar.expected_counts([]).tolist() == [0, 0, 0]
    with pytest.warns(scfgkit.Note, match="leave out 1 string"):
        assert grammar.expected_counts(["b", "a"]) == pytest.approx([0, 0, 1])


def test_a_prefix_branches_without_changing():
    grammar = scfgkit.loads("S -> 'a' S [0.25] | 'b' S [0.15] | 'a' [0.6]")
    first = grammar.prefix().after("a")
    assert copy.deepcopy(first).after("b", "b").log_weight == pytest.approx(math.log(0.25 * 0.15**2))
    assert dict(first.next()) == pytest.approx({"</s>": 12 / 17, "a": 1 / 4, "b": 3 / 68})
    assert grammar.next("a", top=2)["token"] == [token for token, _ in first.next(2)] == ["</s>", "a"]
    assert (first.after("c").next(), first.after("c").log_weight) == ([], -math.inf)
    ended = grammar.score("a", prefix=True, end=True)[1]
    assert (ended["token"], ended["surprisal_bits"]) == ("</s>", pytest.approx(math.log2(17 / 12)))


def test_enumeration_and_pruning():
    lists = scfgkit.loads("L -> 'nil' [0.5] | 'rev' L [0.3] | 'cat' L L [0.2]")
    assert lists.enumerate(3)["string"] == ["nil", "rev nil", "cat nil nil"]
    with pytest.warns(scfgkit.Note, match="lower bounds"):
        assert lists.score("rev nil", prune=True)["log_p"] == pytest.approx([math.log(0.15)])
    with pytest.warns(scfgkit.Note, match="prune=True"):
        assert len(scfgkit.load("grammars/knudsen-hein.pcfg").parse("A" * 600_000)) == 0


@pytest.mark.parametrize(
    ("method", "keywords"),
    [
        ("parse", {"k": 0}),
        ("parse", {"k": 2, "mea": True}),
        ("parse", {"gamma": 1.0}),
        ("parse", {"mea": True, "gamma": math.nan}),
        ("posteriors", {"min": 1.5}),
        ("score", {"end": True}),
        ("score", {"prefix": True, "given": True}),
        ("next", {"top": 0}),
    ],
)
def test_senseless_keywords_are_refused(method, keywords):
    with pytest.raises(scfgkit.RefusedError):
        getattr(scfgkit.loads(AMBIGUOUS), method)("a", **keywords)
