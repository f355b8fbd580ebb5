"""The grammar, with a method for each command of `scfg`."""

from __future__ import annotations

import html
import math
import os
import warnings
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeAlias

from . import _arguments, _arrays, _data, _native, _rules
from ._arguments import Path, Reading, Solving, asking, whole
from ._errors import Error, Note, RefusedError
from ._native import Native
from ._parsing import Prefix, Tree
from ._results import Check, Solution, Table

if TYPE_CHECKING:
    import nltk
    import numpy
    from numpy.typing import ArrayLike, NDArray
    from typing_extensions import Unpack

    from ._native import Answer, Patterns

Strings: TypeAlias = str | os.PathLike[str] | Tree | Iterable[str | Tree | Sequence[str]]

_RULES_SHOWN = 15
_LONGEST_SENTENCE = 60
_STOPS = (".", "?", "!")


def _warn(notes: Iterable[str]) -> None:
    for note in notes:
        warnings.warn(note, Note, stacklevel=_arguments.entry()[1])


def _table(answer: Answer) -> Table:
    _warn(answer[2])
    return Table(*answer[:2])


def _grammar(native: Native, *, with_warnings: bool = True) -> Grammar:
    _warn(native.notes(with_warnings))
    return Grammar(native)


def _texts(answer: tuple[Any, list[str]]) -> Any:
    _warn(answer[1])
    return answer[0]


def _strings(strings: Strings, given: bool = False) -> str | list[str | list[str]]:
    if isinstance(strings, bytes):
        raise TypeError("strings must be str, not bytes")
    if isinstance(strings, os.PathLike):
        return os.fspath(strings)
    several = [strings] if isinstance(strings, str | Tree) else strings
    read = ((str(text) if given else text.leaves()) if isinstance(text, Tree) else text for text in several)
    texts = [text if isinstance(text, str) else list(text) for text in read]
    if not all(isinstance(text, str) or all(isinstance(token, str) for token in text) for text in texts):
        raise TypeError("each string must be a str, or a sequence of tokens that are str")
    return list(texts)


def _patterns(
    expressions: str | Iterable[str] | None, automata: Path | Iterable[Path] | None, complement: bool
) -> Patterns:
    texts = [] if expressions is None else [expressions] if isinstance(expressions, str) else list(expressions)
    files = [] if automata is None else [automata] if isinstance(automata, str | os.PathLike) else list(automata)
    if not all(isinstance(text, str) for text in texts):
        raise TypeError("each pattern must be a str")
    return texts, [os.fspath(path) for path in files], complement


def _restore(stored: bytes) -> Grammar:
    """Pickles name this function, so it stays. The format version is inside `stored`."""
    return Grammar(Native.from_stored(stored))


class Grammar:
    """A weighted context-free grammar with exact weights. It never changes, and it pickles.

    Get one from `load`, `loads`, `from_rules`, `from_arrays` or `from_nltk`. Methods that solve take
    the keyword arguments `digits`, `tolerance`, `effort` and `linear_solver`.

    Attributes:
        start: The start symbol.
        format: The format that it was read from.
        name: The name of a covariance model.
        is_rna: Whether the terminals are bases.
    """

    def __init__(self, native: Native) -> None:
        if not isinstance(native, Native):
            raise TypeError("make a Grammar with scfgkit.load, loads, from_rules, from_arrays or from_nltk")
        self._native = native
        self.start, self.format, self.name, self.is_rna, self._rule_count = native.about()

    @property
    def nonterminals(self) -> list[str]:
        """Those with rules in the order of their first rules, and then the others."""
        return self._native.names(False)

    @property
    def terminals(self) -> list[str]:
        """The words, or the four bases."""
        return self._native.names(True)

    @property
    def rules(self) -> list[_rules.Rule]:
        """All rules, which `from_rules` takes back."""
        return [_rules.from_listed(rule) for rule in self._native.rules()]

    @property
    def weights(self) -> NDArray[numpy.float64]:
        """The nearest float to each weight, in the order of `rules`."""
        return _native.weights(self._native)

    def with_weights(self, array: ArrayLike) -> Grammar:
        """The same rules with these weights, each the exact value of its float. Zeros keep their place."""
        return Grammar(_native.with_weights(self._native, _arrays.weights(array, len(self))))

    def log_z_gradient(self, **options: Unpack[Solving]) -> NDArray[numpy.float64]:
        """The gradient of ln Z in the order of `rules`, also where a weight is 0.

        At a critical point some entries are infinite, and a `Note` says so.
        """
        gradient: NDArray[numpy.float64] = _texts(_native.log_z_gradient(self._native, _arguments.solving(options)))
        return gradient

    def check(self, **options: Unpack[Solving]) -> Check:
        """Is it consistent, and if not, why?"""
        return Check(*self._native.check(_arguments.solving(options))[:2])

    def solve(self, *, certificate: bool = False, **options: Unpack[Solving]) -> Solution:
        """Z of every nonterminal. With `certificate`, the result also holds the proofs."""
        (columns, lines, notes), proofs = self._native.solve(certificate, _arguments.solving(options))
        return Solution(columns, _texts((lines, notes)), proofs)

    def verify(self, certificate: str, **options: Unpack[Solving]) -> Table:
        """The bounds and verdicts that a certificate's JSON proves. A false one raises `CertificateError`."""
        return _table(self._native.verify(certificate, _arguments.solving(options)))

    def cnf(self, *, binary: bool = False, proper: bool = False, **options: Unpack[Solving]) -> Grammar:
        """Chomsky normal form that keeps every string's weight; with `binary`, only short rules.

        With `proper`, that weight is divided by Z, and the result is exactly proper and proved consistent.
        """
        return _grammar(self._native.cnf(binary, proper, _arguments.solving(options)))

    def convert(self, to: str = "nltk") -> str:
        """The grammar as text in one of the formats of `scfg convert`."""
        return bytes(_texts(self._native.convert(to))).decode()

    def normalize(
        self, *, local: bool = False, mean_length: float | None = None, **options: Unpack[Solving]
    ) -> Grammar:
        """A proper and consistent grammar that keeps the relative weight of every derivation.

        `local` only rescales each nonterminal's sum. `mean_length` tilts the terminals' weights.
        """
        return _grammar(self._native.normalize(local, mean_length, _arguments.solving(options)))

    def stats(self, by: str = "nonterminal", **options: Unpack[Solving]) -> Table:
        """What it generates on average, by `nonterminal`, `terminal` or `rule`."""
        return _table(self._native.stats(by, _arguments.solving(options)))

    def lengths(self, max: int = 50, **options: Unpack[Solving]) -> Table:
        """The distribution of lengths from 0 to `max`."""
        return _table(self._native.lengths(whole("max", max), _arguments.solving(options)))

    def sample(
        self,
        n: int = 1,
        *,
        seed: int = 0,
        length: int | None = None,
        max_length: int | None = None,
        trees: bool = False,
        fasta: bool = False,
        **options: Unpack[Solving],
    ) -> list[str]:
        """Random strings from the terminating derivations, as `scfg sample` prints them."""
        if (length is not None and max_length is not None) or (trees and fasta):
            raise RefusedError("length excludes max_length, and trees excludes fasta")
        limits = length and whole("length", length), max_length and whole("max_length", max_length)
        sampling = (whole("seed", seed), *limits, trees)
        return list(_texts(self._native.sample(whole("n", n), sampling, fasta, _arguments.solving(options))))

    def enumerate(self, n: int = 10, **options: Unpack[Solving]) -> Table:
        """Distinct strings, in the order of their best derivations."""
        return _table(self._native.enumerate(whole("n", n), _arguments.solving(options)))

    def _run(self, strings: str | list[str | list[str]], asked: dict[str, Any], options: Solving) -> Table:
        solving = _arguments.solving(options)
        if asked["command"] != "given" and self._is_one_string(strings, asked["unknown"], solving):
            _warn([f"this list was taken as {len(strings)} strings of one token each; for one string, pass [tokens]"])
        answer, plot = self._native.run_strings(strings, asked, solving)
        table = _table(answer)
        table._plot = plot
        return table

    def _is_one_string(
        self, strings: str | list[str | list[str]], unknown: str | None, solving: dict[str, Any]
    ) -> bool:
        """Whether these strings are surely the tokens of one, as from `sentence.split()`."""
        tokens = [text for text in strings if isinstance(text, str) and len(text.split()) == 1]
        if isinstance(strings, str) or len(tokens) != len(strings) or len(tokens) < 2:
            return False
        if self.is_rna:
            return len(tokens) > len(self.terminals) and all(len(token) == 1 for token in tokens)
        if len(tokens) > _LONGEST_SENTENCE:
            return False
        lists: list[str | list[str]] = [*([token] for token in tokens), list(tokens)]
        try:
            (columns, lines, _), _ = self._native.run_strings(lists, asking("parse", unknown), solving)
        except Error:
            return False
        *alone, together = Table(columns, lines)["log_p"]
        # A treebank's grammar takes most single words for sentences too, so there the full stop must tell.
        return len(alone) == len(tokens) and together > (-math.inf if tokens[-1] in _STOPS else min(alone))

    def score(
        self,
        strings: Strings,
        *,
        prefix: bool = False,
        end: bool = False,
        given: bool = False,
        unknown: str | None = None,
        prune: bool = False,
        **options: Unpack[Solving],
    ) -> Table:
        """The total weight of each string, or with `prefix` of each of its prefixes, and with `end` of its end.

        `strings` is one str, several (each a str or a list of tokens), or a `pathlib.Path` to a file.
        With `given`, each is a tree or a pair `(sequence, structure)`, and only derivations that agree count.
        """
        if (end and not prefix) or (given and prefix):
            raise RefusedError("end needs prefix, and prefix excludes given")
        asked = asking("end" if end else "prefix" if prefix else "given" if given else "score", unknown, prune=prune)
        return self._run(_strings(strings, given), asked, options)

    def parse(
        self,
        strings: Strings,
        *,
        k: int | None = None,
        mea: bool = False,
        gamma: float | None = None,
        unknown: str | None = None,
        prune: bool = False,
        **options: Unpack[Solving],
    ) -> Table:
        """The best derivation of each string, the `k` best, or with `mea` what has maximum expected accuracy.

        `strings` is as for `score`. The result's `trees()` can be walked.
        """
        if (gamma is not None and not mea) or (mea and k is not None):
            raise RefusedError("gamma needs mea, and mea excludes k")
        count = None if k is None else whole("k", k)
        asked = asking("mea" if mea else "parse", unknown, prune=prune, count=count, number=gamma)
        return self._run(_strings(strings), asked, options)

    def posteriors(
        self,
        strings: Strings,
        *,
        min: float = 0.001,
        plot: Path | None = None,
        unknown: str | None = None,
        prune: bool = False,
        **options: Unpack[Solving],
    ) -> Table:
        """The probability of each base pair or labelled span, from `min` up. `plot` is a path for an SVG file."""
        asked = asking("posteriors", unknown, prune=prune, number=float(min), plot=plot)
        return self._run(_strings(strings), asked, options)

    def next(
        self, strings: Strings, *, top: int | None = None, unknown: str | None = None, **options: Unpack[Solving]
    ) -> Table:
        """The distribution of the token after each of these prefixes, likeliest first."""
        asked = asking("next", unknown, count=None if top is None else whole("top", top))
        return self._run(_strings(strings), asked, options)

    def prefix(self, *, unknown: str | None = None, **options: Unpack[Solving]) -> Prefix:
        """The empty prefix, which a decoder extends by one token at a time."""
        return Prefix(self._native.prefix(unknown, _arguments.solving(options)))

    def expected_counts(
        self,
        strings: Strings,
        *,
        given: bool = False,
        unknown: str | None = None,
        prune: bool = False,
        **options: Unpack[Solving],
    ) -> NDArray[numpy.float64]:
        """Each rule's expected uses in the strings, in the order of `rules`. The arguments are as for `score`."""
        import numpy

        asked = asking("given" if given else "score", unknown, prune=prune)
        counts = self._native.expected_counts(_strings(strings, given), asked, _arguments.solving(options))
        return numpy.frombuffer(bytearray(_texts(counts)), dtype=numpy.float64)

    def match(
        self,
        patterns: str | Iterable[str] | None = None,
        *,
        automaton: Path | Iterable[Path] | None = None,
        complement: bool = False,
        **options: Unpack[Solving],
    ) -> Table:
        """For each pattern, the proved total weight of the strings that match, and that over Z.

        `automaton` names acceptors in OpenFst's text format. `complement` takes the strings that do not match.
        """
        if patterns is None and automaton is None:
            raise TypeError("give patterns or an automaton")
        given = _patterns(patterns, automaton, complement)
        return _table(_native.matching(self._native, given, _arguments.solving(options)))

    def restrict(
        self,
        pattern: str | None = None,
        *,
        automaton: Path | None = None,
        complement: bool = False,
        **options: Unpack[Solving],
    ) -> Grammar:
        """The grammar of just the strings that match, each with its weight. The arguments are as for `match`."""
        given = _patterns(pattern, automaton, complement)
        if len(given[0]) + len(given[1]) != 1:
            raise TypeError("give one pattern, or else one automaton")
        return _grammar(_native.restrict(self._native, given, _arguments.solving(options)), with_warnings=False)

    def train(
        self,
        data: _data.Data,
        *,
        iterations: int = 1000,
        min_gain: float = 1e-8,
        pseudocount: float = 0,
        strings_only: bool = False,
        min_loop: int | None = None,
        noise: float | None = None,
        seed: int = 0,
        max_length: int | None = None,
        unknown: str | None = None,
        prune: bool = False,
        **options: Unpack[Solving],
    ) -> Trained:
        """The same rules with weights fitted to the data, proved consistent.

        `data` is the path of a file, or examples: strings, lists of tokens, trees (as text, ours or NLTK's), or for
        RNA pairs `(sequence, structure)`. After Ctrl-C, the exception's `partial` is the last finished iteration.
        """
        how = {
            "iterations": whole("iterations", iterations),
            "min_gain": min_gain,
            "pseudocount": pseudocount,
            "strings_only": strings_only,
            "min_loop": min_loop and whole("min_loop", min_loop),
            "noise": noise,
            "seed": whole("seed", seed),
            "max_length": max_length and whole("max_length", max_length),
            "unknown": unknown,
            "prune": prune,
        }
        reached: list[Trained] = []
        try:
            self._native.train(
                _data.data(data, self.is_rna),
                how,
                _arguments.solving(options),
                lambda *parts: reached.append(Trained(*parts)),
            )
        except KeyboardInterrupt as interrupt:
            vars(interrupt)["partial"] = reached[0] if reached else None
            raise
        trained: Trained = _texts((reached[0], reached[0]._native.notes(False)))
        return trained

    def reestimate(self, counts: Iterable[float], *, pseudocount: float = 0, **options: Unpack[Solving]) -> Grammar:
        """The second half of one iteration of `train`: the weights that fit counts from `expected_counts`."""
        fitted = self._native.reestimate(list(counts), pseudocount, _arguments.solving(options))
        return _grammar(fitted, with_warnings=False)

    def evaluate(
        self,
        data: _data.Data,
        *,
        mea: bool = False,
        gamma: float | None = None,
        max_length: int | None = None,
        unknown: str | None = None,
        prune: bool = False,
        **options: Unpack[Solving],
    ) -> Table:
        """One row on how its parses compare with trusted trees or structures. `data` is as for `train`."""
        if gamma is not None and not mea:
            raise RefusedError("gamma needs mea")
        longest = max_length and whole("max_length", max_length)
        how = {"mea": mea, "gamma": gamma, "max_length": longest, "unknown": unknown, "prune": prune}
        return _table(self._native.evaluate(_data.data(data, self.is_rna), how, _arguments.solving(options)))

    def trace(
        self,
        method: str = "newton",
        steps: int = 10,
        *,
        quadratic: bool = False,
        summary: bool = False,
        **options: Unpack[Solving],
    ) -> Table:
        """The iterates of `kleene`, `newton`, `decomposed` or `tangent`; with `summary`, the thresholds."""
        return _table(
            self._native.trace(method, whole("steps", steps), quadratic, summary, _arguments.solving(options))
        )

    def report(self, path: Path | None = None, **options: Unpack[Solving]) -> str:
        """The HTML page of `scfg report`, which is also written to `path` if one is given."""
        return self._native.report(None if path is None else os.fspath(path), _arguments.solving(options))

    def to_nltk(self) -> nltk.PCFG:
        """The grammar as NLTK's `PCFG`, whose weights are floats and must sum to about 1."""
        import nltk

        weights: dict[tuple[str, tuple[Any, ...]], Fraction] = {}
        for lhs, rhs, weight in self.rules:
            body = (nltk.Nonterminal(str(name)) if isinstance(name, _rules.Nonterminal) else str(name) for name in rhs)
            rule = (lhs, tuple(body))
            weights[rule] = weights.get(rule, Fraction(0)) + weight
        if any(weight > 2 or (weight and not float(weight)) for weight in weights.values()):
            raise RefusedError("NLTK takes only probabilities that a float can hold; normalize() may give such")
        productions = [
            nltk.ProbabilisticProduction(nltk.Nonterminal(lhs), rhs, prob=float(weight))
            for (lhs, rhs), weight in weights.items()
        ]
        try:
            return nltk.PCFG(nltk.Nonterminal(self.start), productions)
        except ValueError as error:
            raise RefusedError(f"NLTK takes only proper grammars, so normalize() first: {error}") from error

    def __len__(self) -> int:
        return self._rule_count

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Grammar) and self._native == other._native

    def __hash__(self) -> int:
        return hash((self.start, self._rule_count))

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (self._native.to_stored(),)

    def __str__(self) -> str:
        return self.convert()

    def __repr__(self) -> str:
        return f"<Grammar with {len(self)} rule{'s' * (len(self) != 1)}, start {self.start!r}, format {self.format}>"

    def _repr_html_(self) -> str:
        lines = self._native.head(_RULES_SHOWN) + ["…"] * (len(self) > _RULES_SHOWN)
        return f"<b>{html.escape(repr(self)[1:-1])}</b><pre>{html.escape(chr(10).join(lines))}</pre>"


class Trained(Grammar):
    """A grammar from `Grammar.train`, with how the training went.

    Attributes:
        log_likelihoods: That of the grammar as it was given, and then one for each iteration.
        settled: Whether the last iteration gained less than `min_gain`.
        left_out: How many examples the grammar cannot derive.
    """

    def __init__(self, native: Native, log_likelihoods: list[float], settled: bool, left_out: int) -> None:
        super().__init__(native)
        self.log_likelihoods, self.settled, self.left_out = log_likelihoods, settled, left_out

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore_trained, (self._native.to_stored(), self.log_likelihoods, self.settled, self.left_out)


def _restore_trained(stored: bytes, log_likelihoods: list[float], settled: bool, left_out: int) -> Trained:
    """Pickles name this function, so it stays."""
    return Trained(Native.from_stored(stored), log_likelihoods, settled, left_out)


def induce(
    treebanks: _data.Treebanks,
    *,
    horizontal: int = 2,
    vertical: int = 2,
    rare: int = 2,
    smoothing: float = 1,
    **options: Unpack[Solving],
) -> Grammar:
    """A markovised and smoothed grammar that parses new text, proved consistent.

    `treebanks` is a path or a tree (as text, ours or NLTK's), or several of them.
    """
    markov = whole("horizontal", horizontal), whole("vertical", vertical), whole("rare", rare)
    induced = Native.induce(_data.treebanks(treebanks), markov, smoothing, _arguments.solving(options))
    return _grammar(induced, with_warnings=False)


def load(path: Path, **options: Unpack[Reading]) -> Grammar:
    """Reads a file in any format. The keyword arguments are the reading flags of `scfg`:

    `format`, `like`, `with_files`, `start`, `model`, `weights`, `normalize`, `as_written`, `clean_trees`
    and `max_input`.
    """
    return _grammar(Native.load(os.fspath(path), _arguments.reading(options)))


def load_all(path: Path, **options: Unpack[Reading]) -> list[Grammar]:
    """Reads every model of a file that holds several, or else its one grammar."""
    models = Native.load_all(os.fspath(path), _arguments.reading(options))
    _warn(dict.fromkeys(note for model in models for note in model.notes(True)))
    return list(map(Grammar, models))


def loads(text: str | bytes, **options: Unpack[Reading]) -> Grammar:
    """Reads what a file would hold, with the keyword arguments of `load`."""
    if not isinstance(text, str | bytes):
        raise TypeError(f"text must be a str or bytes, not {type(text).__name__}")
    return _grammar(Native.loads(text.encode() if isinstance(text, str) else text, _arguments.reading(options)))


def from_rules(rules: Iterable[Sequence[Any]], start: str | None = None, *, rna: bool = False) -> Grammar:
    """Builds a grammar from `(lhs, rhs, weight)` tuples. The start is by default the first left side.

    `rhs` is a sequence of names, or one str of names between blanks. A name is a terminal unless it
    is some rule's left side; `Terminal` and `Nonterminal` say otherwise. A weight is a float, an int,
    a `Fraction`, a `Decimal` or a str. Rules without one share what is left of 1.
    """
    return _grammar(Native.from_rules(rules, start, rna))


def from_arrays(
    root: ArrayLike, binary: ArrayLike, lexical: ArrayLike, *, log: bool = False, words: Iterable[str] | None = None
) -> Grammar:
    """A neural PCFG, from arrays of shapes (N,), (N, N + T, N + T) and (T, V), with phrases before tags.

    A float stands for its exact binary value, or with `log` for its exponential. The symbols are `ROOT`,
    `N0`, … and `T0`, …, and the words `"0"`, … unless they are named. The rules are in the order of the entries.
    """
    if isinstance(words, str):
        raise TypeError("words must hold one str for each column of lexical")
    named = None if words is None else list(words)
    return _grammar(_native.from_arrays(_arrays.tensors(root, binary, lexical), log, named), with_warnings=False)


def from_nltk(grammar: nltk.CFG) -> Grammar:
    """Takes NLTK's `PCFG`, or a `CFG`, whose alternatives become uniform."""
    import nltk

    if not isinstance(grammar, nltk.CFG) or isinstance(grammar, nltk.grammar.FeatureGrammar):
        raise TypeError(f"expected an nltk.PCFG or nltk.CFG, not {type(grammar).__name__}")

    def symbol(item: Any) -> str:
        return _rules.Nonterminal(item) if isinstance(item, nltk.Nonterminal) else _rules.Terminal(item)

    rules = [
        (str(rule.lhs()), [symbol(item) for item in rule.rhs()], rule.prob() if hasattr(rule, "prob") else None)
        for rule in grammar.productions()
    ]
    return _grammar(Native.from_rules(rules, str(grammar.start()), False))
