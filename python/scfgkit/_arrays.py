"""Arrays on their way to the library. NumPy is imported on first use, which keeps the command quick."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeAlias

from ._errors import InputError

if TYPE_CHECKING:
    from numpy.typing import ArrayLike, NDArray

    Floats: TypeAlias = NDArray[Any]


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
