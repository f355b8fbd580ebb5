"""Grammars that stay in their arrays, until something needs their rules."""

from __future__ import annotations

import html
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

from . import _arguments, _arrays
from ._arguments import Solving
from ._commands import accepted, warn
from ._errors import require_version
from ._grammar import Grammar
from ._native import Native, NativeDense

if TYPE_CHECKING:
    import numpy
    from numpy.typing import ArrayLike, NDArray
    from typing_extensions import Unpack

    from ._native import Answer

_VERSION = 1
# Up to so many binary rules, factors are multiplied out for what depends on each rule: entropy and best derivations.
_SMALL_CUBE = 2**20
# The commands that blocks answer, each with the flags that may then be set. Any other flag needs the rules.
_ON_A_CUBE: dict[str, set[str]] = {"check": set(), "score": {"strings", "unknown"}}
_ON_FACTORS = _ON_A_CUBE | {
    "parse": {"strings", "unknown", "mea", "treebank_labels", "seed"},
    "stats": {"by", "max_size", "seed"},
    "sample": {"count", "seed", "trees"},
}
_WITHOUT_THE_CUBE = {
    "parse": "the best derivation would take the cube, so these trees have the minimum Bayes risk, as with mea=True",
    "stats": "the entropy would take the cube, so it is left out",
}


def _set_flags(flags: dict[str, Any]) -> Iterator[str]:
    """Their names, also inside groups of flags."""
    for name, flag in flags.items():
        if isinstance(flag, dict):
            yield from _set_flags(flag)
        elif flag is not None and flag is not False:
            yield name


class DenseGrammar(Grammar):
    """A grammar from `from_arrays`. It is checked, and it scores strings, by matrix products."""

    _on_blocks = _ON_A_CUBE

    def __init__(self, blocks: NativeDense, *arrays: ArrayLike, log: bool = False) -> None:
        """`arrays` are those that the blocks were made of. Their type may call for a wider tolerance."""
        self._blocks = blocks
        self.start, self.format, self.name, self.is_rna, self._rule_count = blocks.about()
        self._tolerance = _arrays.tolerance_of_type(blocks.largest_gap_and_row, *arrays, log=log)
        warn(blocks.notes())

    @cached_property
    def _native(self) -> Native:  # type: ignore[override]
        return self._blocks.expanded()

    @property
    def nonterminals(self) -> list[str]:
        """`ROOT`, the phrases and the tags."""
        return self._blocks.names(False)

    @property
    def terminals(self) -> list[str]:
        """The words, in the order of their numbers."""
        return self._blocks.names(True)

    def _run(self, command: str, options: Solving, /, **flags: Any) -> Answer:
        answer = None
        if self._suits_blocks(command, flags):
            answer = self._blocks.run(command, flags, _arguments.solving(self._with_tolerance(options)))
        return super()._run(command, options, **flags) if answer is None else accepted(answer)

    def _suits_blocks(self, command: str, flags: dict[str, Any]) -> bool:
        if command not in self._on_blocks or flags.get("by", "terminal") not in ("terminal", "nonterminal"):
            return False
        return self._on_blocks[command].issuperset(_set_flags(flags))

    def _is_one_string(self, strings: str | list[str | list[str]], unknown: str | None) -> bool:
        """No string of one word is in the language."""
        are_words = all(isinstance(text, str) and len(text.split()) == 1 for text in strings)
        return isinstance(strings, list) and len(strings) > 1 and are_words

    def log_z_gradient(self, **options: Unpack[Solving]) -> NDArray[numpy.float64]:
        """The gradient of ln Z in the order of `rules`, also where a weight is 0."""
        gradient = self._blocks.log_z_gradient(_arguments.solving(options))
        return super().log_z_gradient(**options) if gradient is None else gradient


def _restore(version: int, factors: tuple[ArrayLike, ...], words: list[str]) -> FactoredGrammar:
    """Pickles name this function, so it stays."""
    require_version("factored grammar", version, _VERSION)
    return FactoredGrammar(_arrays.factored(*factors, words=words))


class FactoredGrammar(DenseGrammar):
    """A grammar from `from_factors`.

    `check`, `normalize`, `stats`, `sample`, `score` and `parse` work on the factors. All else works on its `rules`,
    in which a phrase becomes the two helpers of a rank, and each helper a symbol. So does `compare`, which should
    get two factored grammars or none.
    """

    _on_blocks = _ON_FACTORS

    @property
    def factors(self) -> tuple[NDArray[numpy.float64], ...]:
        """Copies of `root`, `head`, `left`, `right` and `lexical`."""
        (root, *matrices), (phrases, tags, _) = self._blocks.arrays(), self._blocks.sizes()
        rows = phrases, phrases + tags, phrases + tags, tags
        return root, *(matrix.reshape(count, -1) for matrix, count in zip(matrices, rows, strict=True))

    @cached_property
    def _cube(self) -> DenseGrammar | None:
        """The same grammar with its factors multiplied in floats, if it is small and floats hold every product."""
        import numpy

        phrases, tags, _ = self._blocks.sizes()
        if phrases * (phrases + tags) ** 2 > _SMALL_CUBE:
            return None
        root, head, left, right, lexical = self.factors
        try:
            with numpy.errstate(over="raise", under="raise"):
                binary = numpy.stack([(ranks * left) @ right.T for ranks in head])
        except FloatingPointError:
            return None
        blocks = NativeDense.of(_arrays.tensors(root, binary, lexical), False, self.terminals)
        return None if blocks is None else DenseGrammar(blocks)

    def _run(self, command: str, options: Solving, /, **flags: Any) -> Answer:
        has_entropy = flags["by"] != "terminal" if command == "stats" else bool(flags.get("entropy"))
        is_by_rule = command in ("parse", "enumerate") or has_entropy
        if is_by_rule and self._cube is not None:
            return self._cube._run(command, self._with_tolerance(options), **flags)
        answer = super()._run(command, options, **flags)
        if is_by_rule and not self._suits_blocks(command, flags):
            warn(
                ["this would take the cube, so it is about the rules with helpers, whose derivations also choose ranks"]
            )
        elif is_by_rule and not flags.get("mea"):
            warn([_WITHOUT_THE_CUBE[command]])
        return answer

    def normalize(
        self, *, local: bool = False, mean_length: float | None = None, **options: Unpack[Solving]
    ) -> Grammar:
        """Factors of the same shapes, which are consistent up to rounding. `local` only rescales each sum.

        With `mean_length`, the result is an ordinary grammar of the rules with helpers.
        """
        if mean_length is not None:
            return super().normalize(local=local, mean_length=mean_length, **options)
        return FactoredGrammar(self._blocks.normalize(local, _arguments.solving(self._with_tolerance(options))))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, FactoredGrammar):
            return isinstance(other, Grammar) and len(self) == len(other) and super().__eq__(other)
        pairs = zip(self.factors, other.factors, strict=True)
        return self.terminals == other.terminals and all(a.shape == b.shape and (a == b).all() for a, b in pairs)

    __hash__ = Grammar.__hash__

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (_VERSION, self.factors, self.terminals), {"_tolerance": self._tolerance}

    def _repr_html_(self) -> str:
        return f"<b>{html.escape(repr(self)[1:-1])}</b>"
