"""Folding with the built-in model."""

from __future__ import annotations

import functools
from typing import TYPE_CHECKING

from ._data import Strings
from ._evidence import Evidence
from ._grammar import Grammar
from ._loading import load
from ._results import Table

if TYPE_CHECKING:
    from typing_extensions import Unpack


@functools.cache
def _builtin_rna() -> Grammar:
    return load("builtin:rna")


def fold(
    strings: Strings,
    *,
    gamma: float | None = None,
    samples: int | None = None,
    seed: int = 0,
    prune: bool = False,
    **options: Unpack[Evidence],
) -> Table:
    """`Grammar.fold` with the built-in model, which is `load("builtin:rna")`."""
    return _builtin_rna().fold(strings, gamma=gamma, samples=samples, seed=seed, prune=prune, **options)
