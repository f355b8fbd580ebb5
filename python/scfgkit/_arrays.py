"""Arrays on their way to the library. NumPy is imported on first use, which keeps the command quick."""

from __future__ import annotations

import math
import numbers
import operator
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, TypeAlias

from . import _native
from ._errors import InputError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

    Floats: TypeAlias = NDArray[Any]

# Single precision is well within the usual tolerance.
_BYTES_OF_SINGLE = 4
# A softmax rounds its exponentials, their sum and the quotients.
_ROUNDINGS_IN_A_SUM = 2
# Z gathers the errors of all sums that a derivation passes.
_SUMS_IN_Z = 4
_LARGEST_TOLERANCE = 0.1


def _fault(name: str, message: str) -> InputError:
    return InputError(f"<{name}>: {message}", [(f"<{name}>", None, None, message, None)])


def _viewed(name: str, array: ArrayLike) -> Floats:
    import numpy

    try:
        viewed = numpy.asarray(array)
    except ValueError as error:
        raise _fault(name, f"this is no array: {error}") from None
    if not numpy.can_cast(viewed.dtype, numpy.float64):
        raise TypeError(f"{name} must hold real numbers of at most 64 bits, not {viewed.dtype}")
    if isinstance(array, numpy.ma.MaskedArray) and numpy.ma.is_masked(array):
        raise _fault(name, "a masked entry has no weight; use filled()")
    return viewed


def _flat(array: Floats, kind: type) -> Floats:
    """A view, unless the array is of another type or layout."""
    import numpy

    return numpy.require(array, kind, ["C_CONTIGUOUS", "ALIGNED"]).reshape(-1)


def _of_one_type(arrays: Iterable[Floats]) -> list[Floats]:
    import numpy

    arrays = list(arrays)
    kind = numpy.float32 if all(array.dtype == numpy.float32 for array in arrays) else numpy.float64
    return [_flat(array, kind) for array in arrays]


def _ends(root: ArrayLike, lexical: ArrayLike) -> tuple[Floats, Floats]:
    """The two arrays that tell N, T and V."""
    root, lexical = _viewed("root", root), _viewed("lexical", lexical)
    if root.ndim != 1 or not root.size:
        raise _fault("root", f"the shape is {root.shape}, and must be (N,) for N phrases")
    if lexical.ndim != 2 or not lexical.size:
        raise _fault("lexical", f"the shape is {lexical.shape}, and must be (T, V) for T tags and V words")
    return root, lexical


def tensors(root: ArrayLike, binary: ArrayLike, lexical: ArrayLike) -> list[Floats]:
    (root, lexical), binary = _ends(root, lexical), _viewed("binary", binary)
    symbols = len(root) + len(lexical)
    if binary.shape != (wanted := (len(root), symbols, symbols)):
        raise _fault("binary", f"the shape is {binary.shape}, and must be (N, N + T, N + T) = {wanted}")
    return _of_one_type([root, binary, lexical])


def factored(*factors: ArrayLike, words: list[str] | None) -> _native.NativeDense:
    """From root, head, left, right and lexical."""
    root, lexical = _ends(factors[0], factors[4])
    head, left, right = map(_viewed, ("head", "left", "right"), factors[1:4])
    if head.ndim != 2 or len(head) != len(root) or not head.size:
        raise _fault("head", f"the shape is {head.shape}, and must be (N, R) for N = {len(root)} and a rank R")
    for name, side in [("left", left), ("right", right)]:
        if side.shape != (wanted := (len(root) + len(lexical), head.shape[1])):
            raise _fault(name, f"the shape is {side.shape}, and must be (N + T, R) = {wanted}")
    blocks = _native.NativeDense.of(_of_one_type([root, head, left, right, lexical]), False, words)
    assert blocks is not None, "only logarithms can leave the range of doubles"
    return blocks


def batched(**arrays: ArrayLike) -> tuple[list[Floats], list[tuple[int, ...]]]:
    """The flat arrays of a batch, and their shapes, which the library checks."""
    viewed = [_viewed(name, array) for name, array in arrays.items()]
    return _of_one_type(viewed), [array.shape for array in viewed]


def lengths(given: ArrayLike | None) -> list[int] | None:
    if given is None:
        return None
    counts = _viewed("lengths", given)
    if counts.size and counts.dtype.kind not in "iu":
        raise TypeError(f"lengths must hold integers, not {counts.dtype}")
    if counts.ndim != 1:
        raise _fault("lengths", f"the shape is {counts.shape}, and must be (B,)")
    for place in (counts < 0).nonzero()[0]:
        raise _fault("lengths", f"lengths[{place}] is {counts[place]}, and a length cannot be negative")
    return [int(count) for count in counts]


def spelled_out(strings: Any, terminals: Callable[[], list[str]]) -> Any:
    """Word numbers as lists of their words, and any other strings as they are. Negative numbers pad a row's end."""
    if hasattr(strings, "__array__") and not isinstance(strings, str) and getattr(strings, "ndim", 0) in (1, 2):
        import numpy

        array = numpy.asarray(strings)
        strings = array.tolist() if array.dtype.kind in "iu" else strings
    if not isinstance(strings, list | tuple) or not any(map(_holds_numbers, strings)):
        return strings
    is_one = isinstance(strings[0], numbers.Integral)
    words, rows = terminals(), []
    for index, given in enumerate([strings] if is_one else strings):
        row = [operator.index(number) for number in given]
        while row and row[-1] < 0:
            row.pop()
        for place, number in enumerate(row):
            if not 0 <= number < len(words):
                entry = f"strings[{place}]" if is_one else f"strings[{index}, {place}]"
                raise _fault("strings", f"{entry} is {number}, and the words have the numbers 0 to {len(words) - 1}")
        rows.append([words[number] for number in row])
    return rows


def _holds_numbers(item: Any) -> bool:
    """Whether this is a word number, or a row of them."""
    item = item.tolist() if hasattr(item, "tolist") else item
    return isinstance(item[0] if isinstance(item, list | tuple) and item else item, numbers.Integral)


def vector(name: str, array: ArrayLike, length: int, owner: str) -> Floats:
    viewed = _viewed(name, array)
    if viewed.shape != (length,):
        raise _fault(name, f"the shape is {viewed.shape}, and must be ({length},): one for each {owner}")
    return _flat(viewed, float)


def _epsilon(array: ArrayLike) -> float:
    """The gap between 1 and the next number of a narrow type of floats, or else 0. NumPy's `finfo` lacks bfloat16."""
    import numpy

    kind = getattr(array, "dtype", None)
    if not isinstance(kind, numpy.dtype) or kind.itemsize >= _BYTES_OF_SINGLE:
        return 0
    gaps = 0.5 ** numpy.arange(1, 8 * kind.itemsize)
    held = gaps[(1 + gaps).astype(kind).astype(float) == 1 + gaps]
    return float(held[-1]) if held.size else 0


def are_coarse(*arrays: ArrayLike) -> bool:
    """Whether some array has floats of 16 bits or less."""
    return any(map(_epsilon, arrays))


def tolerance_of_type(
    largest_gap_and_row: Callable[[], tuple[float, int]], *arrays: ArrayLike, log: bool = False
) -> float | None:
    """For a grammar from 16-bit floats or less: the tolerance that they need, if their rounding explains its sums."""
    if not (epsilon := max(map(_epsilon, arrays), default=0)):
        return None
    gap, row = largest_gap_and_row()
    # A logarithm's error grows with its size, which on average is at most that of the length of its row.
    explained = epsilon * (_ROUNDINGS_IN_A_SUM + (math.log(row) if log else 0))
    return min(_SUMS_IN_Z * explained, _LARGEST_TOLERANCE) if 0 < gap <= explained else None
