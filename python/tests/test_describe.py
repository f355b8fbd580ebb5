"""What files of any kind are read as."""

import json
import pickle

import pytest

import scfgkit

CASES = "tests/formats/cases"


def test_each_file_has_a_row():
    with pytest.warns(scfgkit.Note, match="CorpusSearch"):
        table = scfgkit.describe(f"{CASES}/two.ct", f"{CASES}/id-nodes.psd", f"{CASES}/rules.json")
    assert table["kind"] == ["sequences", "trees", "grammar"]
    assert (table["records"], table["tokens"], table["pairs"]) == ([2, 2, 2], [12, 3, 1], [3, None, None])
    assert pickle.loads(pickle.dumps(table)) == table
    assert table.to_pandas()["hairpins"][0] == 2


def test_a_file_that_is_refused_raises_with_its_line():
    with pytest.raises(scfgkit.InputError, match=r"repeated-name.sto:3"):
        scfgkit.describe(f"{CASES}/repeated-name.sto")


def test_our_json_is_pythons():
    grammar = scfgkit.loads("S -> S S [0.25] | 'a' [0.75]")
    rules = json.loads(grammar.convert("json"))["rules"]
    assert rules[1] == {"lhs": "S", "rhs": [{"terminal": "a"}], "weight": 0.75}


@pytest.mark.filterwarnings("ignore::scfgkit.Note")
def test_a_new_format_survives_a_pickle():
    grammar = pickle.loads(pickle.dumps(scfgkit.loads('s = 1*"0"')))
    assert (grammar.format, grammar.solve()["nonterminal"]) == ("abnf", ["s"])


@pytest.mark.filterwarnings("ignore::scfgkit.Note")
def test_a_grammar_is_audited_beside_its_data():
    grammar = scfgkit.loads("%alphabet rna\nS -> 'a' S [0.5] | ('g' S 'c') S [0.125] | [0.375]")
    assert grammar.ambiguity()["verdict"] == ["unambiguous"]
    assert scfgkit.loads("S -> S S | 'a'").ambiguity()["string"] == ["a a a"]
    # Of length 2, `aa` weighs 0.25 · 0.375 and the pair 0.125 · 0.375².
    share = 0.125 * 0.375 / (0.25 + 0.125 * 0.375)
    assert grammar.stats("element", length=2)["expected_count"][0] == pytest.approx(share)
    assert grammar.stats("size", length=2)["size"] == [1, 0]
    assert scfgkit.describe(f"{CASES}/pin.ct", by="size")["element"] == ["helices", "hairpins"]
    assert "Data: in a structure" in grammar.report(data=f"{CASES}/pin.ct")
