import math
import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import scfgkit


def tensors(seed=0, phrases=3, tags=4, words=5):
    random, symbols = np.random.default_rng(seed), phrases + tags
    root, lexical = random.dirichlet(np.ones(phrases)), random.dirichlet(np.ones(words), tags)
    return root, 0.9 * random.dirichlet(np.ones(symbols**2), phrases).reshape(phrases, symbols, symbols), lexical


def kleene(root, binary, lexical):
    z = np.concatenate([np.zeros_like(root), lexical.sum(axis=1)])
    for _ in range(500):
        z[: len(root)] = binary @ z @ z
    return root @ z[: len(root)]


@pytest.mark.parametrize("kind", [np.float16, np.float32, np.float64, ">f8"])
def test_arrays_keep_their_exact_values(kind):
    arrays = [array.astype(kind) for array in tensors()]
    grammar, flat = scfgkit.from_arrays(*arrays), np.concatenate([array.ravel() for array in arrays])
    assert [rule.weight for rule in grammar.rules] == [Fraction(float(weight)) for weight in flat]
    assert grammar.weights.tolist() == flat.tolist()
    assert grammar.check().z == pytest.approx(kleene(*(array.astype(float) for array in arrays)), rel=1e-12)
    assert pickle.loads(pickle.dumps(grammar)) == grammar == grammar.with_weights(flat)
    assert grammar.verify(grammar.solve(certificate=True).certificate)["verdict"][0] == "inconsistent"


def test_any_layout_is_taken():
    root, binary, lexical = tensors()
    spread = np.repeat(root, 2)[::2]
    unaligned = np.frombuffer(b"x" + lexical.tobytes(), offset=1).reshape(lexical.shape)
    grammar = scfgkit.from_arrays(root, binary, lexical)
    assert scfgkit.from_arrays(spread, np.asfortranarray(binary), unaligned) == grammar
    assert scfgkit.from_arrays(root.tolist(), memoryview(binary), lexical) == grammar
    assert scfgkit.from_arrays([1], [[[0, 0], [0, 1]]], [[1]], words=np.array(["hi"])).sample() == ["hi hi"]


def test_logarithms():
    arrays = tensors()
    logs = scfgkit.from_arrays(*map(np.log, arrays), log=True)
    np.testing.assert_allclose(logs.weights, scfgkit.from_arrays(*arrays).weights, rtol=1e-14)
    with pytest.warns(scfgkit.Note, match="1 weight below"):
        assert scfgkit.from_arrays([0], [[[-np.inf, -1e9], [-np.inf, 0]]], [[0]], log=True).check().exact == 1


def test_the_gradient_agrees_with_the_complex_step():
    arrays = tensors(1)
    arrays[1][0, :2] = 0
    sizes, flat = np.cumsum([array.size for array in arrays[:-1]]), np.concatenate([array.ravel() for array in arrays])

    def slope(rule):
        parts = np.split(flat + 1e-30j * (np.arange(flat.size) == rule), sizes)
        z = kleene(*(part.reshape(array.shape) for part, array in zip(parts, arrays, strict=True)))
        return z.imag / z.real * 1e30

    grammar = scfgkit.from_arrays(*arrays)
    wanted = [slope(rule) for rule in range(flat.size)]
    np.testing.assert_allclose(grammar.log_z_gradient(), wanted, rtol=1e-11)
    np.testing.assert_allclose(grammar.stats("rule").to_numpy("gradient"), wanted, rtol=1e-11)


def test_a_critical_gradient_warns():
    with pytest.warns(scfgkit.Note, match="critical at S"):
        assert scfgkit.loads("S -> S S [0.5] | 'a' [0.5]").log_z_gradient().tolist() == [math.inf, math.inf]


@pytest.mark.parametrize(("value", "words"), [(np.nan, "NaN"), (-0.5, "negative"), (np.inf, "finite")])
def test_a_bad_weight_has_its_index(value, words):
    root, binary, lexical = tensors()
    binary[2, 0, 5] = value
    with pytest.raises(scfgkit.InputError, match=rf"binary\[2, 0, 5\].*{words}"):
        scfgkit.from_arrays(root, binary, lexical)
    with pytest.raises(scfgkit.InputError, match=rf"weights\[1\].*{words}"):
        scfgkit.loads("S -> 'a' [0.5] | 'b' [0.5]").with_weights([1, value])


def test_wrong_shapes_and_types():
    root, binary, lexical = tensors()
    for arrays, words in [
        ((root[None], binary, lexical), r"root.*\(1, 3\)"),
        ((root, binary, lexical.T), r"\(3, 7, 7\).*\(3, 8, 8\)"),
        ((root, binary.transpose(1, 2, 0), lexical), r"\(7, 7, 3\)"),
        ((root, binary, lexical[:, :0]), "lexical"),
        ((root, binary, [[1], [1, 2]]), "no array"),
        ((np.ma.masked_less(root, 2), binary, lexical), "masked"),
    ]:
        with pytest.raises(scfgkit.InputError, match=words):
            scfgkit.from_arrays(*arrays)
    with pytest.raises(scfgkit.InputError, match="2 for 5 columns"):
        scfgkit.from_arrays(root, binary, lexical, words=["a", "b"])
    with pytest.raises(scfgkit.InputError, match=r"must be \(170,\)"):
        scfgkit.from_arrays(root, binary, lexical).with_weights(binary)
    for wrong in [root.astype(complex), root.astype(str), [None] * 3]:
        with pytest.raises(TypeError, match="real numbers"):
            scfgkit.from_arrays(wrong, binary, lexical)


def test_from_rules_takes_each_kind_of_weight_and_sequence():
    weights = [0.1, np.float64(0.1), np.float32(0.1), "1/10", Fraction(1, 10), Decimal("0.1")]
    extremes = [0.0, 3, 10**30, 5e-324, Fraction(1, 3**50)]
    grammar = scfgkit.from_rules(("S", iter(["a"]), weight) for weight in weights + extremes)
    wanted = [Fraction(1, 10)] * len(weights) + [Fraction(str(weight)) for weight in extremes]
    assert [rule.weight for rule in grammar.rules] == wanted
    with pytest.raises(scfgkit.InputError) as error:
        scfgkit.from_rules([("S", "a", 1), ("S", "b", -0.5), ("S", "c", math.inf)])
    assert [fault.line for fault in error.value.diagnostics] == [2, 3]


def test_columns_agree_with_rows():
    names = ['"z":1,', "a,b}", "null", "\\", "é\u2028"]
    weights = ["1/3", "0.1", "0.5", "1e-400", "1e400"]
    rules = [(name, ["x"], weight) for name, weight in zip(names, weights, strict=True)]
    rules += [("D", "D D", 1), ("D", "x", 1), ("U", "U", 1)]
    rules += [("Tiny", "T T", 1), ("T", "x", "1e-99999"), ("Huge", "H H", 1), ("H", "x", "1e99999")]
    table = scfgkit.from_rules(rules).solve()
    assert table["nonterminal"][: len(names)] == names
    for column in table.columns:
        cells = [row[column] for row in table]
        assert table[column] == cells
        assert table.to_numpy(column).tolist() == cells
