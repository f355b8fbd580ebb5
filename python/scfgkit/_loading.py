"""The ways to get a grammar."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from . import _arguments, _arrays, _data, _native, _rules
from ._arguments import Path, Reading, Solving, whole, whole_or_none
from ._commands import accepted, table, warn
from ._grammar import Grammar, made, noted, of_floats
from ._native import Native
from ._results import Table

if TYPE_CHECKING:
    import nltk
    from numpy.typing import ArrayLike
    from typing_extensions import Unpack


def describe(path: Path, *more_paths: Path, by: str = "file", **options: Unpack[Reading]) -> Table:
    """A row for each file: what it is read as, and its totals. The other keyword arguments are those of `load`.

    With `by="size"`, the rows count the helices and loops of each size in the files' structures.
    """
    request = {"files": [os.fspath(file) for file in (path, *more_paths)], "by": by}
    return table(accepted(_native.describe(request, _arguments.reading(options), _arguments.solving({}))))


def induce(
    treebanks: _data.Treebanks,
    *,
    horizontal: int | None = None,
    vertical: int | None = None,
    rare: int = 2,
    smoothing: float = 1,
    splits: int = 0,
    seed: int = 0,
    **options: Unpack[Solving],
) -> Grammar:
    """A smoothed grammar that parses new text, proved consistent.

    `treebanks` is a path or a tree (as text, ours or NLTK's), or several of them. With `splits` the grammar gets latent
    substates, and `horizontal` and `vertical` default to 0 in place of 2.
    """
    files, trees = _data.treebanks(treebanks)
    counts = {"rare": whole("rare", rare), "splits": whole("splits", splits), "seed": whole("seed", seed)}
    context = {"horizontal": whole_or_none("horizontal", horizontal), "vertical": whole_or_none("vertical", vertical)}
    how = {"smoothing": smoothing, **counts, **context}
    request = {"treebanks": files, "trees": trees, "how": how}
    return made(accepted(_native.induce(request, _arguments.solving(options))))


def load(path: Path, **options: Unpack[Reading]) -> Grammar:
    """Reads a file in any format. The keyword arguments are the reading flags of `scfg`:

    `format`, `like`, `with_files`, `start`, `model`, `weights`, `normalize`, `as_written`, `clean_trees`
    and `max_input`.
    """
    return noted(Native.load(os.fspath(path), _arguments.reading(options)), with_warnings=True)


def load_all(path: Path, **options: Unpack[Reading]) -> list[Grammar]:
    """Reads every model of a file that holds several, or else its one grammar."""
    models = Native.load_all(os.fspath(path), _arguments.reading(options))
    warn(dict.fromkeys(note for model in models for note in model.notes(True)))
    return list(map(Grammar, models))


def loads(text: str | bytes, **options: Unpack[Reading]) -> Grammar:
    """Reads what a file would hold, with the keyword arguments of `load`."""
    if not isinstance(text, str | bytes):
        raise TypeError(f"text must be a str or bytes, not {type(text).__name__}")
    return noted(
        Native.loads(text.encode() if isinstance(text, str) else text, _arguments.reading(options)), with_warnings=True
    )


def from_rules(rules: Iterable[Sequence[Any]], start: str | None = None, *, rna: bool = False) -> Grammar:
    """Builds a grammar from `(lhs, rhs, weight)` tuples. The start is by default the first left side.

    `rhs` is a sequence of names, or one str of names between blanks. A name is a terminal unless it
    is some rule's left side; `Terminal` and `Nonterminal` say otherwise. A weight is a float, an int,
    a `Fraction`, a `Decimal` or a str. Rules without one share what is left of 1.
    """
    return noted(Native.from_rules(rules, start, rna), with_warnings=True)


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
    native = _native.from_arrays(_arrays.tensors(root, binary, lexical), log, named)
    return of_floats(native, root, binary, lexical, log=log)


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
    return noted(Native.from_rules(rules, str(grammar.start()), False), with_warnings=True)
