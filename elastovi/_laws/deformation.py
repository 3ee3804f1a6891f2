"""A finite deformation, and the terms that most strain energies share."""

from functools import cached_property

import torch
from torch import Tensor

from elastovi._laws.law import Values

_CRUSHED = 0.1


class Deformation:
    """A deformation gradient (..., dim, dim); in 2D with the stretch (...) of the thickness.

    Attributes:
        volume: J. Below 0.1 it is bent to stay positive, so that an inverted element costs a finite energy.
    """

    def __init__(self, gradient: Tensor, thickness: Tensor | float = 1.0) -> None:
        self.gradient, self.dim, self.thickness = gradient, gradient.shape[-1], thickness
        size = determinant(gradient)
        crushed = _CRUSHED**2 / (2 * _CRUSHED - size.clamp(max=_CRUSHED))
        self.volume = torch.where(size > _CRUSHED, size, crushed) * thickness
        self._across = thickness**2 if self.dim == 2 else 0.0

    @cached_property
    def trace(self) -> Tensor:
        """Of the right Cauchy-Green tensor C."""
        return self.gradient.square().sum((-2, -1)) + self._across

    @cached_property
    def first(self) -> Tensor:
        """The first invariant of the isochoric C, less 3."""
        return self.trace * self._shrink - 3

    @cached_property
    def second(self) -> Tensor:
        """Its second invariant, less 3."""
        squares = right_cauchy_green(self.gradient).square().sum((-2, -1)) + self._across**2
        return (self.trace**2 - squares) / 2 * self._shrink**2 - 3

    def along(self, direction: Tensor) -> Tensor:
        """The isochoric squared stretch along a unit vector (..., 3), less 1. In 2D it lies in the plane."""
        return (self.gradient * direction[..., None, : self.dim]).sum(-1).square().sum(-1) * self._shrink - 1

    @property
    def isochoric(self) -> Tensor:
        """(..., 3, 3) the gradient without its change of volume."""
        whole = torch.nn.functional.pad(self.gradient, (0, 3 - self.dim) * 2)
        if self.dim == 2:
            thickness = torch.as_tensor(self.thickness, dtype=whole.dtype)
            whole = whole + thickness[..., None, None] * whole.new_tensor([0, 0, 1]).diag()
        return whole * self._shrink.sqrt()[..., None, None]

    @cached_property
    def _shrink(self) -> Tensor:
        return self.volume ** (-2 / 3)


def determinant(matrix: Tensor) -> Tensor:
    """Of (..., 2, 2) or (..., 3, 3), written out so that its derivatives are cheap and never singular."""
    if matrix.shape[-1] == 2:
        a, b, c, d = matrix.flatten(-2).unbind(-1)
        return a * d - b * c
    first, second, third = matrix.unbind(-2)
    return (first * torch.linalg.cross(second, third)).sum(-1)


def right_cauchy_green(gradient: Tensor) -> Tensor:
    return (gradient[..., :, None] * gradient[..., None, :]).sum(-3)


def shear(values: Values) -> Tensor:
    """The shear modulus at small strain."""
    return 0.5 / (1 + values["poisson"])


def bulk_energy(deformation: Deformation, values: Values) -> Tensor:
    """`K (J - 1)² / 2`."""
    return (deformation.volume - 1) ** 2 / (6 * (1 - 2 * values["poisson"]))
