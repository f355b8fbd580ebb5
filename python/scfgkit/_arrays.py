"""Arrays on their way to the library. NumPy is imported on first use, which keeps the command quick."""

from __future__ import annotations

import math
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


def tensors(root: ArrayLike, binary: ArrayLike, lexical: ArrayLike) -> list[Floats]:
    import numpy

    arrays = root, binary, lexical = _viewed("root", root), _viewed("binary", binary), _viewed("lexical", lexical)
    if root.ndim != 1 or not root.size:
        raise _fault("root", f"the shape is {root.shape}, and must be (N,) for N phrases")
    if lexical.ndim != 2 or not lexical.size:
        raise _fault("lexical", f"the shape is {lexical.shape}, and must be (T, V) for T tags and V words")
    symbols = len(root) + len(lexical)
    if binary.shape != (wanted := (len(root), symbols, symbols)):
        raise _fault("binary", f"the shape is {binary.shape}, and must be (N, N + T, N + T) = {wanted}")
    kind = numpy.float32 if all(array.dtype == numpy.float32 for array in arrays) else numpy.float64
    return [_flat(array, kind) for array in arrays]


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


def tolerance_of_type(grammar: _native.Native, *arrays: ArrayLike, log: bool = False) -> float | None:
    """For a grammar from 16-bit floats or less: the tolerance that they need, if their rounding explains its sums."""
    if not (epsilon := max(map(_epsilon, arrays))):
        return None
    gap, row = _native.largest_gap_and_row(grammar)
    # A logarithm's error grows with its size, which on average is at most that of the length of its row.
    explained = epsilon * (_ROUNDINGS_IN_A_SUM + (math.log(row) if log else 0))
    return min(_SUMS_IN_Z * explained, _LARGEST_TOLERANCE) if 0 < gap <= explained else None
