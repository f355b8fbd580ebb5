"""The alignments and structures from which the built-in model learns."""

from __future__ import annotations

import gzip
from pathlib import Path
from typing import NamedTuple

CANONICAL = {"AU", "CG", "GC", "GU", "UA", "UG"}
SHORTEST_HAIRPIN = 3
GAPS = "-._~"
OPENING, CLOSING = "(<[{", ")>]}"

Pairs = list[tuple[int, int]]


class Alignment(NamedTuple):
    rows: list[str]
    pairs: Pairs


def nested_pairs(marks: str) -> Pairs:
    """The pairs of a WUSS line, from 0. Of two that cross, the one that closes first is kept."""
    opened: dict[str, list[int]] = {mark: [] for mark in OPENING}
    pairs: Pairs = []
    for right, mark in enumerate(marks):
        if mark in OPENING:
            opened[mark].append(right)
        elif mark in CLOSING:
            left = opened[OPENING[CLOSING.index(mark)]].pop()
            if not any(first < left < last for first, last in pairs):
                pairs.append((left, right))
    return pairs


def alignments(path: Path) -> list[Alignment]:
    """The records of a gzipped Stockholm file, each with its one structure."""
    found = []
    for record in gzip.decompress(path.read_bytes()).decode("latin-1").split("\n//"):
        rows: dict[str, str] = {}
        marks = ""
        for fields in map(str.split, record.splitlines()):
            if fields[:2] == ["#=GC", "SS_cons"] or (fields[:1] == ["#=GR"] and fields[2] == "SS"):
                marks += fields[-1]
            elif len(fields) == 2 and not fields[0].startswith("#"):
                rows[fields[0]] = rows.get(fields[0], "") + fields[1].upper().replace("T", "U")
        if rows:
            found.append(Alignment(list(rows.values()), nested_pairs(marks)))
    return found


def own_structure(row: str, pairs: Pairs) -> tuple[str, str]:
    """The row without its gaps, and those pairs of the consensus that its bases can form."""
    columns = [column for column, letter in enumerate(row) if letter not in GAPS]
    places = {column: place for place, column in enumerate(columns)}
    marks = ["."] * len(columns)
    for left, right in pairs:
        if row[left] + row[right] in CANONICAL and places[right] - places[left] > SHORTEST_HAIRPIN:
            marks[places[left]], marks[places[right]] = "(", ")"
    return "".join(row[column] for column in columns), "".join(marks)
