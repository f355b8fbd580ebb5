"""These need PyTorch, so `.ci/run` runs them in an environment of their own."""

import math
import subprocess
import sys

import compound_pcfg
import pytest
import torch

import scfgkit.torch


def tensors(*shapes, shift=0.0):
    random = torch.Generator().manual_seed(0)
    return [(0.3 * torch.randn(s, generator=random, dtype=torch.float64) + shift).requires_grad_() for s in shapes]


@pytest.mark.parametrize(("roots", "binaries"), [((3,), (3,)), ((), ()), ((3,), ()), ((), (3,))])
def test_the_likelihood_passes_gradcheck(roots, binaries):
    inputs, lengths = tensors((*roots, 2), (*binaries, 2, 4, 4), (3, 6, 2)), torch.tensor([6, 2, 4])
    assert torch.autograd.gradcheck(lambda *arrays: scfgkit.torch.log_likelihood(*arrays, lengths=lengths), inputs)


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize(("grammars", "lexicons"), [((2,), (2,)), ((), ()), ((2,), ())])
def test_log_z_passes_gradcheck(grammars, lexicons, log):
    inputs = tensors((*grammars, 2), (*grammars, 2, 4, 4), (*lexicons, 2, 3), shift=-2.5)
    inputs = inputs if log else [tensor.detach().exp().requires_grad_() for tensor in inputs]
    assert scfgkit.torch.log_z(*inputs, log=log).shape == grammars
    assert torch.autograd.gradcheck(lambda *arrays: scfgkit.torch.log_z(*arrays, log=log), inputs)


def test_log_z_takes_logarithms_beyond_doubles():
    root, binary, lexical = tensors((2,), (2, 4, 4), (2, 3), shift=-2.5)
    near, far = (scfgkit.torch.log_z(root + shift, binary, lexical, log=True) for shift in (0, -2000))
    assert far.item() == pytest.approx(near.item() - 2000)
    torch.testing.assert_close(torch.autograd.grad(far, binary), torch.autograd.grad(near, binary))


def test_what_has_no_finite_logarithm_has_no_gradient():
    root, binary, tags = tensors((2, 2), (2, 2, 4, 4), (2, 3, 2))
    log_p = scfgkit.torch.log_likelihood(root, binary, tags, lengths=[3, 1])
    log_z = scfgkit.torch.log_z(root, binary - torch.tensor([9.0, 0.0]).view(2, 1, 1, 1), tags.mT, log=True)
    assert (log_p[1], log_z[1]) == (-math.inf, math.inf)
    for logarithms in (log_p, log_z):
        (gradient,) = torch.autograd.grad(logarithms.sum(), root)
        assert gradient[0].sum().item() == pytest.approx(1) and not gradient[1].any()


@pytest.mark.parametrize("kind", [torch.float32, torch.bfloat16])
def test_gradients_have_the_types_of_their_tensors(kind):
    inputs = [tensor.detach().to(kind).requires_grad_() for tensor in tensors((2,), (2, 4, 4), (3, 5, 2))]
    log_p = scfgkit.torch.log_likelihood(*inputs)
    log_p.mean().backward()
    assert log_p.dtype == torch.float32 and all(tensor.grad.dtype == kind for tensor in inputs)
    assert inputs[2].grad.sum().item() == pytest.approx(5, rel=0.01)


def test_only_this_module_imports_torch():
    subprocess.run([sys.executable, "-c", "import scfgkit, sys; assert 'torch' not in sys.modules"], check=True)


def test_the_example_learns_its_language():
    first, *_, last = compound_pcfg.train()
    assert first.loss > 2.5 and last.loss < 2 and (first.leaking, round(first.least_z, 4)) == (0, 1)
