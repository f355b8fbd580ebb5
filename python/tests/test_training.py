import math
import pickle
import signal
import subprocess
import sys
from pathlib import Path

import nltk
import pytest

import scfgkit

pytestmark = pytest.mark.filterwarnings("ignore::scfgkit.Note")

TREES = ["(S (NP (N dogs)) (VP (V bark)))", "(S (NP (D the) (N cats)) (VP (V purr)))"]


def weights(grammar):
    return [float(rule.weight) for rule in grammar.rules]


def command(*arguments):
    return subprocess.run([sys.executable, "-m", "scfgkit", *arguments], capture_output=True, text=True, check=True)


def test_train_tells_how_it_went():
    grammar = scfgkit.loads("N -> Sign 'd'\nSign -> '+' | ε")
    with pytest.warns(scfgkit.Note, match="left out 1 of 6|<examples>:6 has the unknown token"):
        trained = grammar.train(["d", "d", ["d"], "d", ("+", "d"), "- d"])
    assert weights(trained) == [1, 0.2, 0.8] and trained.settled and trained.left_out == 1
    best = 4 * math.log(0.8) + math.log(0.2)
    assert trained.log_likelihoods == pytest.approx([5 * math.log(0.5), best, best])
    assert pickle.loads(pickle.dumps(trained)).log_likelihoods == trained.log_likelihoods
    with pytest.raises(scfgkit.NoAnswerError, match="nothing to learn"):
        grammar.train(["x"])


def test_every_kind_of_tree_and_structure_is_taken(tmp_path):
    grammar, tree = scfgkit.loads("S -> S 'a' | 'a' S | 'a'"), "(S (S a) a)"
    (tmp_path / "trees").write_text(tree)
    for data in [
        [tree],
        ["( (S a) a )"],
        scfgkit.Tree.parse(tree),
        [nltk.Tree.fromstring(tree)],
        tmp_path / "trees",
        f"{tree}\n",
    ]:
        assert weights(grammar.train(data)) == [0.5, 0, 0.5]
    rna = scfgkit.loads("%alphabet rna\nS -> ('g' 'c') | 'g' 'c'")
    assert weights(rna.train([("GC", "()"), ("GC", "::"), "GC ()", ">x\nGC\n()"])) == [0.75, 0.25]
    assert rna.evaluate([("GC", "()")], mea=True)[0]["correct"] == 1
    with pytest.raises(scfgkit.InputError) as caught:
        rna.train([["G", "C"], ("GC", "(")])
    assert caught.value.line == 2
    with pytest.raises(TypeError, match="each example"):
        rna.train([3])


def test_the_defaults_are_those_of_the_command(tmp_path):
    path = tmp_path / "trees.mrg"
    path.write_text("\n".join(scfgkit.load("grammars/english.pcfg").sample(60, trees=True)))
    induced = scfgkit.induce(path)
    assert str(induced) == command("induce", str(path)).stdout
    assert induced == scfgkit.induce(path.read_text().splitlines()) == scfgkit.induce(str(path))
    trained = scfgkit.load("grammars/english.pcfg").train(str(path), strings_only=True)
    assert str(trained) == command("train", "grammars/english.pcfg", str(path), "--strings-only").stdout


def test_a_pickle_keeps_labels_classes_and_shared_tables():
    induced = pickle.loads(pickle.dumps(scfgkit.induce(map(nltk.Tree.fromstring, TREES))))
    assert induced.parse("the owls purr")["tree"] == ["(S (NP (D the) (N owls)) (VP (V purr)))"]
    counts = {"strings": 2, "unparsed": 0, "correct": 4, "trusted": 4, "predicted": 4}
    assert induced.evaluate(TREES)[0] == {**counts, "recall": 1, "precision": 1, "f": 1}
    shared, data = scfgkit.load(Path("grammars/g6.grm")), [("GCAAUGC", "((...))")]
    assert pickle.loads(pickle.dumps(shared)).train(data) == shared.train(data)
    assert scfgkit.loads(str(shared)).train(data) != shared.train(data)


def test_ctrl_c_keeps_the_last_iteration():
    grammar, data = scfgkit.loads("S -> S S | S 'a' | 'a'"), ["a a a", "a"]
    previous, partial, seconds = signal.signal(signal.SIGALRM, signal.default_int_handler), None, 0.05
    try:
        while partial is None:
            with pytest.raises(KeyboardInterrupt) as caught:
                signal.setitimer(signal.ITIMER_REAL, seconds := 2 * seconds)
                grammar.train(data, iterations=10**12, min_gain=0)
            partial = getattr(caught.value, "partial", None)
    finally:
        signal.signal(signal.SIGALRM, previous)
    assert partial == grammar.train(data, iterations=len(partial.log_likelihoods) - 1, min_gain=0)


def test_parameters_keep_the_sharing_and_weights_say_that_they_lose_it(recwarn):
    shared = scfgkit.load(Path("grammars/g6.grm"))
    values = shared.parameters
    values[:2] = [0.75, 0.25]
    shared.score("A")
    recwarn.clear()
    changed = shared.with_parameters(values)
    assert not recwarn and list(changed.parameters) == list(values) and len(values) == 26
    # S -> L and L -> a, with uniform tables for L and for the bases.
    for result in [changed.score("A"), changed.parse("A")]:
        assert result["log_p"] == pytest.approx([math.log(0.25 * 0.5 * 0.25)])
    with pytest.warns(scfgkit.Note, match="no longer share"):
        flat = changed.with_weights(changed.weights)
    assert list(flat.parameters) == list(flat.weights)
    with pytest.raises(scfgkit.InputError, match=r"must be \(26,\)"):
        shared.with_parameters(values[1:])


def test_two_iterations_and_two_more_equal_four(tmp_path):
    shared, data = scfgkit.load(Path("grammars/g6.grm")), ["GGGAAACCC", "AGCUUCGGCA", "GCAGAAAACUGC"]
    for pseudocount in [0, 1000]:
        how = {"min_gain": 0, "pseudocount": pseudocount}
        two, four = (shared.train(data, iterations=count, **how) for count in (2, 4))
        assert (two.checkpoint is two) == (pseudocount == 0)
        (tmp_path / "two.param").write_text(two.checkpoint.convert("param"))
        from_file = scfgkit.load(Path("grammars/g6.grm"), with_files=tmp_path / "two.param")
        for start in [pickle.loads(pickle.dumps(two)).checkpoint, from_file]:
            resumed = start.train(data, iterations=2, **how)
            assert resumed.log_likelihoods == pytest.approx(four.log_likelihoods[2:], rel=1e-10)


def test_several_files_are_one_corpus(tmp_path):
    for name, text in [("one.txt", "a b\n"), ("two.mrg", "(S b)\n(S b)\n")]:
        (tmp_path / name).write_text(text)
    trained = scfgkit.loads("S -> 'a' S | 'b'").train(sorted(tmp_path.iterdir()))
    assert list(trained.weights) == [0.25, 0.75]
