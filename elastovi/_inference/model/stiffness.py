"""The small-strain stiffness that the constants give, in the form that the equations use."""

from collections.abc import Callable
from math import isqrt
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor

from elastovi._arrays import Floats
from elastovi._errors import InputError
from elastovi._inference.model.constants import Constants
from elastovi._mechanics.elasticity import anisotropies
from elastovi._mechanics.operators import WAVE_BULK


class Moduli(NamedTuple):
    """The stiffness at unit modulus, each entry with the leading shape of the local coordinates.

    Attributes:
        matrix: (..., 3 or 6, 3 or 6), without the bulk modulus that would lock, over its size.
            Under a finite-strain law, only what a departure from isotropy adds.
        log_size: the log of that size, which is 1 at the constants' centres. A residual in these terms
            cannot shrink by making the material softer in some direction.
        excess, compliant: the bulk modulus that was taken out is `excess / compliant`. Both stay finite.
    """

    matrix: Any
    log_size: Any
    excess: Any
    compliant: Any

    def table(self) -> Tensor:
        """All entries along one last axis."""
        return torch.cat([self.matrix.flatten(-2), torch.stack(self[1:], dim=-1)], dim=-1)

    @classmethod
    def of(cls, table: Tensor) -> "Moduli":
        """The inverse of `table`."""
        matrix, others = table.split([table.shape[-1] - 3, 3], dim=-1)
        return cls(matrix.unflatten(-1, (isqrt(matrix.shape[-1]), -1)), *others.unbind(-1))


class Stiffness:
    """The law's stiffness in one body, with the departure from isotropy.

    That departure turns the stiffness D into `T D T`, where T is the exponential of a combination of the
    anisotropic matrices. So it stays positive definite, and keeps its determinant.

    Attributes:
        unlocked: part of the bulk modulus acts through a latent mean stress.
    """

    def __init__(self, constants: Constants, unlock: bool | None) -> None:
        """With `unlock` `None`, elements are unlocked if they would lock at the constants' centres."""
        self.constants, self.body, self.dim = (
            constants,
            constants.body,
            constants.body.dim + constants.body.ring,
        )
        self._unit, self._log_size = torch.from_numpy(self.body.unit), 0.0
        centre = self._unit.new_zeros(constants.width)
        if not self.stable(centre):
            raise InputError(
                "these constants make an unstable material: some strain would give off energy. The Poisson "
                "ratios must keep 2 poisson² transverse_ratio below 1 - transverse_poisson (in a sheet, "
                "below 2)."
            )
        self.unlocked = self.locks(centre) if unlock is None else unlock
        self._known: tuple[Tensor, Floats, Floats] | None = None
        self._log_size = float(self.moduli(centre).log_size)

    def of_law(self, local: Tensor) -> Tensor:
        """(..., 3 or 6, 3 or 6) the law's own matrix."""
        compliance = self.constants.law.compliance(self.constants.values(local))
        compliance, kept = compliance.expand(*local.shape[:-1], 6, 6), list(self.body.components)
        if self.body.thin:
            return torch.linalg.inv(compliance[..., kept, :][..., kept])
        return torch.linalg.inv(compliance)[..., kept, :][..., kept]

    def locks(self, local: Tensor, beyond: float = 1.1) -> bool:
        """Whether the bulk modulus is so many times what elements bear."""
        if not self._unit.any() or (self.body.thin and not self.constants.law.relaxation):
            return False
        bulk, kept = self._bulk(self.of_law(local))
        return bool((bulk > beyond * kept).any())

    def stable(self, local: Tensor) -> bool:
        """Whether every strain costs energy."""
        return not torch.linalg.cholesky_ex(self.of_law(local)).info.any()

    def bears(self, local: Tensor) -> bool:
        """Whether a step may go there: far enough to call for a latent mean stress, but no farther."""
        return self.stable(local) and (self.unlocked or not self.locks(local, 2.0))

    def moduli(self, local: Tensor, whole: bool = False) -> Moduli:
        """At local coordinates (..., width). `whole` keeps a finite-strain law's own matrix in."""
        matrix = self.of_law(local)
        excess = compliant = torch.zeros_like(local[..., 0])
        if self.unlocked:
            bulk, kept = self._bulk(matrix)
            matrix = matrix - (bulk - kept)[..., None, None] * torch.outer(self._unit, self._unit)
            norm = ((bulk - kept) ** 2 + 1).sqrt()
            excess, compliant = (bulk - kept) / norm, 1 / norm
        log_size = torch.linalg.slogdet(matrix)[1] / len(self._unit) - self._log_size
        departure = local[..., len(self.constants.free) : -1]
        own = matrix * (self.constants.law.finite and not whole)
        if departure.shape[-1]:
            ways = torch.from_numpy(anisotropies(self.body.pairs))
            turn = torch.linalg.matrix_exp(torch.tensordot(departure, ways, 1) / 2)
            matrix = turn @ matrix @ turn.mT
        return Moduli((matrix - own) * torch.exp(-log_size)[..., None, None], log_size, excess, compliant)

    def linearised(self, local: Tensor) -> tuple[Floats, Floats]:
        """The table of the moduli (..., entries), and its derivatives (..., entries, width)."""
        if self._known is None or not torch.equal(local, self._known[0]):
            values, (slopes,) = pointwise_jacobian(
                lambda at: self.moduli(at).table(), local, at_once=local.shape[-2] == 1
            )
            self._known = (local.clone(), values, slopes)
        return self._known[1:]

    def compliance(self, local: Tensor) -> Floats:
        """(..., 3 or 6, 3 or 6) of the whole stiffness, departure included; in 2D, that of a free sheet."""
        matrix, log_size, excess, compliant = self.moduli(local, whole=True)
        volumetric = torch.outer(self._unit, self._unit)
        matrix = matrix * log_size.exp()[..., None, None]
        if self.unlocked:
            matrix = matrix + (excess / compliant)[..., None, None] * volumetric
        compliance = torch.linalg.inv(matrix)
        if self.dim == 2 and not self.body.thin:
            compliance += self.constants.values(local)["poisson"][..., None, None] ** 2 * volumetric
        return compliance.numpy()[..., :3, :3] if self.body.ring else compliance.numpy()

    def _bulk(self, matrix: Tensor) -> tuple[Tensor, Tensor]:
        """The modulus under equal stress in all directions, and how much of it elements bear."""
        unit = self._unit
        bulk = 1 / (torch.linalg.inv(matrix) @ unit @ unit)
        shear = (matrix.diagonal(0, -2, -1) @ (2 - unit) - matrix @ unit @ unit / self.dim) / (
            2 * len(unit) - 2
        )
        kept = WAVE_BULK if self.constants.law.relaxation else self.body.locking_lame + 2 / self.dim
        return bulk, shear * kept


def pointwise_jacobian(
    function: Callable[..., Tensor], *at: Tensor, at_once: bool = False
) -> tuple[Floats, list[Floats]]:
    """Values (..., m) and derivatives (..., m, n) of a function that acts on each row (n,) alone.

    Args:
        at_once: one backward pass through m copies, which is quicker if the rows are few.
    """
    with torch.enable_grad():
        inputs = [one.detach().clone().requires_grad_() for one in at]
        values = function(*inputs)
        if not values.requires_grad:
            return values.numpy(), [np.zeros((*values.shape, one.shape[-1])) for one in at]
        if at_once:
            copies = [one.expand(values.shape[-1], *one.shape) for one in inputs]
            slopes = torch.autograd.grad(function(*copies).diagonal(0, 0, -1).sum(), copies)
            return values.detach().numpy(), [one.movedim(0, -2).numpy() for one in slopes]
        rows = [
            torch.autograd.grad(value.sum(), inputs, retain_graph=True, materialize_grads=True)
            for value in values.unbind(-1)
        ]
    return values.detach().numpy(), [torch.stack(one, dim=-2).numpy() for one in zip(*rows, strict=True)]
