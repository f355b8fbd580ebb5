"""Shapes of grammars beside those of the shared `planted.py`, whose `plant` gives them a known Z.

Usage: shapes.py SHARED FOLDER NAME writes NAME.pcfg and its true values NAME.csv, for a shape of either file.
"""

from __future__ import annotations

import importlib
import random
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

Pairs = list[tuple[int, int]]


@dataclass(frozen=True)
class Shape:
    size: int
    neighbours: Callable[[random.Random, int], list[int]]
    gap: float
    """1 - Z is about this, and so is the distance of the spectral radius from 1."""

    def pairs_of(self, rng: random.Random, symbol: int) -> Pairs:
        near = self.neighbours(rng, symbol)
        return [(child, rng.choice(near)) for child in near]


def on_lattice(symbol: int, sides: list[int]) -> list[int]:
    near, step = [], 1
    for side in sides:
        near += [symbol + way * step for way in (-1, 1) if 0 <= symbol // step % side + way < side]
        step *= side
    return near


def cube(_: random.Random, symbol: int) -> list[int]:
    return on_lattice(symbol, [50, 50, 50])


def strip(_: random.Random, symbol: int) -> list[int]:
    """A band too wide for elimination in its own order."""
    return on_lattice(symbol, [60, 2_500])


def torus(_: random.Random, symbol: int) -> list[int]:
    """Two counters that only count up, modulo 350, so nothing is symmetric."""
    row, column = divmod(symbol, 350)
    return [row * 350 + (column + 1) % 350, (row + 1) % 350 * 350 + column]


def product(_: random.Random, symbol: int) -> list[int]:
    """A random grammar of 300 symbols, times a counter up to 500."""
    count, own = divmod(symbol, 300)
    fixed = random.Random(own)
    moves = [(-1, fixed.randrange(300)), (1, fixed.randrange(300)), (0, (own + 1) % 300)]
    return [min(499, max(0, count + change)) * 300 + child for change, child in moves]


def small_world(rng: random.Random, symbol: int) -> list[int]:
    """A ring with a few shortcuts."""
    far = [rng.randrange(200_000)] if rng.random() < 0.01 else []
    return [(symbol + step) % 200_000 for step in (-2, -1, 1, 2)] + far


def tree(_: random.Random, symbol: int) -> list[int]:
    """A stack of two symbols: each uses its parent and its children."""
    return [max(0, symbol - 1) // 2] * 2 + [child for child in (2 * symbol + 1, 2 * symbol + 2) if child < 2**18 - 1]


def cluster_grid(rng: random.Random, symbol: int) -> list[int]:
    """Random clusters of 40, whose first symbols are tied as a grid."""
    cluster, place = divmod(symbol, 40)
    inside = [40 * cluster + other for other in [(place + 1) % 40, *rng.choices(range(40), k=3)]]
    return inside + [40 * other for other in on_lattice(cluster, [50, 50]) if place == 0]


def comb(_: random.Random, symbol: int) -> list[int]:
    """Chains of 100, whose first symbols make a chain too."""
    tooth, place = divmod(symbol, 100)
    along = [100 * tooth + other for other in on_lattice(place, [100])]
    return along + [100 * other for other in on_lattice(tooth, [1_500]) if place == 0]


def anywhere(rng: random.Random, symbol: int) -> list[int]:
    """A random graph, as `sparse` is."""
    return [(symbol + 1) % 200_000, rng.randrange(200_000), rng.randrange(200_000)]


SHAPES = {
    "cube": Shape(50**3, cube, 0.001),
    "cube-far": Shape(50**3, cube, 0.1),
    "cube-near": Shape(50**3, cube, 0.000001),
    "strip": Shape(60 * 2_500, strip, 0.0001),
    "torus": Shape(350**2, torus, 0.003),
    "product": Shape(300 * 500, product, 0.001),
    "small-world": Shape(200_000, small_world, 0.001),
    "tree": Shape(2**18 - 1, tree, 0.01),
    "cluster-grid": Shape(40 * 50**2, cluster_grid, 0.0001),
    "comb": Shape(100 * 1_500, comb, 0.001),
    "random-near": Shape(200_000, anywhere, 0.000001),
}

SEED = 20


def write(shared: Path, folder: Path, name: str) -> None:
    sys.path.append(str(shared / "tools"))
    planted = importlib.import_module("planted")
    for own, shape in SHAPES.items():
        planted.LARGE[own] = partial(planted.plant, shape.size, shape.pairs_of, shape.gap, SEED)
    planted.LARGE["grid-tenth"] = partial(planted.lattice, 126, 2, 0.001, SEED)
    planted.LARGE["clusters-tenth"] = partial(planted.blocks, 40, 400, lambda block: [(block + 1) % 40], 0.001, SEED)
    planted.write(folder, name)


if __name__ == "__main__":
    write(Path(sys.argv[1]), Path(sys.argv[2]), sys.argv[3])
