"""Results: the rows that `scfg --format json` prints, as Python values."""

from __future__ import annotations

import html
import json
import math
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from . import _native
from ._arguments import rounded
from ._errors import RefusedError
from ._parsing import Tree

if TYPE_CHECKING:
    import numpy.typing
    import pandas

_VERSION = 1
_ROWS_SHOWN = 20
_TREES_SHOWN = 3
# Notebooks would otherwise typeset what stands between two dollar signs, as in PRP$.
_NO_MATH = "tex2jax_ignore mathjax_ignore"
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str)


def _cells(line: bytes) -> dict[str, Any]:
    """One row, in which numbers keep all their digits."""
    cells: dict[str, Any] = _DECODER.decode(line.decode())
    return cells


def _kind(column: str) -> str:
    """A column of a later release, in one of its pickles, stays text."""
    return _native.KINDS.get(column, "Text")


def _value(column: str, cell: Any) -> Any:
    kind = _kind(column)
    if cell is None or isinstance(cell, bool) or kind == "Text":
        return cell
    if kind == "Fraction":
        # Decimal has no limit on the digits of an integer.
        return Fraction(*(int(Decimal(part)) for part in cell.split("/")))
    if kind in ("Lower", "Upper"):
        return rounded(Decimal(cell), -math.inf if kind == "Lower" else math.inf)
    return int(cell) if kind == "Integer" else float(cell)


def _restore(version: int, kind: str, *parts: Any) -> Table:
    """Pickles name this function, so it stays."""
    if version != _VERSION:
        raise RefusedError(
            f"this result has format version {version}, and this release reads {_VERSION}; upgrade scfgkit"
        )
    kinds: dict[str, type[Table]] = {"Table": Table, "Solution": Solution, "Check": Check}
    return kinds[kind](*parts)


class Table:
    """Rows with the columns of the command's CSV.

    Iterating gives a dict for each row. `table[3]` is one row, and `table["log_p"]` one column.
    Numbers are floats, with `lower` rounded down and `upper` up; `decimals` has all their digits.
    """

    def __init__(self, columns: Sequence[str], lines: bytes, certificate: str | None = None) -> None:
        self.columns = list(columns)
        self._lines = lines
        self._certificate = certificate
        # A dot plot for notebooks. Pickles leave it out.
        self._plot = ""

    @cached_property
    def _rows(self) -> list[bytes]:
        return self._lines.split(b"\n")[:-1]

    def _row(self, line: bytes) -> dict[str, Any]:
        cells = _cells(line)
        return {column: _value(column, cells[column]) for column in self.columns}

    def _known(self, column: str) -> str:
        if column not in self.columns:
            raise KeyError(f"there is no column {column!r}; the columns are {', '.join(self.columns)}")
        return column

    def _column(self, column: str) -> list[Any]:
        return _native.cells(self._lines, self._known(column))

    def __len__(self) -> int:
        return self._lines.count(b"\n")

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return map(self._row, self._rows)

    def __getitem__(self, key: int | slice | str) -> Any:
        if isinstance(key, slice):
            return [self._row(line) for line in self._rows[key]]
        if isinstance(key, str):
            return [_value(key, cell) for cell in self._column(key)]
        return self._row(self._rows[key])

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Table) and (self.columns, self._lines) == (other.columns, other._lines)

    def __hash__(self) -> int:
        return hash(self._lines)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (_VERSION, type(self).__name__, self.columns, self._lines, self._certificate)

    def decimals(self, column: str) -> list[Decimal | None]:
        """A column of numbers with all their digits, also beyond the range of a float."""
        if _kind(self._known(column)) in ("Text", "Flag", "Fraction"):
            raise TypeError(f"the column {column!r} holds no decimals; use table[{column!r}]")
        return [None if cell is None else Decimal(cell) for cell in self._column(column)]

    def trees(self) -> list[Tree | None]:
        """The column `tree` as nodes that can be walked."""
        return [None if text is None else Tree.parse(text) for text in self._column("tree")]

    def to_numpy(self, column: str) -> numpy.typing.NDArray[Any]:
        """One column as an array. A missing number is NaN."""
        import numpy

        kind = _kind(self._known(column))
        if kind == "Text":
            return numpy.array(self._column(column), dtype=object)
        if kind in ("Flag", "Fraction"):
            return numpy.array(self[column], dtype=bool if kind == "Flag" else object)
        numbers = _native.numbers(self._lines, column)
        return numbers.astype(int) if kind == "Integer" and not numpy.isnan(numbers).any() else numbers

    def to_pandas(self) -> pandas.DataFrame:
        """All columns as a data frame. It needs `pip install scfgkit[pandas]`."""
        import pandas

        return pandas.DataFrame({column: self.to_numpy(column) for column in self.columns})

    def _head(self) -> tuple[list[list[str]], str]:
        lines = self._lines.split(b"\n", _ROWS_SHOWN)[:-1]
        rows = list(map(_cells, lines))
        cells = [["" if row[column] is None else str(row[column]) for column in self.columns] for row in rows]
        rest = f"and {len(self) - len(rows)} more rows" if len(self) > len(rows) else ""
        return [[cell if len(cell) <= 80 else cell[:79] + "…" for cell in row] for row in [self.columns, *cells]], rest

    def __repr__(self) -> str:
        rows, rest = self._head()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        return "\n".join([*("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows), rest]).rstrip()

    def _repr_html_(self) -> str:
        def line(tag: str, cells: list[str]) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in cells) + "</tr>"

        (header, *rows), rest = self._head()
        body = "".join(line("td", row) for row in rows)
        table = f'<table class="{_NO_MATH}"><thead>{line("th", header)}</thead><tbody>{body}</tbody></table>{rest}'
        return "".join(f'<div class="{_NO_MATH}">{svg}</div>' for svg in self._pictures() if svg) + table

    def _pictures(self) -> list[str | None]:
        """The first trees, or the plot. For RNA the structure says more than the tree."""
        rows = map(_cells, self._lines.split(b"\n", _TREES_SHOWN)[:-1])
        texts = [row["tree"] for row in rows if row.get("tree") and row["structure"] is None]
        return [self._plot, *(Tree.parse(text)._repr_svg_() for text in texts)]


class Solution(Table):
    """Z of every nonterminal, the start symbol first."""

    @property
    def certificate(self) -> str | None:
        """The proofs as JSON, after `solve(certificate=True)`."""
        return self._certificate

    @cached_property
    def _places(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self["nonterminal"])}

    def row(self, nonterminal: str) -> dict[str, Any]:
        """The row of one nonterminal."""
        return self._row(self._rows[self._places[nonterminal]])


class Cause(NamedTuple):
    """One reason why a grammar is not consistent.

    `kind` is `improper`, `undefined`, `unproductive`, `supercritical` or `divergent`.
    """

    kind: str
    nonterminals: list[str]
    line: int | None
    message: str
    file: str | None


class Check(Table):
    """The verdict on a grammar, as a table of one row whose cells are also attributes.

    It is true just when the verdict is `consistent`.
    """

    def __bool__(self) -> bool:
        return self.verdict == "consistent"

    @cached_property
    def _fields(self) -> dict[str, Any]:
        return _cells(self._lines)

    def _get(self, name: str) -> Any:
        return _value(name, self._fields[name])

    @property
    def verdict(self) -> str:
        """`consistent`, `inconsistent`, `divergent` or `undecided`."""
        return str(self._get("verdict"))

    @property
    def start(self) -> str:
        """The start symbol."""
        return str(self._get("start"))

    @property
    def z(self) -> float:
        """The partition function of the start symbol."""
        return float(self._get("z"))

    @property
    def lower(self) -> float:
        """A proved lower bound on Z."""
        return float(self._get("lower"))

    @property
    def upper(self) -> float:
        """A proved upper bound on Z."""
        return float(self._get("upper"))

    @property
    def exact(self) -> Fraction | None:
        """Z itself, where it is proved to be a fraction."""
        exact: Fraction | None = self._get("exact")
        return exact

    @property
    def rounded(self) -> bool:
        """Whether the grammar is consistent only up to the rounding of its weights."""
        return bool(self._get("rounded"))

    @property
    def proper(self) -> bool:
        """Whether every reachable nonterminal's weights sum to exactly 1."""
        return bool(self._get("proper"))

    @property
    def critical(self) -> bool:
        """Whether a component that the start uses has spectral radius exactly 1."""
        return bool(self._get("critical"))

    @property
    def causes(self) -> list[Cause]:
        """The sources of the trouble, unless the grammar is consistent."""
        return [
            Cause(
                cause["kind"],
                cause["nonterminals"],
                cause["line"] and int(cause["line"]),
                cause["message"],
                cause["file"],
            )
            for cause in self._fields["causes"]
        ]

    @property
    def remarks(self) -> list[str]:
        """What else is worth knowing, such as unreachable symbols."""
        return list(self._fields["remarks"])

    def _findings(self) -> list[str]:
        causes = [(f"line {cause.line}: " if cause.line else "") + cause.message for cause in self.causes[:_ROWS_SHOWN]]
        return causes + self.remarks

    def __repr__(self) -> str:
        return "\n  ".join([self._fields["summary"], *self._findings()])

    def _repr_html_(self) -> str:
        items = "".join(f"<li>{html.escape(finding)}</li>" for finding in self._findings())
        return f'<div class="{_NO_MATH}"><b>{html.escape(self._fields["summary"])}</b><ul>{items}</ul></div>'
