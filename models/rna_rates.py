"""The rates at which bases and base pairs change, counted between similar rows as Knudsen and Hein (1999) do."""

from __future__ import annotations

from itertools import combinations

import numpy
from numpy.typing import NDArray
from rna_data import Alignment

# Rows that agree in fewer of their bases may hide several changes behind one.
LEAST_IDENTITY = 0.8
MOST_ROWS = 30
# A gap or an ambiguous letter. Any pair that has one is negative too.
NO_BASE = -16
PSEUDOCOUNT = 0.05
DIGITS = 6

Process = dict[str, list[float] | list[list[float]]]


class Changes:
    """How often each state became each other, and how long each was watched."""

    def __init__(self, states: int) -> None:
        self.counts = numpy.full((states, states), PSEUDOCOUNT)
        self.time = numpy.zeros(states)

    def add(self, one: NDArray[numpy.int64], other: NDArray[numpy.int64], distance: float, weight: float) -> None:
        known = (one >= 0) & (other >= 0)
        for before, after in [(one[known], other[known]), (other[known], one[known])]:
            numpy.add.at(self.counts, (before, after), weight)
            numpy.add.at(self.time, before, weight * distance)

    def process(self) -> Process:
        def rounded(numbers: NDArray[numpy.float64]) -> list[float]:
            return [float(f"{number:.{DIGITS}g}") for number in numbers]

        rates = self.counts / self.time[:, None]
        numpy.fill_diagonal(rates, 0)
        return {"frequencies": rounded(self.time / self.time.sum()), "rates": [rounded(row) for row in rates]}


def count(alignments: list[Alignment]) -> dict[str, Process]:
    """Each family has the same weight, and each pair is counted in both directions."""
    unpaired, paired = Changes(4), Changes(16)
    for rows, pairs in (alignment for alignment in alignments if alignment.pairs):
        coded = [["ACGU".index(base) if base in "ACGU" else NO_BASE for base in row] for row in rows[:MOST_ROWS]]
        lefts, rights = numpy.array(pairs + [pair[::-1] for pair in pairs]).T
        similar = []
        for one, other in combinations(numpy.array(coded), 2):
            known = (one >= 0) & (other >= 0)
            if known.any() and 0 < (distance := (one != other)[known].mean()) <= 1 - LEAST_IDENTITY:
                similar.append((one, other, distance))
        for one, other, distance in similar:
            unpaired.add(numpy.delete(one, lefts), numpy.delete(other, lefts), distance, 1 / len(similar))
            paired.add(4 * one[lefts] + one[rights], 4 * other[lefts] + other[rights], distance, 1 / len(similar))
    return {"unpaired": unpaired.process(), "paired": paired.process()}
