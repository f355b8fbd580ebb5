"""Results: the tables of `scfg`, as Python values."""

from __future__ import annotations

import html
import json
from collections.abc import Iterator, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

from ._errors import require_version
from ._native import NativeTable
from ._parsing import Tree

if TYPE_CHECKING:
    import numpy.typing
    import pandas

_VERSION = 1
_ROWS_SHOWN = 20
_TREES_SHOWN = 3
# Notebooks would otherwise typeset what stands between two dollar signs, as in PRP$.
_NO_MATH = "tex2jax_ignore mathjax_ignore"
_ROWS_IN_CHUNK = 4096


def _fraction(text: str | None) -> Fraction | None:
    # Decimal has no limit on the digits of an integer.
    return None if text is None else Fraction(*(int(Decimal(part)) for part in text.split("/")))


def _restore(version: int, kind: str, *parts: Any) -> Table:
    """Pickles name this function, so it stays."""
    require_version("result", version, _VERSION)
    kinds: dict[str, type[Table]] = {"Table": Table, "Solution": Solution, "Check": Check}
    return kinds[kind](*parts)


class Table:
    """Rows with the columns of the command's CSV.

    Iterating gives a dict for each row. `table[3]` is one row, and `table["log_p"]` one column.
    Numbers are floats, with `lower` rounded down and `upper` up; `decimals` has all their digits.
    """

    def __init__(self, columns: Sequence[str], cells: NativeTable | bytes, certificate: str | None = None) -> None:
        self.columns = list(columns)
        # Pickles hold the cells as JSON lines.
        self._native = NativeTable.from_json_lines(self.columns, cells) if isinstance(cells, bytes) else cells
        self._certificate = certificate
        # A dot plot for notebooks. Pickles leave it out.
        self._plot = ""

    def _values(self, column: str, start: int = 0, end: int | None = None) -> list[Any]:
        cells = self._native.cells(column, start, len(self) if end is None else end, False)
        return list(map(_fraction, cells)) if self._native.kind(column) == "Fraction" else cells

    def _rows(self, start: int, end: int) -> list[dict[str, Any]]:
        columns = [self._values(column, start, end) for column in self.columns]
        return [dict(zip(self.columns, row, strict=True)) for row in zip(*columns, strict=True)]

    def __len__(self) -> int:
        return len(self._native)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        for start in range(0, len(self), _ROWS_IN_CHUNK):
            yield from self._rows(start, start + _ROWS_IN_CHUNK)

    def __getitem__(self, key: int | slice | str) -> Any:
        if isinstance(key, str):
            return self._values(key)
        if isinstance(key, slice):
            return [self[index] for index in range(len(self))[key]]
        index = range(len(self))[key]
        return self._rows(index, index + 1)[0]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Table) and self._native.has_same_cells(other._native)

    def __hash__(self) -> int:
        return hash((tuple(self.columns), len(self)))

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (_VERSION, type(self).__name__, self.columns, self._native.to_json_lines(), self._certificate)

    def decimals(self, column: str) -> list[Decimal | None]:
        """A column of numbers with all their digits, also beyond the range of a float."""
        if self._native.kind(column) in ("Text", "Flag", "Fraction"):
            raise TypeError(f"the column {column!r} holds no decimals; use table[{column!r}]")
        return [None if cell is None else Decimal(cell) for cell in self._native.cells(column, 0, len(self), True)]

    def trees(self) -> list[Tree | None]:
        """The column `tree` as nodes that can be walked."""
        return [None if text is None else Tree.parse(text) for text in self["tree"]]

    def to_numpy(self, column: str) -> numpy.typing.NDArray[Any]:
        """One column as an array. A missing number is NaN."""
        import numpy

        kind = self._native.kind(column)
        if kind in ("Text", "Flag", "Fraction"):
            return numpy.array(self[column], dtype=bool if kind == "Flag" else object)
        numbers = self._native.numbers(column)
        return numbers.astype(int) if kind == "Integer" and not numpy.isnan(numbers).any() else numbers

    def to_pandas(self) -> pandas.DataFrame:
        """All columns as a data frame. It needs `pip install scfgkit[pandas]`."""
        import pandas

        return pandas.DataFrame({column: self.to_numpy(column) for column in self.columns})

    def _head(self) -> tuple[list[list[str]], str]:
        rows = list(zip(*(self._native.cells(column, 0, _ROWS_SHOWN, True) for column in self.columns), strict=True))
        cells = [["" if cell is None else str(cell) for cell in row] for row in rows]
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
        rows = self._rows(0, _TREES_SHOWN)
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
        row: dict[str, Any] = self[self._places[nonterminal]]
        return row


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
        """Its one row, with what has no column."""
        fields: dict[str, Any] = self[0] | json.loads(self._native.details(0))
        return fields

    @property
    def verdict(self) -> str:
        """`consistent`, `inconsistent`, `divergent` or `undecided`."""
        return str(self._fields["verdict"])

    @property
    def start(self) -> str:
        """The start symbol."""
        return str(self._fields["start"])

    @property
    def z(self) -> float:
        """The partition function of the start symbol."""
        return float(self._fields["z"])

    @property
    def lower(self) -> float:
        """A proved lower bound on Z."""
        return float(self._fields["lower"])

    @property
    def upper(self) -> float:
        """A proved upper bound on Z."""
        return float(self._fields["upper"])

    @property
    def exact(self) -> Fraction | None:
        """Z itself, where it is proved to be a fraction."""
        return _fraction(self._fields["exact"])

    @property
    def rounded(self) -> bool:
        """Whether the grammar is consistent only up to the rounding of its weights."""
        return bool(self._fields["rounded"])

    @property
    def proper(self) -> bool:
        """Whether every reachable nonterminal's weights sum to exactly 1."""
        return bool(self._fields["proper"])

    @property
    def critical(self) -> bool:
        """Whether a component that the start uses has spectral radius exactly 1."""
        return bool(self._fields["critical"])

    @property
    def causes(self) -> list[Cause]:
        """The sources of the trouble, unless the grammar is consistent."""
        return [Cause(**cause) for cause in self._fields["causes"]]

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
