"""Batches of neural PCFGs and of tagged sentences, as a training loop has them. All cores are used.

With B sentences of at most n words, N phrases, T tags and V words, `root` has the shape (B, N), `binary`
(B, N, N + T, N + T), `lexical` (B, T, V) and `tags` (B, n, T). Phrases come before tags. An array of the grammar that
lacks the first axis serves the whole batch.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, overload

from . import _arguments, _arrays, _native
from ._arguments import Solving
from ._loading import from_arrays
from ._parsing import Tree

if TYPE_CHECKING:
    import numpy
    from numpy.typing import ArrayLike, NDArray
    from typing_extensions import Unpack

__all__ = ["Checks", "Inside", "check", "decode", "inside"]


@dataclass(frozen=True, eq=False)
class Checks:
    """What is proved of each grammar. It is true just when all are consistent.

    Attributes:
        verdict: `consistent`, `inconsistent`, `divergent` or `undecided`.
        z: The partition function of the root.
        lower: A proved lower bound on it.
        upper: A proved upper bound.
    """

    verdict: NDArray[numpy.str_]
    z: NDArray[numpy.float64]
    lower: NDArray[numpy.float64]
    upper: NDArray[numpy.float64]

    def __len__(self) -> int:
        return len(self.verdict)

    def __bool__(self) -> bool:
        return bool((self.verdict == "consistent").all())


@dataclass(frozen=True, eq=False)
class Inside:
    """The weights of sentences, in 32 bits if all inputs are, and else in 64.

    Attributes:
        log_p: The natural logarithm of each sentence's total weight.
        gradients: If asked for, those of the sum of `log_p` in `root`, `binary` and `tags`, with their shapes.
            They are the expected uses of each rule and tag.
    """

    log_p: NDArray[Any]
    gradients: tuple[NDArray[Any], ...] | None


def check(
    root: ArrayLike, binary: ArrayLike, lexical: ArrayLike, *, log: bool = False, **options: Unpack[Solving]
) -> Checks:
    """As `from_arrays(...).check()`, for each grammar of a batch."""
    import numpy

    floats, shapes = _arrays.batched(root=root, binary=binary, lexical=lexical)
    rows = _native.batch_check(floats, shapes, bool(log), _arguments.solving(options))
    if "tolerance" not in options and _arrays.are_coarse(root, binary, lexical):
        # Such floats have a tolerance of their own, which depends on each grammar's sums.
        arrays = list(zip(map(numpy.asarray, (root, binary, lexical)), (1, 3, 2), strict=True))
        for member, (_, *values) in enumerate(rows):
            own = (array[member] if array.ndim > axes else array for array, axes in arrays)
            rows[member] = (from_arrays(*own, log=log).check(**options).verdict, values[0], values[1], values[2])
    z, lower, upper = numpy.array([row[1:] for row in rows], dtype=float).reshape(-1, 3).T.copy()
    return Checks(numpy.array([row[0] for row in rows], dtype=str), z, lower, upper)


def inside(
    root: ArrayLike, binary: ArrayLike, tags: ArrayLike, *, lengths: ArrayLike | None = None, gradient: bool = False
) -> Inside:
    """The total weight of each sentence. All inputs are natural logarithms, and `tags` scores each tag at each word.

    What follows a sentence's length in `tags` is never read. A sentence of weight 0 gives -inf and adds no gradient.
    """
    floats, shapes = _arrays.batched(root=root, binary=binary, tags=tags)
    ones = [1.0] * (shapes[2][0] if shapes[2] else 0) if gradient else None
    log_p, gradients = _native.batch_inside(floats, shapes, _arrays.lengths(lengths), ones)
    shaped = tuple(flat.reshape(shape) for flat, shape in zip(gradients, shapes, strict=False))
    return Inside(log_p.astype(floats[0].dtype), shaped if gradient else None)


@overload
def decode(
    root: ArrayLike,
    binary: ArrayLike,
    tags: ArrayLike,
    *,
    lengths: ArrayLike | None = ...,
    method: Literal["mbr"] = ...,
) -> list[list[tuple[int, int]]]: ...
@overload
def decode(
    root: ArrayLike, binary: ArrayLike, tags: ArrayLike, *, lengths: ArrayLike | None = ..., method: Literal["viterbi"]
) -> list[Tree | None]: ...
def decode(
    root: ArrayLike, binary: ArrayLike, tags: ArrayLike, *, lengths: ArrayLike | None = None, method: str = "mbr"
) -> list[list[tuple[int, int]]] | list[Tree | None]:
    """A binary tree for each sentence. The arguments are as for `inside`.

    `mbr` gives the tree of minimum Bayes risk as its spans `(start, end)` of two or more words, the widest first.
    `viterbi` gives the best derivation as a `Tree`, whose leaves are the positions. A sentence of weight 0 has no
    spans, and `None` for a tree.
    """
    if method not in ("mbr", "viterbi"):
        raise ValueError(f"method must be 'mbr' or 'viterbi', not {method!r}")
    floats, shapes = _arrays.batched(root=root, binary=binary, tags=tags)
    trees = _native.batch_decode(floats, shapes, _arrays.lengths(lengths), method == "viterbi")
    if method == "mbr":
        return [[(start, end) for start, end, _ in spans] for spans in trees]
    return [_tree(spans, phrases=shapes[0][-1]) if spans else None for spans in trees]


def _tree(spans: list[tuple[int, int, int]], phrases: int) -> Tree:
    """Each span comes before its children."""
    path = [Tree("ROOT", end=spans[0][1])]
    for start, end, symbol in spans:
        while path[-1].end <= start:
            path.pop()
        label, children = (f"N{symbol}", []) if symbol < phrases else (f"T{symbol - phrases}", [str(start)])
        node = Tree(label, list(children), start, end)
        path[-1].children.append(node)
        path.append(node)
    return path[0]
