"""Constraints, reactivities, alignments and a maximum span, on their way to the library."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import Any, cast

from ._arguments import Path, Solving, whole_or_none
from ._data import several

_MARKS = set(".x|<>()")


class Evidence(Solving, total=False):
    """The evidence flags of `scfg`, beside those of solving. `Grammar.fold` describes them."""

    constrained: bool
    shape: Path | Iterable[float | None] | None
    shape_intercept: float | None
    shape_slope: float | None
    consensus: bool
    tree: Path | None
    max_span: int | None


def split(options: Evidence) -> tuple[dict[str, Any], Solving]:
    """The flags of the evidence, and the other options."""
    rest: dict[str, Any] = dict(options)
    flags = {
        "constrained": bool(rest.pop("constrained", False)),
        "shape": _reactivities(rest.pop("shape", None)),
        "shape_intercept": rest.pop("shape_intercept", None),
        "shape_slope": rest.pop("shape_slope", None),
        "consensus": bool(rest.pop("consensus", False)),
        "tree": _tree(rest.pop("tree", None)),
        "max_span": whole_or_none("max_span", rest.pop("max_span", None)),
    }
    return flags, cast(Solving, rest)


def _text(name: str, lines: Iterable[str]) -> dict[str, str]:
    return {"name": f"<{name}>", "text": "".join(f"{line}\n" for line in lines)}


def _reactivities(shape: Path | Iterable[float | None] | None) -> str | dict[str, str] | None:
    if shape is None or isinstance(shape, str | os.PathLike):
        return None if shape is None else os.fspath(shape)
    numbered = shape.items() if isinstance(shape, Mapping) else enumerate(shape, 1)
    return _text("shape", (f"{position} {'NA' if value is None else float(value)}" for position, value in numbered))


def _tree(tree: Path | None) -> str | dict[str, str] | None:
    if isinstance(tree, str) and tree.lstrip().startswith("("):
        return _text("tree", [tree])
    return None if tree is None else os.fspath(tree)


def as_text(given: Any, flags: Mapping[str, Any], *, is_rna: bool) -> dict[str, str] | None:
    """What a file would hold in the place of listed strings, if they have constraints or are an alignment."""
    if not (flags["constrained"] or flags.get("consensus")) or isinstance(given, os.PathLike):
        return None
    if isinstance(given, str):
        return _text("strings", [given])
    if flags.get("consensus"):
        rows = given.items() if isinstance(given, Mapping) else enumerate(given, 1)
        return _text("alignment", (f">{name}\n{row}" for name, row in rows))
    items = [[str(item)] if isinstance(item, str) or hasattr(item, "leaves") else item for item in several(given)]
    if not is_rna:
        return _text("strings", map(" ".join, items))
    # Two strings alone are a sequence and its constraint.
    if [len(item) for item in items] == [1, 1] and set(items[1][0]) <= _MARKS:
        items = [[*items[0], *items[1]]]
    return _text("strings", ("\n".join([f">{number}", *item]) for number, item in enumerate(items, 1)))


def data_as_text(data: Any, flags: Mapping[str, Any], *, is_rna: bool) -> dict[str, str] | None:
    """The same for data to train on or to compare with, of which a lone line is a path."""
    items = data if isinstance(data, list | tuple) else [data]
    if (isinstance(data, str) and "\n" not in data) or any(isinstance(item, os.PathLike) for item in items):
        return None
    return as_text(data, flags, is_rna=is_rna)
