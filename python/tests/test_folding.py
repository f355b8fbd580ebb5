"""Folding, with each kind of evidence as Python's own objects."""

import math
from pathlib import Path

import numpy
import pytest

import scfgkit

HAIRPIN = "GGGCGCAAGCCC"
RNA = scfgkit.load("builtin:rna")
ROWS = {"a": "GGGCGC-AAAAGCGCCC", "b": "GAGUGCUGAAAGCACUC", "c": "CGGCAC-GAGAGUGCCG"}


def test_fold_needs_no_grammar():
    assert scfgkit.fold(HAIRPIN.lower())[0] == {"id": "1", "sequence": HAIRPIN, "structure": "((((....))))"}
    assert RNA.fold_as_text([HAIRPIN, "AAAA"]) == f">1\n{HAIRPIN}\n((((....))))\n>2\nAAAA\n....\n"
    assert "\n1 G 12\n" in RNA.fold_as_text(HAIRPIN, "bpseq")
    assert scfgkit.fold(HAIRPIN, max_span=9)["structure"] == [".(((....)))."]


def test_samples_repeat_with_their_seed():
    first, again, other = (scfgkit.fold(3 * HAIRPIN, samples=30, seed=seed) for seed in (1, 1, 2))
    assert first["sample"] == list(range(1, 31))
    assert first["structure"] == again["structure"] != other["structure"]
    assert len(scfgkit.load("grammars/english.pcfg").parse("she sleeps", samples=4).trees()) == 4


def test_constraints():
    constrained = (HAIRPIN, "x|..........")
    for strings in [constrained, [constrained], "\n".join(constrained)]:
        assert scfgkit.fold(strings, constrained=True)["structure"] == [".(((....)))."]
    assert RNA.evaluate([(*constrained, "((((....))))")], constrained=True, mea=True)[0]["correct"] == 3
    with pytest.warns(scfgkit.Note, match="3 marks"):
        assert scfgkit.fold([(HAIRPIN, "..."), constrained], constrained=True)["id"] == ["2"]


def test_brackets_in_sentences():
    grammar = scfgkit.loads("S -> L 'a' [0.25] | 'a' R [0.75]\nL -> 'a' 'a' [1]\nR -> 'a' 'a' [1]")
    assert grammar.score("(a a) a", constrained=True)["log_p"] == pytest.approx([math.log(0.25)])
    assert grammar.train(["(a a) a", "a (a a)"], constrained=True).weights[0] == 0.5


def test_reactivities_are_a_file_or_numbers(tmp_path: Path):
    (tmp_path / "r.shape").write_text("1 0.6\n2 -999\n4 0.1\n")
    given = [tmp_path / "r.shape", [0.6, None, math.nan, 0.1], numpy.array([0.6, -999, -999, 0.1]), {1: 0.6, 4: 0.1}]
    assert len({RNA.score(HAIRPIN, shape=shape)["log_p"][0] for shape in [*given, None]}) == 2
    assert scfgkit.fold(HAIRPIN, shape=[4] * 12)["structure"] == ["." * 12]


def test_an_alignment_is_its_rows():
    wanted = ["((((((.....))))))"]
    assert scfgkit.fold(list(ROWS.values()), consensus=True)["structure"] == wanted
    assert scfgkit.fold(ROWS, consensus=True, tree="((a:0.2,b:0.2):0.1,c:0.3);")["structure"] == wanted
    assert "#=GR b SS" in RNA.fold_as_text(ROWS, "stockholm", consensus=True)
    with pytest.raises(scfgkit.RefusedError, match="tree needs consensus"):
        scfgkit.fold(HAIRPIN, tree="(a,b);")
