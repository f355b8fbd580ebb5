"""The rules of the built-in model of RNA. Each rule's weight is the product of its features' weights.

It is a nearest-neighbour model: stacks, mismatches at the ends of loops, the lengths of loops, and dangling bases.
Every structure whose hairpins have at least three bases has exactly one derivation for each sequence.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

BASES = "acgu"
TWO_BASES = [left + right for left, right in product(BASES, repeat=2)]
# A nonterminal such as `Stack_gc` stands within, or for, a pair of this type.
PAIR_TYPES = ["au", "cg", "gc", "gu", "ua", "ug"]
# The other ten pairs are rare, and behave as the wobble pair that is listed first.
PAIRS_OF_TYPE = {pair: [pair] for pair in PAIR_TYPES} | {
    "gu": ["gu", "aa", "ac", "ag", "cc", "cu"],
    "ug": ["ug", "ca", "ga", "gg", "uc", "uu"],
}
RARE_PAIR = "rare pair"

# Beyond these lengths, each further base has the same weight.
LONGEST_HAIRPIN = 14
LONGEST_RUN = 6
LONGEST_SHORTER_SIDE = 5


class Rule(NamedTuple):
    head: str
    body: str
    features: tuple[str, ...]


def rule(head: str, body: str, *features: str) -> Rule:
    return Rule(head, " ".join(body.split()), features)


def spelled(bases: str) -> str:
    return " ".join(f"'{base}'" for base in bases)


def around(bases: str, inner: str) -> str:
    return f"'{bases[0]}' {inner} '{bases[1]}'"


def run(base: str, length: int) -> str:
    return f" {base} " * length


def at_least(kind: str, length: int) -> list[str]:
    """A feature for each length up to this one, so that neighbouring lengths get similar weights."""
    return [f"{kind} >= {shorter}" for shorter in range(length + 1)]


def mismatch(loop: str, pair: str, bases: str) -> list[str]:
    """The features of the two bases next to a pair, from the most specific to the most general."""
    left, right = bases[0], bases[1]
    return [
        f"{loop} {pair} {bases}",
        f"{loop} closed by {pair}",
        f"{loop} mismatch {bases}",
        f"mismatch {pair} {bases}",
        f"after {pair} {left}",
        f"before {pair} {right}",
        f"end {pair}",
    ]


def unpaired_bases() -> Iterator[Rule]:
    for loop, base in product(["Outer", "Hairpin", "Bulge", "Inner", "Multi"], BASES):
        yield rule(f"{loop}Base", spelled(base), f"{loop} base", f"{loop} base {base}")


def outer_loop() -> Iterator[Rule]:
    yield rule("Rna", "OuterBase Rna")
    yield rule("Rna", "Flush")
    yield rule("Flush", "ε")
    yield rule("Flush", "Branch Flush", "outer branch", "outer branch, flush")
    yield rule("Flush", "Dangled Rna", "outer branch")
    for pair in PAIR_TYPES:
        seen = pair[::-1]
        yield rule("Branch", f"Helix_{pair}", f"end {seen}", f"branch {pair}")
        for base in BASES:
            features = f"end {seen}", f"branch {pair}", f"after {seen} {base}", f"dangle {pair} {base}"
            yield rule("Dangled", f"Helix_{pair} '{base}'", *features, f"dangle {base}")


def helices() -> Iterator[Rule]:
    """`Helix` is a helix from its first pair on, and `Pair` from a later one."""
    for kind in PAIR_TYPES:
        for pair in PAIRS_OF_TYPE[kind]:
            own = f"pair {min(pair, pair[::-1])}" if pair == kind else RARE_PAIR
            stacked, last = (f"({around(pair, f'{inside}_{kind}')})" for inside in ["Stack", "Loop"])
            yield rule(f"Helix_{kind}", stacked, own, "helix", f"helix begins {kind}")
            yield rule(f"Helix_{kind}", last, own, "helix", "lone pair", f"lone pair {kind}")
            yield rule(f"Pair_{kind}", stacked, own)
            yield rule(f"Pair_{kind}", last, own)
        for inner in PAIR_TYPES:
            # Turned by half a circle, it is the same stack.
            same = min((kind, inner), (inner[::-1], kind[::-1]))
            yield rule(f"Stack_{kind}", f"Pair_{inner}", "stack", f"stack {same}")


def loops(pair: str) -> Iterator[Rule]:
    """What the last pair of a helix closes."""
    head, end = f"Loop_{pair}", f"end {pair}"
    yield rule(head, f"Small_{pair}")
    for bases in TWO_BASES:
        yield rule(head, around(bases, "Hairpin"), "hairpin", *mismatch("hairpin", pair, bases))
        yield rule(head, around(bases, "Beyond1"), "1x1", *mismatch("1x1", pair, bases))
        yield rule(head, around(bases, "OneByMany"), "1xn", *mismatch("1xn", pair, bases))
        yield rule(head, around(bases, "Sides1"), "internal", *mismatch("internal", pair, bases))
    yield rule(head, "Bulge1", f"bulge of 1 closed by {pair}")
    yield rule(head, "Bulge", end, f"bulge closed by {pair}")
    yield rule(head, "Branches", "multiloop", "multiloop, flush", end, f"multiloop closed by {pair}")
    for base in BASES:
        features = end, f"multiloop closed by {pair}", f"after {pair} {base}", f"dangle {base}"
        yield rule(head, f"'{base}' Lead", "multiloop", "Multi base", *features)


def small_hairpins(pair: str) -> Iterator[Rule]:
    for length in [3, 4]:
        for loop in map("".join, product(BASES, repeat=length)):
            ends = loop[0] + loop[-1]
            features = [f"hairpin of {length}", f"hairpin {loop}", f"hairpin {pair} {loop}"]
            features += [f"hairpin of {length} closed by {pair}", f"hairpin of {length} mismatch {ends}"]
            features += [f"hairpin of {length} has {base} at {place}" for place, base in enumerate(loop)]
            features += [f"hairpin of {length} has {loop[-2]} in {ends}"]
            features += mismatch("hairpin", pair, ends) if length == 4 else [f"end {pair}"]
            yield rule(f"Small_{pair}", spelled(loop), "hairpin", *features)


def long_hairpins() -> Iterator[Rule]:
    for bases in TWO_BASES:
        features = f"hairpin second {bases[0]}", f"hairpin second last {bases[1]}", f"hairpin second mismatch {bases}"
        yield rule("Hairpin", around(bases, "Apex"), *features)
    for length in range(5, LONGEST_HAIRPIN + 1):
        rest = "LongApex" if length == LONGEST_HAIRPIN else ""
        yield rule("Apex", run("HairpinBase", length - 4) + rest, *at_least("hairpin", length - 5))
    yield rule("LongApex", "ε")
    yield rule("LongApex", "HairpinBase LongApex", "long hairpin")


def one_sided(head: str, base: str, inner: str, shortest: int, *features: str) -> Iterator[Rule]:
    """`inner` with a run of bases on one side."""
    for length in range(shortest, LONGEST_RUN + 1):
        left, right = (f"{inner}Left", f"{inner}Right") if length == LONGEST_RUN else (inner, inner)
        yield rule(head, run(base, length) + left, *features, *at_least(head, length), f"{head} left")
        yield rule(head, right + run(base, length), *features, *at_least(head, length), f"{head} right")


def long_runs(base: str, inner: str) -> Iterator[Rule]:
    yield rule(f"{inner}Left", inner)
    yield rule(f"{inner}Left", f"{base} {inner}Left", f"long run by {inner}")
    yield rule(f"{inner}Right", inner)
    yield rule(f"{inner}Right", f"{inner}Right {base}", f"long run by {inner}")


def bulges() -> Iterator[Rule]:
    """`Beyond` is the helix on the other side of a loop, and `Beyond1` that of a loop with at most one base a side."""
    for pair in PAIR_TYPES:
        seen = pair[::-1]
        yield rule("Beyond1", f"Helix_{pair}", f"bulge of 1 closed by {seen}", f"beyond 1 {pair}")
        yield rule("Beyond", f"Helix_{pair}", f"end {seen}", f"bulge closed by {seen}")
    for base in BASES:
        yield rule("Bulge1", f"'{base}' Beyond1", "bulge of 1", f"bulge {base}", "bulge of 1 left")
        yield rule("Bulge1", f"Beyond1 '{base}'", "bulge of 1", f"bulge {base}", "bulge of 1 right")
    yield from one_sided("Bulge", "BulgeBase", "Beyond", 2)
    yield from one_sided("OneByMany", "InnerBase", "Beyond", 1)
    yield from long_runs("BulgeBase", "Beyond")


def internal_loops() -> Iterator[Rule]:
    """`SidesK` is what is left of a loop after K bases on each side. `Mismatched` takes the last base of both."""
    for pair, bases in product(PAIR_TYPES, TWO_BASES):
        yield rule("Mismatched", around(bases, f"Helix_{pair}"), *mismatch("internal", pair[::-1], bases[::-1]))
    yield rule("Sides1", "Mismatched", "2x2")
    yield from one_sided("Sides1", "InnerBase", "Mismatched", 1)
    yield from one_sided("Lopsided", "InnerBase", "Mismatched", 1)
    yield from long_runs("InnerBase", "Mismatched")
    for bases in TWO_BASES:
        features = f"inner {bases[0]}", f"inner {bases[1]}", f"second mismatch {bases}"
        yield rule("Sides1", around(bases, "Sides2"), "sides 2", *features)
    for taken in range(2, LONGEST_SHORTER_SIDE):
        deeper = f"Sides{taken + 1}" if taken + 1 < LONGEST_SHORTER_SIDE else "Wide"
        yield rule(f"Sides{taken}", f"InnerBase {deeper} InnerBase", f"sides {taken + 1}")
        yield rule(f"Sides{taken}", "Mismatched", f"symmetric {taken}")
        yield rule(f"Sides{taken}", "Lopsided")
    yield rule("Wide", "InnerBase Wide", "wider left")
    yield rule("Wide", "MismatchedRight")


def multiloops() -> Iterator[Rule]:
    """An `Arm` is a branch with the unpaired bases after it."""
    yield rule("Lead", "MultiBase Lead")
    yield rule("Lead", "Branches")
    yield rule("Branches", "Arm Arms")
    yield rule("Arms", "Arm")
    yield rule("Arms", "Branches", "further arm")
    yield rule("Arm", "Branch", "arm", "multiloop, flush")
    yield rule("Arm", "Trail", "arm", "Multi base")
    yield rule("Trail", "Dangled")
    yield rule("Trail", "Trail MultiBase")


def rules() -> list[Rule]:
    """All rules, with those of each head together, and the start symbol's first."""
    parts = [outer_loop(), helices(), *map(loops, PAIR_TYPES), long_hairpins(), bulges(), internal_loops()]
    parts += [multiloops(), unpaired_bases(), *map(small_hairpins, PAIR_TYPES)]
    by_head: dict[str, list[Rule]] = {}
    for part in parts:
        for each in part:
            by_head.setdefault(each.head, []).append(each)
    return [each for own in by_head.values() for each in own]


def text(all_rules: list[Rule]) -> str:
    """The grammar with every weight 1."""
    return "%alphabet rna\n" + "".join(f"{each.head} -> {each.body} [1]\n" for each in all_rules)
