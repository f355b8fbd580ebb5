"""Comparing trees or structures with trusted ones."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from . import _arguments, _data, _native
from ._arguments import whole_or_none
from ._commands import accepted, table

if TYPE_CHECKING:
    from ._results import Table

_NO_TREE = "(())"


def source(data: _data.Data, is_rna: bool) -> str | _data.Items:
    """The one file, or the examples."""
    first, *others = _data.data(data, is_rna)
    if others:
        raise TypeError("evaluate() takes one file")
    return first


def counting(evalb: bool, unlabelled: bool, max_length: int | None) -> dict[str, Any]:
    """The flags that say what counts."""
    return {"evalb": bool(evalb), "unlabelled": bool(unlabelled), "max_length": whole_or_none("max_length", max_length)}


def evaluate(
    predicted: _data.Data | Iterable[_data.Example | None],
    data: _data.Data,
    *,
    evalb: bool = False,
    unlabelled: bool = False,
    by: str = "corpus",
    max_length: int | None = None,
) -> Table:
    """As `Grammar.evaluate`, for the trees or structures that any program has predicted for the strings of `data`.

    They are in the same order, and `None` stands for a missing tree.
    """
    marked = predicted if isinstance(predicted, str | os.PathLike) else _with_gaps_marked(predicted)
    how = {"mea": False, "gamma": None, "unknown": None, "prune": False} | counting(evalb, unlabelled, max_length)
    # Without a grammar, two strings can only be a sequence and its structure.
    request = {"data": source(data, is_rna=True), "how": how, "by": by}
    return table(accepted(_native.evaluate_predicted(source(marked, is_rna=True), request, _arguments.solving({}))))


def _with_gaps_marked(predicted: Any) -> list[Any]:
    return [_NO_TREE if item is None else item for item in _data.several(predicted)]
