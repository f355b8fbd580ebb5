import math

import numpy
import pytest

import scfgkit


def test_entropy_and_what_tokens_are_read_as():
    grammar = scfgkit.loads("S -> 'a' A [0.9] | 'b' [0.1]\nA -> 'x' [0.5] | 'y' [0.5]")
    rows = grammar.score("a z", prefix=True, entropy=True, unknown="y")
    assert rows["read_as"] == ["a", "y"]
    assert rows["entropy_bits"] == [1, 0]
    assert rows["entropy_reduction"] == pytest.approx([0.368995593589, 1])
    with pytest.raises(scfgkit.RefusedError, match="need prefix"):
        grammar.score("a x", entropy=True)


def test_the_array_agrees_with_next_and_with_surprisal():
    grammar = scfgkit.load("grammars/english.pcfg")
    strings = [line.split() for line in grammar.sample(20, seed=3, length=range(2, 9))]
    array, names = grammar.next_token_probabilities(strings), [*grammar.terminals, "</s>"]
    assert array.shape == (20, max(map(len, strings)) + 1, len(names))
    for tokens, rows in zip(strings, array, strict=True):
        for length in range(len(tokens) + 1):
            listed = {row["token"]: row["probability"] for row in grammar.next([tokens[:length]])}
            assert rows[length] == pytest.approx([listed.get(name, 0) for name in names])
        chosen = [rows[place, names.index(token)] for place, token in enumerate([*tokens, "</s>"])]
        assert -numpy.log2(chosen) == pytest.approx(grammar.score([tokens], prefix=True, end=True)["surprisal_bits"])
        assert not rows[len(tokens) + 1 :].any()


def test_the_array_for_odd_strings():
    grammar = scfgkit.loads("S -> 'a' S [0.25] | 'b' [0.75]")
    assert grammar.next_token_probabilities([]).shape == (0, 1, 3)
    with pytest.warns(scfgkit.Note, match="2 strings: 1 and 3"):
        array = grammar.next_token_probabilities(["b b", "a b", "a z"])
    assert array.sum(axis=2).tolist() == [[1, 1, 0], [1, 1, 1], [1, 1, 0]]
    with pytest.raises(scfgkit.NoAnswerError):
        scfgkit.load("grammars/counts.pcfg").next_token_probabilities("")


def test_lengths_and_the_entropy_of_strings():
    grammar = scfgkit.loads("S -> 'a' S [0.5] | [0.5]")
    assert {len(line.split()) for line in grammar.sample(99, length=(2, 4))} == {2, 3, 4}
    assert grammar.sample(9, length=range(2, 5)) == grammar.sample(9, length=(2, 4))
    for length in [range(0), range(1, 9, 2)]:
        with pytest.raises(ValueError, match="range"):
            grammar.sample(length=length)
    row = grammar.stats(samples=500, seed=2)[0]
    assert abs(row["string_entropy_bits"] - 2) < 4 * row["standard_error"] < 0.4


def test_compare():
    before, after = (scfgkit.loads(f"S -> 'a' S [{more}] | [{1 - more}]") for more in (0.5, 0.25))
    assert before.compare(after)["kl_bits"] == pytest.approx([math.log2(4 / 3)])
    assert before.compare(after, "rule")["other_probability"] == [0.25, 0.75]
    with pytest.warns(scfgkit.Note, match="S -> 'a' S.*`samples=`"):
        assert before.compare(scfgkit.loads("S -> [1]"))["kl_bits"] == [math.inf]
    with pytest.raises(TypeError, match="Grammar"):
        before.compare("S -> [1]")
