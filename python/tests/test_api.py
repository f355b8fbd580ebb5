import json
import math
import multiprocessing
import pickle
import signal
import subprocess
import sys
import threading
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import nltk
import numpy
import pytest

import scfgkit

LEAKY = "T -> T T [0.6] | 'leaf' [0.4]"
HOSTILE = "`</script><b>` -> `</script><b>` `</script><b>` [0.6] | '<img src=x>' [0.4]"
STORED = Path(__file__).parent / "stored"


def test_the_main_job():
    grammar = scfgkit.loads(LEAKY)
    check = grammar.check()
    assert (check.verdict, check.exact, check.proper, check.rounded) == ("inconsistent", Fraction(2, 3), True, False)
    assert [(cause.kind, cause.nonterminals, cause.line) for cause in check.causes] == [("supercritical", ["T"], 1)]
    frame = grammar.solve().to_pandas()
    assert list(frame.columns)[:4] == ["nonterminal", "z", "lower", "upper"]
    assert frame.z[0] == pytest.approx(2 / 3) and frame.reachable.dtype == bool
    assert grammar.normalize() == scfgkit.loads("T -> T T [0.4] | 'leaf' [0.6]")
    assert grammar.normalize().sample(10, seed=1) == grammar.normalize().sample(20, seed=1)[:10]


def test_every_command_has_its_method(tmp_path):
    grammar = scfgkit.loads(LEAKY)
    assert grammar.stats()["expected_length"] == pytest.approx([3])
    assert grammar.stats("terminal")[0] == {"terminal": "leaf", "expected_count": pytest.approx(3)}
    assert grammar.lengths(2).to_numpy("probability") == pytest.approx([0, 0.6, 0.144])
    assert numpy.exp(grammar.score(["leaf", ["leaf", "leaf"]]).to_numpy("log_p")) == pytest.approx([0.4, 0.096])
    assert grammar.score("leaf", prefix=True)["log_prefix"] == pytest.approx([math.log(2 / 3)])
    (tmp_path / "strings").write_text("leaf leaf\n")
    assert nltk.Tree.fromstring(grammar.parse(tmp_path / "strings")["tree"][0]).leaves() == ["leaf", "leaf"]
    assert grammar.trace("kleene", 2)["value"] == pytest.approx([0, 0.4, 0.496])
    assert grammar.trace(summary=True)[4] == {
        "quantity": "spectral_radius",
        "variable": None,
        "value": pytest.approx(0.8),
    }
    assert grammar.verify(grammar.solve(certificate=True).certificate)["exact"] == [Fraction(2, 3)]
    assert grammar.cnf() == grammar.cnf(binary=True) == grammar
    assert grammar.convert("equations") == "T = 0.6 T^2 + 0.4\n"
    assert grammar.report(tmp_path / "page.html") == (tmp_path / "page.html").read_text()


def test_the_proper_normal_form():
    grammar = scfgkit.loads("T -> T T [0.6] | Leaf [0.4]\nLeaf -> 'x' [1]")
    assert grammar.cnf(proper=True) == scfgkit.loads("T -> T T [0.4] | 'x' [0.6]")
    with pytest.raises(scfgkit.Error, match="binary form"):
        grammar.cnf(binary=True, proper=True)


def test_verify_gives_the_verdict_and_warns_where_it_proves_none():
    grammar = scfgkit.loads("S -> 'a' [0.9999]")
    solution = grammar.solve(certificate=True)
    for table in solution, grammar.verify(solution.certificate):
        assert (table["verdict"], table["rounded"]) == (["consistent"], [True])
    empty = json.loads(solution.certificate)
    empty["components"][0].update(lower=["0"], upper=["inf"], below_one=False, steps=[])
    with pytest.warns(scfgkit.Note, match="proves nothing"):
        assert grammar.verify(json.dumps(empty))["verdict"] == ["undecided"]


@pytest.mark.parametrize("weight", ["1/3", "0.1", "0.3", "1e-4096", "1e4096", "1e-320"])
def test_bounds_stay_bounds_as_floats(weight):
    check = scfgkit.loads(f"S -> 'a' [{weight}]").check(digits=40)
    assert Fraction(check.lower) <= Fraction(weight)
    assert check.upper == math.inf or Fraction(weight) <= Fraction(check.upper)
    assert check.upper <= math.nextafter(check.lower, math.inf)
    assert check.decimals("lower")[0] > Decimal(0)


def test_rules_take_floats_fractions_and_strings():
    rules = [("S", ["S", "a"], 0.1), ("S", "b c", Fraction(1, 3)), ("S", [scfgkit.Terminal("S")], "17/30")]
    grammar = scfgkit.from_rules(rules)
    assert grammar == scfgkit.loads("S -> S 'a' [1/10] | 'b' 'c' [1/3] | 'S' [17/30]")
    assert scfgkit.from_rules([("S", [], numpy.float64(0.5))]).check().exact == Fraction(1, 2)
    rna = scfgkit.load("grammars/knudsen-hein.pcfg")
    assert scfgkit.from_rules(rna.rules, rna.start, rna=True) == rna


def test_a_check_is_true_just_when_consistent():
    assert scfgkit.loads(LEAKY).normalize().check() and not scfgkit.loads(LEAKY).check()


def test_long_fractions_and_repeated_rules_cross_over():
    tiny = scfgkit.loads("S -> 'a' [1e-5000]")
    assert scfgkit.from_rules(tiny.rules) == tiny
    with pytest.raises(scfgkit.RefusedError):
        tiny.to_nltk()
    repeated = scfgkit.loads("S -> 'a' [0.3] | 'a' [0.3] | 'b' [0.4]")
    assert [rule.prob() for rule in repeated.to_nltk().productions()] == [0.6, 0.4]


def test_nltk_agrees():
    ours = scfgkit.load("grammars/english.pcfg")
    with pytest.warns(scfgkit.Note, match="rounded"):
        theirs = nltk.PCFG.fromstring(ours.convert("nltk-strict"))
    assert ours.to_nltk().productions() == theirs.productions()
    for sentence in ours.sample(8, length=8):
        best = next(nltk.ViterbiParser(theirs).parse(sentence.split())).prob()
        total = sum(tree.prob() for tree in nltk.InsideChartParser(theirs).parse(sentence.split()))
        assert math.exp(ours.parse(sentence)["log_p"][0]) == pytest.approx(best)
        assert math.exp(scfgkit.from_nltk(theirs).score(sentence)["log_p"][0]) == pytest.approx(total)
    trees = [nltk.Tree.fromstring(tree) for tree in ours.sample(50, trees=True)]
    for tree in trees:
        tree.chomsky_normal_form()
    induced = nltk.induce_pcfg(nltk.Nonterminal("S"), [rule for tree in trees for rule in tree.productions()])
    assert scfgkit.loads(str(induced)).check().verdict == "consistent"


def test_awkward_words_give_trees_that_nltk_reads():
    grammar = scfgkit.from_rules([("S", ["(", "a b", "c\\"], 1)])
    assert nltk.Tree.fromstring(grammar.sample(trees=True)[0]).leaves() == ["-LRB-", "a_b", "c\\"]


@pytest.mark.filterwarnings("ignore::scfgkit.Note")
def test_an_example_settles_the_dialect_and_trees_are_cleaned():
    with_colon = scfgkit.loads("S -> a : 0.5", like="A -> B C 0.5")
    assert with_colon.score("a :")["log_p"][0] == pytest.approx(math.log(0.5))
    cleaned = scfgkit.loads("( (S (NP-SBJ-1 (-NONE- *-1)) (VP (VB go))) )", clean_trees=True)
    assert cleaned.score("go")["log_p"][0] == 0


def test_errors_are_exceptions_and_notes_are_warnings():
    with pytest.raises(scfgkit.InputError) as caught:
        scfgkit.loads("S -> 'a' [1]\nS -> 'b' [-1]")
    assert pickle.loads(pickle.dumps(caught.value)).line == caught.value.line == 2
    for weight in [math.nan, -0.5, math.inf]:
        with pytest.raises(scfgkit.InputError, match="the weight"):
            scfgkit.from_rules([("S", ["a"], weight)])
    with pytest.raises(scfgkit.NoAnswerError, match="divergent"):
        scfgkit.load("grammars/counts.pcfg").sample()
    with pytest.warns(scfgkit.Note, match="uniformly") as notes:
        scfgkit.loads("S -> 'a' | 'b'")
    assert notes[0].filename == __file__
    with pytest.raises(scfgkit.CertificateError):
        scfgkit.loads(LEAKY).verify(scfgkit.loads("T -> 'a' [1]").solve(certificate=True).certificate)


@pytest.mark.parametrize(
    "call",
    [
        lambda grammar: scfgkit.load(3),
        lambda grammar: scfgkit.loads(None),
        lambda grammar: scfgkit.loads(LEAKY, start=1),
        lambda grammar: scfgkit.from_rules([("S", ["a"], [1])]),
        lambda grammar: scfgkit.from_rules([("S", [1], 1)]),
        lambda grammar: scfgkit.from_nltk(LEAKY),
        lambda grammar: grammar.check(digit=3),
        lambda grammar: grammar.check(digits="3"),
        lambda grammar: grammar.sample(1.5),
        lambda grammar: grammar.score([[1.5]]),
    ],
)
def test_a_wrong_type_is_a_type_error(call):
    with pytest.raises(TypeError):
        call(scfgkit.loads(LEAKY))


@pytest.mark.filterwarnings("ignore::scfgkit.Note")
@pytest.mark.parametrize("path", ["grammars/english.pcfg", "grammars/paper/two-states.ppda", "tests/formats/model.cm"])
def test_pickles_keep_everything(path):
    grammar = scfgkit.load(path)
    copy = pickle.loads(pickle.dumps(grammar))
    assert (copy, copy.check(), copy.score("ga")) == (grammar, grammar.check(), grammar.score("ga"))
    for result in [grammar.check(), grammar.solve(certificate=True), grammar.stats()]:
        restored = pickle.loads(pickle.dumps(result))
        assert (restored, type(restored), repr(restored)) == (result, type(result), repr(result))


def test_pickles_of_version_1_open_and_later_ones_are_refused():
    stored = (STORED / "v1.pickle").read_bytes()
    grammar, automaton, check, solution, lengths = pickle.loads(stored)
    assert grammar.check() == check and check.exact == Fraction(2, 3) and check.causes[0].line == 1
    assert automaton.check().exact == 1
    assert grammar.verify(solution.certificate)["exact"] == solution["exact"] == [Fraction(2, 3)]
    assert lengths["probability"] == pytest.approx([0, 0.6])
    with pytest.raises(scfgkit.RefusedError, match="version 9"):
        pickle.loads(stored.replace(b'"version":1', b'"version":9'))
    with pytest.raises(scfgkit.RefusedError, match="damaged"):
        pickle.loads(stored.replace(b'"start":0', b'"start":7'))
    restore, (_, *parts) = check.__reduce__()
    with pytest.raises(scfgkit.RefusedError, match="version 2"):
        restore(2, *parts)


def test_pickles_of_version_1_keep_their_shared_tables():
    stored = pickle.loads((STORED / "v1-shared-tables.pickle").read_bytes())
    assert stored["grammar"].parameters.tolist() == [0.5] * 6 + [0.25] * 4 + [0.0625] * 16
    # Trained on GAACU with the pair G·C, and a pseudocount of 1: the single bases are A, A and U.
    assert stored["trained"].parameters[6:10] == pytest.approx([3 / 7, 1 / 7, 1 / 7, 2 / 7])


def test_names_stay_text_in_notebooks():
    grammar = scfgkit.loads(HOSTILE)
    for shown in [grammar, grammar.check(), grammar.solve()]:
        page = shown._repr_html_()
        assert "&lt;/script&gt;&lt;b&gt;" in page and "</script>" not in page and "<img" not in page


def test_long_work_lets_other_threads_run_and_ctrl_c_stops_it():
    # The timer can only fire if the GIL is free, and the table would take many minutes.
    grammar = scfgkit.load("grammars/knudsen-hein.pcfg")
    # A shell starts a background job with Ctrl-C ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        grammar.lengths(900_000)
    assert grammar.check().verdict == "consistent"


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_a_forked_child_can_work():
    grammar = scfgkit.loads(LEAKY)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply(scfgkit.Grammar.check, [grammar]) == grammar.check()


def test_the_command_is_installed():
    done = subprocess.run(
        [Path(sys.executable).with_name("scfg"), "check", "-"], input=LEAKY, text=True, capture_output=True
    )
    assert done.returncode == 1 and "exactly 2/3" in done.stdout


def test_messages_name_keywords_and_not_flags():
    with pytest.raises(scfgkit.NoAnswerError, match=r"`normalize=True`.*`normalize\(mean_length=L\)`"):
        scfgkit.loads("S -> S S [1] | 'a' [1]").stats()


@pytest.mark.skipif(sys.platform != "linux", reason="the limits are read from /proc")
def test_a_solve_that_would_not_fit_raises():
    script = """
import resource, scfgkit
size = 300_000
grammar = scfgkit.loads("".join(f"N{a} -> N{(a + 1) % size} N{a * 7 % size} [0.3] | 'w' [0.6]\\n" for a in range(size)))
mapped = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (mapped + 100_000_000,) * 2)
try:
    grammar.solve(digits=10_000)
except scfgkit.RefusedError as error:
    print(error)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert "of memory" in done.stdout
