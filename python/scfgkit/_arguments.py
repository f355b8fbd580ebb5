"""Keyword arguments and numbers, on their way to the library."""

from __future__ import annotations

import difflib
import numbers
import operator
import os
import sys
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from types import CodeType
from typing import Any, TypeAlias, TypedDict

Path: TypeAlias = str | os.PathLike[str]
Weight: TypeAlias = float | Fraction | Decimal | str


class Reading(TypedDict, total=False):
    """The reading flags of `scfg`. `format` is `--from`, and `with_files` is `--with`."""

    format: str | None
    like: str | None
    with_files: Path | Iterable[Path]
    start: str | None
    model: str | None
    weights: str | None
    normalize: bool
    as_written: bool
    clean_trees: bool
    max_input: int


class Solving(TypedDict, total=False):
    """The solving flags of `scfg`."""

    digits: int
    tolerance: Weight
    effort: float
    linear_solver: str


_KINDS: dict[str, type] = {
    **dict.fromkeys(["format", "like", "start", "model", "weights", "linear_solver"], str),
    **dict.fromkeys(["normalize", "as_written", "clean_trees"], bool),
    "effort": numbers.Real,
}


def entry() -> tuple[CodeType, int]:
    """The function through which the user entered the package, and the `stacklevel` of that user for our caller."""
    frame, level = sys._getframe(1), 2
    while frame.f_back and frame.f_back.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    return frame.f_code, level


def _unexpected(name: str, options: Iterable[str]) -> TypeError:
    """Python would name the function's own keywords, but cannot, since `**options` takes any."""
    called, _ = entry()
    parameters = called.co_varnames[: called.co_argcount + called.co_kwonlyargcount]
    known = [keyword for keyword in [*parameters, *options] if keyword != "self"]
    if name in Reading.__annotations__:
        hint = ": it is for reading, so give it to load() or loads()."
    elif name in Solving.__annotations__:
        hint = ": it is for solving, so give it to a method such as check()."
    else:
        hint = "".join(f"; did you mean {near!r}?" for near in difflib.get_close_matches(name, known, 1)) or "."
    return TypeError(f"{called.co_name}() has no keyword {name!r}{hint} It takes {', '.join(known)}.")


def _completed(given: Mapping[str, Any], defaults: dict[str, Any]) -> dict[str, Any]:
    for name, value in given.items():
        if name not in defaults:
            raise _unexpected(name, defaults)
        kind = _KINDS.get(name, object)
        if not isinstance(value, kind) and not (value is None and defaults[name] is None):
            raise TypeError(f"{name} must be of type {kind.__name__}, not {type(value).__name__}")
    return {**defaults, **given}


def reading(given: Reading) -> dict[str, Any]:
    names = dict.fromkeys(["format", "like", "start", "model", "weights"])
    switches = dict.fromkeys(["normalize", "as_written", "clean_trees"], False)
    options = _completed(given, {**names, "with_files": (), **switches, "max_input": 2**30})
    files = options["with_files"]
    options["with_files"] = [os.fspath(path) for path in ([files] if isinstance(files, str | os.PathLike) else files)]
    return {**options, "max_input": whole("max_input", options["max_input"])}


def solving(given: Solving) -> dict[str, Any]:
    options = _completed(given, {"digits": 12, "tolerance": "0.001", "effort": 1.0, "linear_solver": "auto"})
    return {**options, "digits": whole("digits", options["digits"]), "tolerance": spelled(options["tolerance"])}


def whole(name: str, value: int) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an int, not {type(value).__name__}") from None
    if not 0 <= number < 2**64:
        raise ValueError(f"{name} must be from 0 to 2**64 - 1, not {number}")
    return number


def whole_or_none(name: str, value: int | None) -> int | None:
    return None if value is None else whole(name, value)


def sampling(samples: int | None, seed: int) -> dict[str, int | None]:
    return {"samples": whole_or_none("samples", samples), "seed": whole("seed", seed)}


def lengths(given: int | tuple[int, int] | range | None) -> tuple[int, int] | None:
    """The least length and the greatest."""
    if given is None:
        return None
    if isinstance(given, range):
        if given.step != 1 or not given:
            raise ValueError(f"a range of lengths must have the step 1, and not be empty, unlike {given}")
        given = (given[0], given[-1])
    if isinstance(given, tuple | list) and len(given) != 2:
        raise TypeError("length must be an int, a pair of ints or a range")
    least, most = given if isinstance(given, tuple | list) else (given, given)
    return whole("length", least), whole("length", most)


def spelled(weight: Weight) -> str:
    """A float stands for its shortest decimal, so that 0.1 is 1/10."""
    if isinstance(weight, bool) or not isinstance(weight, str | Decimal | numbers.Real):
        raise TypeError(f"a weight or tolerance must be a number or a str, not {type(weight).__name__}")
    if isinstance(weight, Fraction | int):
        # Decimal has no limit on the digits of an integer.
        return f"{Decimal(weight.numerator):f}/{Decimal(weight.denominator):f}"
    return str(weight)
