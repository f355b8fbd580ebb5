"""What people type from habit, and what notebooks show."""

from pathlib import Path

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
