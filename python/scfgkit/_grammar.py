"""The grammar, with a method for each command of `scfg`."""

from __future__ import annotations

import html
import math
import os
from collections.abc import Iterable
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, overload

from . import _arguments, _arrays, _commands, _data, _evaluation, _evidence, _native, _rules
from ._arguments import Path, Solving, whole, whole_or_none
from ._commands import table, warn
from ._data import Strings
from ._errors import RefusedError
from ._evidence import Evidence
from ._native import Native
from ._parsing import Prefix
from ._results import Check, Solution, Table

if TYPE_CHECKING:
    import nltk
    import numpy
    from numpy.typing import ArrayLike, NDArray
    from typing_extensions import Unpack

    from ._native import Answer

_RULES_SHOWN = 15
_LONGEST_SENTENCE = 60
_STOPS = (".", "?", "!")


def noted(native: Native, *, with_warnings: bool = False) -> Grammar:
    """The grammar, after a warning for each of its notes."""
    warn(native.notes(with_warnings))
    return Grammar(native)


def of_floats(native: Native, *arrays: ArrayLike, log: bool = False) -> Grammar:
    """The grammar whose weights came from these arrays, after its notes."""
    grammar = noted(native)
    grammar._tolerance = _arrays.tolerance_of_type(lambda: _native.largest_gap_and_row(native), *arrays, log=log)
    return grammar


def made(answer: Answer) -> Grammar:
    """The grammar that a command has made."""
    assert answer["grammar"] is not None
    return Grammar(answer["grammar"])


def _draws(samples: int | None, seed: int) -> dict[str, int | None]:
    return {"samples": whole_or_none("samples", samples), "seed": whole("seed", seed)}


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

    # Replaces the default `tolerance`, if the weights came from floats that are coarser than that.
    _tolerance: float | None = None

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
        """The same rules with these weights, each the exact value of its float. Zeros keep their place.

        Rules that shared tables no longer do, and a `Note` says so. `with_parameters` keeps them.
        """
        floats = _arrays.vector("weights", array, len(self), "rule")
        return of_floats(_native.with_weights(self._native, floats), array)

    @property
    def parameters(self) -> NDArray[numpy.float64]:
        """The entries of a TORNADO grammar's tables. Those of any other grammar are its weights."""
        return _native.parameters(self._native)

    def with_parameters(self, array: ArrayLike) -> Grammar:
        """The same model with other `parameters`. Nothing is compiled again while the same weights are 0."""
        floats = _arrays.vector("parameters", array, self._native.parameter_count(), "parameter")
        return of_floats(_native.with_parameters(self._native, floats), array)

    def log_z_gradient(self, **options: Unpack[Solving]) -> NDArray[numpy.float64]:
        """The gradient of ln Z in the order of `rules`, also where a weight is 0.

        At a critical point some entries are infinite, and a `Note` says so.
        """
        gradient, notes = _native.log_z_gradient(self._native, _arguments.solving(options))
        warn(notes)
        return gradient

    def _with_tolerance(self, options: Solving) -> Solving:
        return options if self._tolerance is None else {"tolerance": self._tolerance, **options}

    def _run(self, command: str, options: Solving, /, **flags: Any) -> Answer:
        return _commands.run(self._native, command, self._with_tolerance(options), **flags)

    def check(self, **options: Unpack[Solving]) -> Check:
        """Is it consistent, and if not, why?"""
        cells = self._run("check", options)["table"]
        return Check(cells.names(), cells)

    def solve(self, *, certificate: bool = False, **options: Unpack[Solving]) -> Solution:
        """Z of every nonterminal. With `certificate`, the result also holds the proofs."""
        answer = self._run("solve", options, certificate=True if certificate else None)
        return Solution(answer["table"].names(), answer["table"], answer["side_text"])

    def verify(self, certificate: str, **options: Unpack[Solving]) -> Table:
        """The bounds and verdicts that a certificate's JSON proves. A false one raises `CertificateError`."""
        return table(self._run("verify", options, certificate=certificate))

    def cnf(self, *, binary: bool = False, proper: bool = False, **options: Unpack[Solving]) -> Grammar:
        """Chomsky normal form that keeps every string's weight; with `binary`, only short rules.

        With `proper`, that weight is divided by Z, and the result is exactly proper and proved consistent.
        """
        return made(self._run("cnf", options, binary=binary, proper=proper))

    def convert(self, to: str = "nltk") -> str:
        """The grammar as text in one of the formats of `scfg convert`."""
        text, notes = self._native.convert(to)
        warn(notes)
        return text.decode()

    def normalize(
        self, *, local: bool = False, mean_length: float | None = None, **options: Unpack[Solving]
    ) -> Grammar:
        """A proper and consistent grammar that keeps the relative weight of every derivation.

        `local` only rescales each nonterminal's sum. `mean_length` tilts the terminals' weights.
        """
        return made(self._run("normalize", options, local=local, mean_length=mean_length))

    def stats(
        self,
        by: str = "nonterminal",
        *,
        length: int | None = None,
        max_size: int = 30,
        samples: int | None = None,
        seed: int = 0,
        **options: Unpack[Solving],
    ) -> Table:
        """What it generates on average, by `nonterminal`, `terminal`, or `rule`.

        For RNA also by `element` or by `size`, up to `max_size`. These can be had for the sequences of one `length`.
        `entropy_bits` is that of the derivations. With `samples`, the start symbol's row also has that of the strings,
        which is a language model's least loss.
        """
        limits = {"length": whole_or_none("length", length), "max_size": whole("max_size", max_size)}
        return table(self._run("stats", options, by=by, **limits, sampling=_arguments.sampling(samples, seed)))

    def compare(
        self,
        other: Grammar,
        by: str = "grammar",
        *,
        samples: int | None = None,
        seed: int = 0,
        **options: Unpack[Solving],
    ) -> Table:
        """The divergence of `other` from this grammar: of derivations, and with `samples` of strings.

        By `rule` or `nonterminal`, the rows are what changed, the most important first.
        """
        if not isinstance(other, Grammar):
            raise TypeError(f"other must be a Grammar, not {type(other).__name__}")
        request = {"by": by, "sampling": _arguments.sampling(samples, seed)}
        answer = _native.compare(self._native, other._native, request, _arguments.solving(options))
        return table(_commands.accepted(answer))

    def ambiguity(self, max_length: int = 100, **options: Unpack[Solving]) -> Table:
        """One row: `unambiguous`, which is proved, `ambiguous` with a shortest witness, or `undecided`."""
        return table(self._run("ambiguity", options, max_length=whole("max_length", max_length)))

    def lengths(self, max: int = 50, **options: Unpack[Solving]) -> Table:
        """The distribution of lengths from 0 to `max`."""
        return table(self._run("lengths", options, max=whole("max", max)))

    def sample(
        self,
        n: int = 1,
        *,
        seed: int = 0,
        length: int | tuple[int, int] | range | None = None,
        max_length: int | None = None,
        trees: bool = False,
        fasta: bool = False,
        **options: Unpack[Solving],
    ) -> list[str]:
        """Random strings from the terminating derivations, as `scfg sample` prints them.

        `length` is one length, the least and the greatest as a pair, or a `range`.
        """
        flags = {"count": whole("n", n), "seed": whole("seed", seed), "trees": trees, "fasta": fasta}
        limits = {"length": _arguments.lengths(length), "max_length": whole_or_none("max_length", max_length)}
        return self._run("sample", options, **flags, **limits)["lines"]

    def enumerate(self, n: int = 10, **options: Unpack[Solving]) -> Table:
        """Distinct strings, in the order of their best derivations."""
        return table(self._run("enumerate", options, count=whole("n", n)))

    def _strings(self, strings: Strings, unknown: str | None, prune: bool, *, given: bool = False) -> dict[str, Any]:
        """The flags that the commands on strings share."""
        listed = _data.strings(_arrays.spelled_out(strings, lambda: self.terminals), with_trees=given)
        if not given and self._is_one_string(listed, unknown):
            warn([f"this list was taken as {len(listed)} strings of one token each; for one string, pass [tokens]"])
        return {"strings": listed, "unknown": unknown, "prune": prune}

    def _observed(
        self, strings: Strings, unknown: str | None, prune: bool, options: Evidence, *, given: bool = False
    ) -> tuple[dict[str, Any], Solving]:
        """The flags of the strings and of their evidence, and the other options."""
        evidence, solving = _evidence.split(options)
        if text := _evidence.as_text(strings, evidence, is_rna=self.is_rna):
            return {"strings": {"strings": text, "unknown": unknown, "prune": prune}, "evidence": evidence}, solving
        return {"strings": self._strings(strings, unknown, prune, given=given), "evidence": evidence}, solving

    def _is_one_string(self, strings: str | list[str | list[str]], unknown: str | None) -> bool:
        """Whether these strings are surely the tokens of one, as from `sentence.split()`."""
        tokens = [text for text in strings if isinstance(text, str) and len(text.split()) == 1]
        if isinstance(strings, str) or len(tokens) != len(strings) or len(tokens) < 2:
            return False
        if self.is_rna:
            return len(tokens) > len(self.terminals) and all(len(token) == 1 for token in tokens)
        if len(tokens) > _LONGEST_SENTENCE:
            return False
        both_ways = {"strings": [*([token] for token in tokens), tokens], "unknown": unknown, "prune": False}
        flags = {"best": None, "mea": False, "gamma": None, "strings": both_ways}
        answer = _native.run(self._native, "parse", flags, _arguments.solving({}))
        if isinstance(answer["error"], KeyboardInterrupt):
            raise answer["error"]
        if answer["error"] or len(answer["table"]) <= len(tokens):
            return False
        *alone, together = table(answer)["log_p"]
        # A treebank's grammar takes most single words for sentences too, so there the full stop must tell.
        return bool(together > (-math.inf if tokens[-1] in _STOPS else min(alone)))

    def score(
        self,
        strings: Strings,
        *,
        prefix: bool = False,
        end: bool = False,
        entropy: bool = False,
        given: bool = False,
        unknown: str | None = None,
        prune: bool = False,
        **options: Unpack[Evidence],
    ) -> Table:
        """The total weight of each string, or with `prefix` of each of its prefixes, and with `end` of its end.

        `strings` is one str, several (each a str or a list of tokens), or a `pathlib.Path` to a file.
        An array of numbers stands for those `terminals`, with a string in each row and negative numbers as padding.
        With `given`, each is a tree or a pair `(sequence, structure)`, and only derivations that agree count.
        With `prefix`, `entropy` adds that of the derivations that begin with each prefix, and its reduction.
        The keywords for evidence are those of `fold`.
        """
        shared, solving = self._observed(strings, unknown, prune, options, given=given)
        of_prefixes = {"prefix": bool(prefix), "end": bool(end), "entropy": bool(entropy)}
        return table(self._run("score", solving, **of_prefixes, given=bool(given), **shared))

    def fold(
        self,
        strings: Strings,
        *,
        gamma: float | None = None,
        samples: int | None = None,
        seed: int = 0,
        prune: bool = False,
        **options: Unpack[Evidence],
    ) -> Table:
        """The RNA structure of maximum expected accuracy for each sequence, or so many `samples` from its posterior.

        `strings` is as for `score`. The keywords for evidence are:

        - `constrained`: each string is a pair `(sequence, marks)`, or a sentence with brackets;
        - `shape`: a file of reactivities, or one for each base with `None` or NaN for a missing one;
        - `consensus`: the strings are the rows of one alignment, perhaps as a dict by name, or a file of alignments;
        - `tree`: their phylogeny, as Newick text or a file;
        - `max_span`: no pair is more bases apart.
        """
        shared, solving = self._observed(strings, None, prune, options)
        return table(self._run("fold", solving, gamma=gamma, **_draws(samples, seed), **shared))

    def fold_as_text(
        self,
        strings: Strings,
        format: str = "fasta",
        *,
        gamma: float | None = None,
        samples: int | None = None,
        seed: int = 0,
        prune: bool = False,
        **options: Unpack[Evidence],
    ) -> str:
        """What `fold` finds, as `fasta`, `ct`, `bpseq` or `stockholm`."""
        shared, solving = self._observed(strings, None, prune, options)
        request = {"gamma": gamma, **_draws(samples, seed), **shared}
        answer = _native.fold_as_text(self._native, request, format, _arguments.solving(solving))
        return _commands.accepted(answer)["text"]

    def parse(
        self,
        strings: Strings,
        *,
        k: int | None = None,
        mea: bool = False,
        gamma: float | None = None,
        unknown: str | None = None,
        prune: bool = False,
        treebank_labels: bool = False,
        samples: int | None = None,
        seed: int = 0,
        **options: Unpack[Evidence],
    ) -> Table:
        """The best derivation of each string, the `k` best, or with `mea` what has maximum expected accuracy.

        `strings` is as for `score`. The result's `trees()` can be walked. With `treebank_labels`, those of a
        Berkeley or BUBS grammar lose their substates and binarisation, as they always do with `mea`.
        `samples` are drawn from the posterior. The keywords for evidence are those of `fold`.
        """
        flags = {"best": whole_or_none("k", k), "mea": bool(mea), "gamma": gamma, **_draws(samples, seed)}
        shared, solving = self._observed(strings, unknown, prune, options)
        return table(self._run("parse", solving, **flags, treebank_labels=bool(treebank_labels), **shared))

    def posteriors(
        self,
        strings: Strings,
        *,
        min: float = 0.001,
        plot: Path | None = None,
        unknown: str | None = None,
        prune: bool = False,
        **options: Unpack[Evidence],
    ) -> Table:
        """The probability of each base pair or labelled span, from `min` up. `plot` is a path for an SVG file.

        The keywords for evidence are those of `fold`.
        """
        path = None if plot is None else os.fspath(plot)
        shared, solving = self._observed(strings, unknown, prune, options)
        # Without a path, the library draws a small preview.
        answer = self._run("posteriors", solving, min=float(min), plot=True if path is None else path, **shared)
        posteriors = table(answer)
        posteriors._plot = answer["side_text"] or ""
        if path is not None:
            _native.write_file(path, posteriors._plot)
        return posteriors

    def next(
        self, strings: Strings, *, top: int | None = None, unknown: str | None = None, **options: Unpack[Solving]
    ) -> Table:
        """The distribution of the token after each of these prefixes, likeliest first."""
        shared = self._strings(strings, unknown, prune=False)
        return table(self._run("next", options, top=whole_or_none("top", top), strings=shared))

    def next_token_probabilities(
        self, strings: Strings, *, unknown: str | None = None, **options: Unpack[Solving]
    ) -> NDArray[numpy.float64]:
        """A language model's exact targets, as an array of shape (strings, longest + 1, terminals + 1).

        Row k of a string is the distribution after its first k tokens, in the order of `terminals` with the end last.
        Rows are 0 past the string's end, and after a token that cannot occur.
        """
        shared = self._strings(strings, unknown, prune=False)
        values, shape, notes = _native.next_token_probabilities(self._native, shared, _arguments.solving(options))
        warn(notes)
        return values.reshape(shape)

    def prefix(self, *, unknown: str | None = None, **options: Unpack[Solving]) -> Prefix:
        """The empty prefix, which a decoder extends by one token at a time."""
        native = _native.empty_prefix(self._native, unknown, _arguments.solving(options))
        return Prefix(native, (self, {"unknown": unknown, **options}))

    @overload
    def expected_counts(
        self, strings: Strings, *, likelihoods: Literal[False] = ..., **keywords: Any
    ) -> NDArray[numpy.float64]: ...
    @overload
    def expected_counts(
        self, strings: Strings, *, likelihoods: Literal[True], **keywords: Any
    ) -> tuple[NDArray[numpy.float64], NDArray[numpy.float64]]: ...
    def expected_counts(  # type: ignore[misc]
        self,
        strings: Strings,
        *,
        likelihoods: bool = False,
        given: bool = False,
        unknown: str | None = None,
        prune: bool = False,
        **options: Unpack[Solving],
    ) -> NDArray[numpy.float64] | tuple[NDArray[numpy.float64], NDArray[numpy.float64]]:
        """Each rule's expected uses in the strings, in the order of `rules`. The arguments are as for `score`.

        With `likelihoods`, it returns the counts and each string's `log_p`, from one pass.
        """
        listed = _data.strings(_arrays.spelled_out(strings, lambda: self.terminals), with_trees=given)
        request = {"given": bool(given), "strings": {"strings": listed, "unknown": unknown, "prune": prune}}
        (counts, log_p), notes = _native.expected_counts(self._native, request, _arguments.solving(options))
        warn(notes)
        return (counts, log_p) if likelihoods else counts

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
        texts, files = _data.patterns(patterns, automaton)
        return table(self._run("match", options, patterns=texts, automaton=files, complement=complement))

    def restrict(
        self,
        pattern: str | None = None,
        *,
        automaton: Path | None = None,
        complement: bool = False,
        **options: Unpack[Solving],
    ) -> Grammar:
        """The grammar of just the strings that match, each with its weight. The arguments are as for `match`."""
        texts, files = _data.patterns(pattern, automaton)
        if len(texts) + len(files) != 1:
            raise TypeError("give one pattern, or else one automaton")
        flags = {"pattern": texts[0] if texts else None, "automaton": files[0] if files else None}
        return made(self._run("restrict", options, **flags, complement=complement))

    def train(
        self,
        data: _data.Data,
        *,
        iterations: int = 1000,
        min_gain: float = 1e-8,
        pseudocount: float = 0,
        strings_only: bool = False,
        constrained: bool = False,
        min_loop: int | None = None,
        noise: float | None = None,
        seed: int = 0,
        max_length: int | None = None,
        unknown: str | None = None,
        prune: bool = False,
        **options: Unpack[Solving],
    ) -> Trained:
        """The same rules with weights fitted to the data, proved consistent.

        `data` is the path of a file, a list of `pathlib.Path`s, or examples: strings, lists of tokens, trees (as text,
        ours or NLTK's), or for RNA pairs `(sequence, structure)`. After Ctrl-C, the exception's `partial` is the last
        finished iteration, from which training goes on as the same model.
        """
        how = {
            "iterations": whole("iterations", iterations),
            "min_gain": min_gain,
            "pseudocount": pseudocount,
            "strings_only": strings_only,
            "constrained": bool(constrained),
            "min_loop": whole_or_none("min_loop", min_loop),
            "noise": noise,
            "seed": whole("seed", seed),
            "max_length": whole_or_none("max_length", max_length),
            "unknown": unknown,
            "prune": prune,
        }
        text = _evidence.data_as_text(data, how, is_rna=self.is_rna)
        flags = {"data": [text] if text else _data.data(data, self.is_rna), "how": how, "log": None}
        answer = _native.run(self._native, "train", flags, _arguments.solving(options))
        if isinstance(answer["error"], KeyboardInterrupt):
            vars(answer["error"])["partial"] = answer["training"] and _trained(answer, as_fitted=True)
        return _trained(_commands.accepted(answer), as_fitted=False)

    def reestimate(self, counts: Iterable[float], *, pseudocount: float = 0, **options: Unpack[Solving]) -> Grammar:
        """The second half of one iteration of `train`: the weights that fit counts from `expected_counts`."""
        return noted(self._native.reestimate(list(counts), pseudocount, _arguments.solving(options)))

    def evaluate(
        self,
        data: _data.Data,
        *,
        mea: bool = False,
        gamma: float | None = None,
        max_length: int | None = None,
        unknown: str | None = None,
        prune: bool = False,
        evalb: bool = False,
        unlabelled: bool = False,
        by: str = "corpus",
        **options: Unpack[Evidence],
    ) -> Table:
        """How its parses compare with trusted trees or structures: one row, or with `by="string"` one for each.

        `data` is as for `train`. `evalb` counts brackets as EVALB does, and `unlabelled` counts bare spans.
        The keywords for evidence are those of `fold`; with `constrained`, give `(sequence, marks, structure)`.
        """
        evidence, solving = _evidence.split(options)
        how = {"mea": mea, "gamma": gamma, "unknown": unknown, "prune": prune, "evidence": evidence}
        how |= _evaluation.counting(evalb, unlabelled, max_length)
        source = _evidence.data_as_text(data, evidence, is_rna=self.is_rna) or _evaluation.source(data, self.is_rna)
        return table(self._run("evaluate", solving, data=source, how=how, by=by))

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
        flags = {"method": method, "steps": whole("steps", steps), "quadratic": quadratic, "summary": summary}
        return table(self._run("trace", options, **flags))

    def report(self, path: Path | None = None, *, data: Path | None = None, **options: Unpack[Solving]) -> str:
        """The HTML page of `scfg report`, which is also written to `path` if one is given.

        `data` is a file of RNA structures, whose helices and loops are shown beside the grammar's.
        """
        page = self._run("report", options, data=None if data is None else os.fspath(data))["text"]
        if path is not None:
            _native.write_file(os.fspath(path), page)
        return page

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
        state = None if self._tolerance is None else {"_tolerance": self._tolerance}
        return _restore, (self._native.to_stored(),), state

    def __str__(self) -> str:
        return self._native.convert("nltk")[0].decode()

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
        checkpoint: The model as it was fitted, to train on. It is the grammar itself, unless that had to be
            normalised and so lost its shared tables.
    """

    def __init__(
        self, native: Native, log_likelihoods: list[float], settled: bool, left_out: int, fitted: Native | None = None
    ) -> None:
        super().__init__(native)
        self.log_likelihoods, self.settled, self.left_out = log_likelihoods, settled, left_out
        self._fitted = fitted

    @property
    def checkpoint(self) -> Grammar:
        return self if self._fitted is None else Grammar(self._fitted)

    def __reduce__(self) -> tuple[Any, ...]:
        fitted = () if self._fitted is None else (self._fitted.to_stored(),)
        return _restore_trained, (self._native.to_stored(), self.log_likelihoods, self.settled, self.left_out, *fitted)


def _trained(answer: Answer, *, as_fitted: bool) -> Trained:
    assert answer["grammar"] is not None and answer["training"] is not None
    log_likelihoods, settled, left_out, fitted = answer["training"]
    if as_fitted and fitted is not None:
        return Trained(fitted, log_likelihoods, settled, left_out)
    return Trained(answer["grammar"], log_likelihoods, settled, left_out, fitted)


def _restore_trained(
    stored: bytes, log_likelihoods: list[float], settled: bool, left_out: int, fitted: bytes | None = None
) -> Trained:
    """Pickles name this function, so it stays."""
    checkpoint = None if fitted is None else Native.from_stored(fitted)
    return Trained(Native.from_stored(stored), log_likelihoods, settled, left_out, checkpoint)
