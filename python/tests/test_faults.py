"""Results that outgrow memory, deep pickles, coarse floats, and signals."""

import copy
import math
import os
import pickle
import signal
import subprocess
import sys
from pathlib import Path

import numpy
import pytest

import scfgkit

STORED = Path(__file__).parent / "stored"
COINS = "S -> 'tails' S [0.25] | 'heads' [0.75]"
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="the limits are those of Linux")

UNDER_A_LIMIT = """
import pickle, resource, scfgkit
words = scfgkit.loads("S -> W S [0.5] | W [0.5]\\n" + "".join(f"W -> 'w{{word}}' [1e-4]\\n" for word in range(10_000)))
long = scfgkit.loads(f"S -> '{{'x' * 1000}}' S [0.99] | 'y' [0.01]")
{before}
mapped = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (mapped + {room},) * 2)
try:
    {call}
except (scfgkit.RefusedError, MemoryError) as error:
    print(type(error).__name__)
print(words.check().verdict)
"""
LARGE_GRAMMAR = (
    "import numpy; large = scfgkit.from_arrays(numpy.ones(1), numpy.ones((1, 2, 2)), numpy.ones((1, 4_000_000)) / 3)"
)


@on_linux
@pytest.mark.parametrize(
    ("before", "call", "room"),
    [
        ("", "words.next(['w1 w2'] * 3000)", 300_000_000),
        ("", "long.sample(100_000)", 300_000_000),
        ("", "words.sample(10**9)", 300_000_000),
        ("", "words.lengths(10**7)", 800_000_000),
        ("", "words.score(['w1 w2'] * 8_000_000)", 300_000_000),
        ("", "long.enumerate(10_000)", 300_000_000),
        ("table = words.next(['w1 w2'] * 400)", "[table['token'] for _ in range(100)]", 50_000_000),
        ("table = words.next(['w1 w2'] * 400)", "[pickle.dumps(table) for _ in range(100)]", 50_000_000),
        (LARGE_GRAMMAR, "large.rules", 50_000_000),
        (LARGE_GRAMMAR, "[pickle.dumps(large) for _ in range(100)]", 50_000_000),
        (LARGE_GRAMMAR, "[str(large) for _ in range(100)]", 50_000_000),
    ],
)
def test_a_result_that_outgrows_memory_raises_and_the_interpreter_lives_on(before, call, room):
    script = UNDER_A_LIMIT.format(before=before, call=call, room=room)
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.split() in (["RefusedError", "consistent"], ["MemoryError", "consistent"]), done.stderr[-500:]
    assert "panic" not in done.stderr


def test_a_tree_of_any_depth_pickles_with_all_that_it_holds():
    deep = scfgkit.Tree.parse("(S a " * 5000 + ")" * 5000)
    odd = scfgkit.Tree("f(x)", ["san remo", scfgkit.Tree("E", [], 4, 4), ")"], 3, 5)
    for tree in [deep, deep.children[1], odd]:
        for twin in [pickle.loads(pickle.dumps(tree)), copy.deepcopy(tree)]:
            assert (str(twin), twin.leaves()) == (str(tree), tree.leaves())
            spans = [[(node.label, node.start, node.end) for node in each.subtrees()] for each in (twin, tree)]
            assert spans[0] == spans[1]


def test_a_prefix_pickles_with_its_tokens_and_its_stand_in():
    prefix = scfgkit.loads(COINS).prefix(unknown="tails").after("tails", "edge")
    for _ in range(1500):
        prefix = prefix.after()
    twin, ended = pickle.loads(pickle.dumps([prefix, prefix.after("heads")]))
    assert twin.after("rim").log_weight == pytest.approx(3 * math.log(0.25))
    assert ended.next() == [("</s>", pytest.approx(1))]


def test_stored_trees_prefixes_and_tolerances_open():
    stored = pickle.loads((STORED / "v1-parsing.pickle").read_bytes())
    assert [(node.label, node.start, node.end) for node in stored["tree"].subtrees()] == [("S", 0, 2), ("S", 1, 2)]
    assert stored["tree"].leaves() == ["tails", "heads"]
    assert stored["prefix"].after("edge").log_weight == pytest.approx(2 * math.log(0.25))
    # Its weights are 0.25 and 0.75 + 3/2048.
    assert stored["half precision"].check().rounded
    restore, (_, *parts) = stored["tree"].__reduce__()
    with pytest.raises(scfgkit.RefusedError, match="version 2"):
        restore(2, *parts)


def softmaxes(seed, kind, log, bias):
    """Root, binary and lexical, with every step rounded to `kind`. `bias` favours phrases as children."""
    rng = numpy.random.default_rng(seed)
    binary = rng.normal(size=(4, 12, 12))
    binary[:, :4, :4] += bias

    def softmax(logits):
        rows = logits.reshape(len(logits), -1).astype(kind)
        total = numpy.exp(rows).astype(float).sum(axis=1, keepdims=True).astype(kind)
        return (rows - numpy.log(total) if log else numpy.exp(rows) / total).astype(kind).reshape(logits.shape)

    return softmax(rng.normal(size=(1, 4)))[0], softmax(binary), softmax(rng.normal(size=(8, 50)))


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("name", ["bfloat16", "float16"])
def test_a_coarse_softmax_is_consistent_up_to_the_rounding_of_its_type(name, log):
    kind = getattr(pytest.importorskip("ml_dtypes"), name) if name == "bfloat16" else numpy.float16
    for seed in range(20):
        root, binary, lexical = softmaxes(seed, kind, log, bias=0)
        grammar = scfgkit.from_arrays(root, binary, lexical, log=log)
        for same in [grammar, pickle.loads(pickle.dumps(grammar))]:
            assert (same.check().verdict, same.check().rounded) == ("consistent", True)
        assert not grammar.check(tolerance=1e-9)
        # Neither a model that leaks, nor a sum that its type does not explain, passes.
        assert not scfgkit.from_arrays(*softmaxes(seed, kind, log, bias=3), log=log).check()
        short = root.astype(float) - 0.15 if log else root.astype(float) * 0.96
        assert not scfgkit.from_arrays(short.astype(kind), binary, lexical, log=log).check()


def test_coarse_weights_get_the_same_tolerance():
    weights = numpy.array([0.25, 0.75 + 3 / 2048])
    assert scfgkit.loads(COINS).with_weights(weights.astype(numpy.float16)).check()
    assert not scfgkit.loads(COINS).with_weights(weights).check()


def test_the_last_likelihood_is_that_of_the_normalised_grammar():
    with pytest.warns(scfgkit.Note, match="normalised"):
        trained = scfgkit.loads("S -> S S | S S S | 'a'").train([["a"], ["a"]], pseudocount=10)
    z = (math.sqrt(880) - 20) / 20
    assert trained.log_likelihoods[-1] == pytest.approx(2 * math.log(12 / 32 / z))


def test_a_plot_spares_the_strings(tmp_path):
    (strings := tmp_path / "strings.txt").write_text("heads\n")
    with pytest.raises(scfgkit.RefusedError, match="overwrite"):
        scfgkit.loads(COINS).posteriors(strings, plot=strings)
    assert strings.read_text() == "heads\n"


@on_linux
@pytest.mark.parametrize(("handler", "code"), [(signal.SIG_IGN, 0), (signal.SIG_DFL, -signal.SIGINT)])
def test_the_command_ignores_ctrl_c_just_if_its_parent_does(tmp_path, handler, code):
    os.mkfifo(pipe := tmp_path / "pipe")
    command = [sys.executable, "-m", "scfgkit", "check", pipe]
    child = subprocess.Popen(command, preexec_fn=lambda: signal.signal(signal.SIGINT, handler))
    # The pipe opens once the command reads it.
    with pipe.open("wb", buffering=0) as grammar:
        grammar.write(COINS.encode())
        child.send_signal(signal.SIGINT)
    assert child.wait() == code
