"""What people type from habit, and what notebooks show."""

from pathlib import Path
from xml.etree import ElementTree

import nltk
import pytest

import scfgkit

ENGLISH = scfgkit.load("grammars/english.pcfg")


def test_an_unknown_keyword_lists_those_of_the_method():
    with pytest.raises(TypeError, match=r"sample\(\) has no keyword 'sed'; did you mean 'seed'\? .* length, .* digits"):
        ENGLISH.sample(sed=1)
    with pytest.raises(TypeError, match=r"parse\(\) has no keyword 'start'.* give it to load"):
        ENGLISH.parse("she sleeps", start="NP")
    with pytest.raises(TypeError, match=r"loads\(\) has no keyword 'digits'.* such as check.* It takes text, format"):
        scfgkit.loads("S -> 'a' [1]", digits=3)


@pytest.mark.filterwarnings("error")
def test_a_tag_that_is_spelled_like_its_word():
    rules = [("S", ["go", "."], 1)]
    with pytest.warns(scfgkit.Note, match=r'write Terminal\("\."\)') as notes:
        assert scfgkit.from_rules([*rules, (".", ["."], 1)]).check().z == 0
    assert notes[0].filename == __file__
    assert scfgkit.from_rules([*rules, (".", [scfgkit.Terminal(".")], 1)]).check().z == 1
    assert scfgkit.from_rules([*rules, (".", [scfgkit.Nonterminal(".")], 1)]).check().z == 0


def test_the_models_of_a_library_share_their_note(tmp_path):
    (tmp_path / "library.cm").write_text(3 * Path("tests/formats/model.cm").read_text())
    with pytest.warns(scfgkit.Note, match="rescaled") as notes:
        assert len(scfgkit.load_all(tmp_path / "library.cm")) == 3
    assert len(notes) == 1


@pytest.mark.filterwarnings("ignore::scfgkit.Note")
def test_a_split_sentence_is_still_many_strings_but_gets_a_warning():
    marsh, rna = scfgkit.induce(Path("data/marsh-train.mrg")), scfgkit.load("grammars/knudsen-hein.pcfg")
    for method, tokens in [
        (ENGLISH.parse, ["she", "sees", "a", "heron"]),
        (ENGLISH.score, ["she", "sleeps"]),
        (marsh.parse, ["the", "otter", "saw", "the", "edge", "of", "the", "frozen", "lake", "."]),
        (rna.parse, list("GGGAAACCC")),
    ]:
        with pytest.warns(scfgkit.Note, match=f"taken as {len(tokens)} strings"):
            assert len(method(tokens)) == len(tokens)


def test_lists_that_may_be_meant_get_no_such_warning(recwarn):
    marsh, rna = scfgkit.induce(Path("data/marsh-train.mrg")), scfgkit.load("grammars/knudsen-hein.pcfg")
    ENGLISH.parse([["she", "sees", "a", "heron"]])
    ENGLISH.parse(["heron", "river", "she"])
    marsh.score(["heron", "crane", "otter"])
    scfgkit.loads("S -> S S [0.4] | 'a' [0.3] | 'b' [0.3]").score(["a", "b", "a"])
    rna.score(list("ACGU"))
    rna.score(["GGGAAACCC"] * 5)
    assert not [note for note in recwarn if "taken as" in str(note.message)]


def texts(svg):
    return [element.text for element in ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")]


def test_a_parse_converts_to_nltk_and_draws_itself():
    parses = ENGLISH.parse("she sees a heron")
    (tree,) = parses.trees()
    assert tree.to_nltk() == nltk.Tree.fromstring(parses["tree"][0])
    assert sorted(texts(tree._repr_svg_())) == sorted(["S", "NP", "VP", "V", "NP", "Det", "N", *tree.leaves()])
    assert tree._repr_svg_() in parses._repr_html_()
    assert texts(scfgkit.Tree.parse("(<b> &amp;)")._repr_svg_()) == ["<b>", "&amp;"]
    deep = scfgkit.Tree.parse("(S a " * 5000 + ")" * 5000)
    assert deep._repr_svg_() is None and deep.to_nltk()[1][1][0] == "a"


def test_posteriors_show_their_plot(tmp_path):
    rna = scfgkit.load("grammars/knudsen-hein.pcfg")
    rna.posteriors("GGGAAACCC", plot=tmp_path / "dots.svg")
    assert (tmp_path / "dots.svg").read_text("utf-8") in rna.posteriors("GGGAAACCC")._repr_html_()
    assert "<svg" not in rna.parse("GGGAAACCC")._repr_html_()


@pytest.mark.filterwarnings("ignore::scfgkit.Note")
def test_a_column_keeps_its_type_when_its_cells_are_empty():
    frame = ENGLISH.parse("heron the", k=1).to_pandas()
    assert frame["length"].dtype == int and frame["log_p"].dtype == float and frame["tree"].dtype != float
