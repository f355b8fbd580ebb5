"""Rules as Python values."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple, TypeAlias

Listed: TypeAlias = tuple[str, list[tuple[int, str]], str]


class _Symbol(str):
    __slots__ = ()

    def __repr__(self) -> str:
        return f"{type(self).__name__}({str.__repr__(self)})"


class Nonterminal(_Symbol):
    """A name that is a nonterminal, even if it has no rules."""


class Terminal(_Symbol):
    """A name that is a terminal, even if some rule has it as its left side."""


class Opening(Terminal):
    """The left base of a pair."""


class Closing(Terminal):
    """The right base of a pair."""


ROLES = (Nonterminal, Terminal, Opening, Closing)


class Rule(NamedTuple):
    """One rule with its exact weight."""

    lhs: str
    rhs: tuple[str, ...]
    weight: Fraction


def plain(rule: Sequence[Any]) -> tuple[str, list[str], Any]:
    """The rule in a form that the library takes directly."""
    if isinstance(rule, str) or not isinstance(rule, Sequence) or len(rule) not in (2, 3):
        raise TypeError(f"a rule is (lhs, rhs) or (lhs, rhs, weight), not {rule!r}")
    lhs, rhs, weight = rule[0], rule[1], rule[2] if len(rule) == 3 else None
    names = [rhs] if isinstance(rhs, _Symbol) else rhs.split() if isinstance(rhs, str) else rhs
    symbols: list[str] = list(names)
    if not all(isinstance(name, str) for name in [lhs, *symbols]):
        raise TypeError(f"every symbol must be a str, in {rule!r}")
    return lhs, symbols, weight


def from_listed(listed: Listed) -> Rule:
    lhs, symbols, weight = listed
    parts = (int(Decimal(part)) for part in weight.split("/"))
    return Rule(lhs, tuple(ROLES[role](name) for role, name in symbols), Fraction(*parts))
