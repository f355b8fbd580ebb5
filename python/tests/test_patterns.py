import math
import pickle
import re

import pytest

import scfgkit


def test_match_gives_a_row_for_each_pattern(tmp_path):
    grammar, odd = scfgkit.loads("S -> S S [0.5] | 'a' [0.5]"), tmp_path / "odd.fst"
    odd.write_text("0 1 a\n1 0 a\n1\n")
    table = grammar.match(["(a a)*", "a"], automaton=odd)
    assert table["pattern"] == ["(a a)*", "a", str(odd)]
    assert table["probability"] == pytest.approx([1 - math.sqrt(0.5), 0.5, math.sqrt(0.5)], rel=1e-11)
    assert grammar.match("a", complement=True)[0]["lower"] <= 0.5 <= grammar.match("a", complement=True)[0]["upper"]


def test_samples_under_a_motif_have_it_and_keep_their_pairs():
    restricted = pickle.loads(pickle.dumps(scfgkit.load("grammars/knudsen-hein.pcfg").restrict(".*GNRA.*")))
    records = [record.split("\n") for record in restricted.sample(50, length=30, fasta=True)]
    assert all(re.search("G.[AG]A", sequence) for _, sequence, _ in records)
    assert any("(" in structure for _, _, structure in records)
    assert "@" not in scfgkit.loads(str(restricted)).sample(length=12, trees=True)[0]


def test_faults_and_notes():
    grammar = scfgkit.loads("S -> 'a' [1]")
    with pytest.raises(scfgkit.InputError) as error:
        grammar.match("a )")
    assert error.value.column == 3
    with pytest.warns(scfgkit.Note, match="`b`"):
        assert grammar.match("b")["weight"] == [0]
    with pytest.raises(scfgkit.NoAnswerError):
        grammar.restrict("a a")
    for call in [grammar.match, grammar.restrict, lambda: grammar.match([1]), lambda: grammar.restrict(["a", "a"])]:
        with pytest.raises(TypeError):
            call()
