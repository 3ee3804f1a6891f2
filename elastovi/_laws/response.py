"""The stress that a strain energy gives, by automatic differentiation."""

from collections.abc import Callable

import torch
from torch import Tensor

from elastovi._laws.deformation import Deformation

Energy = Callable[[Deformation], Tensor]
_NEWTON_STEPS, _LONGEST, _TOLERANCE = 40, 0.3, 1e-11


def nominal_stress(energy: Energy, gradient: Tensor, log_thickness: Tensor | None = None) -> Tensor:
    """`dW / dF` (..., dim, dim), itself differentiable.

    Args:
        log_thickness: in plane stress, that of `free_thickness`. The derivatives then allow for its change.
    """
    with torch.enable_grad():
        gradient = gradient if gradient.requires_grad else gradient.detach().requires_grad_()
        if log_thickness is None:
            return torch.autograd.grad(energy(Deformation(gradient)).sum(), gradient, create_graph=True)[0]
        inputs = (gradient, log_thickness.detach().requires_grad_())
        total = energy(Deformation(gradient, inputs[1].exp())).sum()
        stress, across = torch.autograd.grad(total, inputs, create_graph=True)
        mixed, slope = torch.autograd.grad(across.sum(), inputs, retain_graph=True)
        return stress - mixed * (across / slope)[..., None, None]


def thinned(energy: Energy, gradient: Tensor, log_thickness: Tensor) -> Tensor:
    """The same value, with the derivatives that it has as the gradient and the constants change."""
    with torch.enable_grad():
        log = log_thickness.detach().requires_grad_()
        total = energy(Deformation(gradient, log.exp())).sum()
        (across,) = torch.autograd.grad(total, log, create_graph=True)
        return log.detach() - across / torch.autograd.grad(across.sum(), log, retain_graph=True)[0]


def free_thickness(energy: Energy, gradient: Tensor, guess: Tensor) -> Tensor:
    """The log of the stretch (...) at which a sheet has no stress across it."""
    gradient = gradient.detach()
    return relaxed(lambda log: energy(Deformation(gradient, log[..., 0].exp())), guess[..., None])[..., 0]


def relaxed(energy: Callable[[Tensor], Tensor], start: Tensor) -> Tensor:
    """Where each energy (...) is least over a few log-stretches (..., n), by Newton's method."""
    with torch.enable_grad():
        at = start.detach()
        for _ in range(_NEWTON_STEPS):
            at.requires_grad_()
            (slope,) = torch.autograd.grad(energy(at).sum(), at, create_graph=True)
            rows = [torch.autograd.grad(one.sum(), at, retain_graph=True)[0] for one in slope.unbind(-1)]
            slope = slope.detach()
            step = (
                slope / rows[0].abs()
                if len(rows) == 1
                else torch.linalg.solve_ex(torch.stack(rows, -2), slope)[0]
            )
            step = step.nan_to_num()
            longest = step.abs().amax(-1, keepdim=True)
            at = at.detach() - step * (_LONGEST / longest).clamp(max=1)
            if longest.max() ** 2 < _TOLERANCE:
                break
    return at
