"""Fits the features of the built-in grammar, so that the trusted structures are likely given their sequences.

Each must win by a margin: its rivals count more for every base that they wrongly pair or leave unpaired.
That is the softmax-margin loss of Gimpel and Smith (2010).
"""

from __future__ import annotations

import math
import random
from typing import NamedTuple

import numpy
import rna_grammar
from numpy.typing import NDArray

import scfgkit

Vector = NDArray[numpy.float64]
# Examples, each a sequence and its structure, of which one is drawn at a time.
Family = list[tuple[str, str]]

STEPS = 700
BATCH = 20
FIRST_RATE = 0.05
# Adam's two rates of forgetting. A rare feature has small gradients, and the floor keeps its steps small too.
MOMENTUM, SCALE_MEMORY, SCALE_FLOOR = 0.8, 0.99, 0.15
# The penalty on the square of each feature's logarithm, for each example.
PENALTY = 0.004
# A rival gains this logarithm for each wrong base. The rivals' expected counts are the mean of so many samples.
MARGIN, RIVALS = 0.2, 10
# The margin makes the model too sure of itself, so in the end all logarithms but that of a rare pair shrink by this.
TEMPERING = 0.85
# At this reactivity, the logarithm of a paired base's weight is the intercept less the slope. At 0 it is the intercept.
UNIT_REACTIVITY = 0.2 * (math.e - 1)
# The data has only canonical pairs. The others are kept for constraints and alignments, with this logarithm.
LOG_RARE_PAIR = -7.0
START = {"stack": 1.0, "helix": -3.0, "lone pair": -1.0, rna_grammar.RARE_PAIR: LOG_RARE_PAIR}


class Source(NamedTuple):
    families: list[Family]
    share: float


def rivals(model: scfgkit.Grammar, bases: str, marks: str, seed: int) -> list[tuple[str, str]]:
    """Samples of the structure, with false reactivities that favour the opposite of the trusted one at every base."""
    shape = [0.0 if mark == "." else UNIT_REACTIVITY for mark in marks]
    drawn = model.fold(bases, samples=RIVALS, seed=seed, shape=shape, shape_intercept=MARGIN, shape_slope=2 * MARGIN)
    return [(bases, row["structure"]) for row in drawn]


def fit(rules: list[rna_grammar.Rule], sources: list[Source], steps: int = STEPS) -> scfgkit.Grammar:
    """Stochastic gradient ascent. The result is the mean over its later half."""
    grammar = scfgkit.loads(rna_grammar.text(rules))
    names = sorted({feature for rule in rules for feature in rule.features})
    places = {name: place for place, name in enumerate(names)}
    uses = [(number, places[feature]) for number, rule in enumerate(rules) for feature in rule.features]
    of_rule, of_feature = numpy.array(uses).T

    def weighted(logs: Vector) -> scfgkit.Grammar:
        return grammar.with_weights(numpy.exp(numpy.bincount(of_rule, logs[of_feature], len(rules))))

    logs = numpy.array([START.get(name, 0.0) for name in names])
    direction, scale, mean = numpy.zeros((3, len(names)))
    draws = random.Random(0)
    for step in range(steps):
        chosen = draws.choices(sources, [source.share for source in sources], k=BATCH)
        batch = [draws.choice(draws.choice(source.families)) for source in chosen]
        model = weighted(logs)
        drawn = [rival for example in batch for rival in rivals(model, *example, draws.getrandbits(32))]
        surplus = model.expected_counts(batch, given=True) - model.expected_counts(drawn, given=True) / RIVALS
        gradient = numpy.bincount(of_feature, surplus[of_rule], len(names)) / BATCH - PENALTY * logs
        gradient[places[rna_grammar.RARE_PAIR]] = 0
        direction = MOMENTUM * direction + (1 - MOMENTUM) * gradient
        scale = SCALE_MEMORY * scale + (1 - SCALE_MEMORY) * gradient**2
        typical = numpy.sqrt(scale / (1 - SCALE_MEMORY ** (step + 1)))
        logs += FIRST_RATE * (1 - step / steps) * direction / (typical + SCALE_FLOOR)
        if step >= steps // 2:
            mean += (logs - mean) / (step - steps // 2 + 1)
    mean *= TEMPERING
    mean[places[rna_grammar.RARE_PAIR]] = LOG_RARE_PAIR
    return weighted(mean)
