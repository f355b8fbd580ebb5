import pickle
from pathlib import Path

import nltk
import numpy
import pytest

import scfgkit

CASES = Path("tests/formats/cases")


def test_the_conventions_add_columns_that_a_pickle_keeps():
    assert scfgkit.load(CASES / "particle.pcfg").evaluate(CASES / "particle.mrg", evalb=True)["f"] == [1]
    grammar, trees = scfgkit.load(CASES / "unlabelled.pcfg"), CASES / "unlabelled.mrg"
    pooled = grammar.evaluate(trees, unlabelled=True)
    for table in [pooled, pickle.loads(pickle.dumps(pooled))]:
        assert (table["f"], table["mean_f"], table["tagging"]) == ([pytest.approx(1 / 3)], [0.5], [None])
        assert table.to_numpy("exact").dtype == float and table["exact"] == [0.5]
    rows = grammar.evaluate(trees, unlabelled=True, by="string")
    assert (rows["id"], rows["length"], rows["f"]) == (["1", "2"], [3, 4], [1, 0])


def test_predictions_need_no_grammar():
    trusted = ["(S (NP (D the) (N owls)) (VP (V hoot)))", "(S (NP (N owls)) (VP (V hunt)))"]
    predicted = [nltk.Tree.fromstring("(S (D the) (VP (N owls) (V hoot)))"), None]
    rows = scfgkit.evaluate(predicted, trusted, evalb=True, by="string")
    assert (rows["correct"], rows["trusted"], rows["predicted"], rows["unparsed"]) == ([1, 0], [3, 3], [2, 0], [0, 1])
    assert scfgkit.evaluate([("GGAAACC", "(.....)")], ">x\nGGAAACC\n((...))")["recall"] == [0.5]
    assert scfgkit.evaluate(CASES / "particle.mrg", str(CASES / "particle.mrg"))["f"] == [1]
    with pytest.raises(scfgkit.InputError, match="no prediction"):
        scfgkit.evaluate(predicted[:1], trusted)


def test_trees_in_the_treebanks_labels():
    latent = scfgkit.load(CASES / "substates.grammar", with_files=[CASES / "substates.lexicon"])
    wanted = ["(ROOT (S (NP (D the) (N dog)) (V ran)))"]
    assert latent.parse("the dog ran", treebank_labels=True)["tree"] == wanted
    assert latent.parse("the dog ran", mea=True)["tree"] == wanted
    assert latent.parse("the dog ran")["tree"][0].startswith("(ROOT_0 (S_0")


@pytest.mark.filterwarnings("ignore::scfgkit.Note")
def test_a_phrase_spread_over_labels_is_one():
    binary = numpy.zeros((3, 4, 4))
    binary[:, 3, 3] = 1
    equal = scfgkit.from_arrays(numpy.full(3, 1 / 3), binary, [[1.0]])
    assert equal.parse("0 0", mea=True)["tree"][0].count("(N") == 1


def test_a_sentence_that_is_not_tokenised_gets_a_note():
    with pytest.warns(scfgkit.Note) as notes:
        scfgkit.loads("S -> 'Smith' ',' 'go' [1]").parse("Smith, go")
    assert any("`Smith` and `,`" in str(note.message) for note in notes)
