"""The functions of `scfgkit.batch` for PyTorch, with gradients. The work is on the processor, wherever the tensors are.

No other module of the package imports PyTorch.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any, TypeAlias

import torch
from torch import Tensor

from . import _arguments, _arrays, _native
from ._arguments import Solving

if TYPE_CHECKING:
    from numpy.typing import ArrayLike
    from typing_extensions import Unpack

    from ._arrays import Floats

    # From coefficients, if any, to the logarithms and the flat gradients of their weighted sum.
    _Work: TypeAlias = Callable[..., tuple[Floats, list[Floats]]]

__all__ = ["log_likelihood", "log_z"]


def log_likelihood(root: Tensor, binary: Tensor, tags: Tensor, *, lengths: Tensor | ArrayLike | None = None) -> Tensor:
    """The logarithm of each sentence's total weight, with shape (B,). The arguments are as for `batch.inside`."""
    counts = _arrays.lengths(lengths.cpu().numpy() if isinstance(lengths, Tensor) else lengths)
    return _apply(partial(_native.batch_inside, lengths=counts), root=root, binary=binary, tags=tags)


def log_z(root: Tensor, binary: Tensor, lexical: Tensor, *, log: bool = False, **options: Unpack[Solving]) -> Tensor:
    """ln Z of each grammar, with shape (B,), or without an axis if no input has a batch axis.

    The arguments are as for `batch.check`. Where Z is 0 or infinite, the gradient is 0.
    """
    work = partial(_native.batch_log_z, log=bool(log), solving=_arguments.solving(options))
    logarithms = _apply(work, root=root, binary=binary, lexical=lexical)
    return logarithms[0] if (root.ndim, binary.ndim, lexical.ndim) == (1, 3, 2) else logarithms


def _apply(work: _Work, **tensors: Tensor) -> Tensor:
    for name, tensor in tensors.items():
        if not isinstance(tensor, Tensor) or not tensor.is_floating_point():
            raise TypeError(f"{name} must be a tensor of floats, not {getattr(tensor, 'dtype', type(tensor).__name__)}")
    will_differentiate = torch.is_grad_enabled() and any(tensor.requires_grad for tensor in tensors.values())
    logarithms: Tensor = _Logarithms.apply(work, list(tensors), will_differentiate, *tensors.values())
    return logarithms


def _run(
    work: _Work, names: list[str], tensors: tuple[Tensor, ...], coefficients: list[float] | None
) -> tuple[Tensor, list[Tensor]]:
    # NumPy lacks bfloat16, and single precision holds all narrower floats exactly.
    arrays = (tensor.detach().to("cpu", torch.promote_types(tensor.dtype, torch.float32)).numpy() for tensor in tensors)
    floats, shapes = _arrays.batched(**dict(zip(names, arrays, strict=True)))
    logarithms, flats = work(floats, shapes, coefficients=coefficients)
    gradients = [torch.from_numpy(flat).view(like.shape).to(like) for flat, like in zip(flats, tensors, strict=False)]
    kind = torch.float64 if any(tensor.dtype == torch.float64 for tensor in tensors) else torch.float32
    return torch.from_numpy(logarithms).to(tensors[0].device, kind), gradients


class _Logarithms(torch.autograd.Function):  # type: ignore[misc]
    """Where each member of the batch has its own arrays, one pass gives values and gradients.

    The gradient of a shared array depends on how the members are weighed, so it waits for the backward pass.
    """

    @staticmethod
    def forward(context: Any, work: _Work, names: list[str], will_differentiate: bool, *tensors: Tensor) -> Tensor:
        context.is_prepared = will_differentiate and [tensor.ndim for tensor in tensors] == [2, 4, 3]
        logarithms, gradients = _run(work, names, tensors, [1.0] * len(tensors[2]) if context.is_prepared else None)
        context.again = partial(_run, work, names)
        context.save_for_backward(*(gradients if context.is_prepared else tensors))
        return logarithms

    @staticmethod
    @torch.autograd.function.once_differentiable  # type: ignore[untyped-decorator]
    def backward(context: Any, coefficients: Tensor) -> tuple[Tensor | None, ...]:
        if not context.is_prepared:
            return None, None, None, *context.again(context.saved_tensors, coefficients.tolist())[1]
        # A member that the loss leaves out adds nothing, even if it is critical and its gradient infinite.
        gradients = [(gradient.movedim(0, -1) * coefficients).movedim(-1, 0) for gradient in context.saved_tensors]
        for gradient in gradients:
            gradient[coefficients == 0] = 0
        return None, None, None, *gradients
