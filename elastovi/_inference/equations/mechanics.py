"""Equilibrium, the constitutive law and the supports."""

from collections.abc import Mapping

import numpy as np
import torch
from torch import Tensor

from elastovi._arrays import Floats, Indices
from elastovi._inference.equations.base import Equation, Fields, gathered, summed
from elastovi._inference.latents import Latents
from elastovi._mechanics.elasticity import identity
from elastovi._mechanics.operators import Operators


def _element_dofs(operators: Operators, nodal: Indices) -> Indices:
    """Each element's entries (loads, elements, (dim + 1) dim) of (loads, nodes, dim)."""
    return nodal.reshape(len(nodal), -1)[:, operators.dofs]


class Equilibrium(Equation):
    """`G stress - force` with `G = B^T volume`, wherever the force is known, as a stress on one facet.

    Args:
        rows: (loads, nodes, dim) the equation of each nodal force, or -1.
        forces: (equations,).
    """

    targets: Indices

    def __init__(self, latents: Latents, operators: Operators, rows: Indices, forces: Floats) -> None:
        facet = operators.size ** (operators.dim - 1)
        self.rows, self.forces, self.size = rows, forces / facet, len(forces)
        self.divergence = operators.strain.transpose(0, 2, 1) * (operators.volumes / facet)[:, None, None]
        self.columns = latents.index["stress"].reshape(-1, self.divergence.shape[2])
        self.targets = _element_dofs(operators, rows).reshape(len(self.columns), -1)

    def residual(self, fields: Fields) -> Tensor:
        nodal = torch.einsum("enk,...ek->...en", torch.from_numpy(self.divergence), fields["stress"])
        return summed(nodal.flatten(-3), self.targets, self.size) - torch.from_numpy(self.forces)

    def jacobian(self, fields: Mapping[str, Floats]) -> Floats:
        return np.tile(self.divergence, (len(self.rows), 1, 1))


class Constitutive(Equation):
    """`(stress - mean_stress I) / E - D B displacement`, or E times that in the paper's stress units.

    `mean_stress` is latent only where elements would lock; see `Compressibility`. The first columns of
    each piece are the element's stress, and its Jacobian there is a multiple of the identity.

    Attributes:
        log_modulus: (elements,) if it is given; else it is latent.
    """

    def __init__(
        self, latents: Latents, operators: Operators, law: Floats, relative: bool, log_modulus: Floats | None
    ) -> None:
        self.operators, self.relative, self.log_modulus = operators, relative, log_modulus
        self.stiffness = law @ operators.strain
        self.unit = identity(operators.dim)
        index = latents.index
        parts = [index["stress"], _element_dofs(operators, index["displacement"])]
        if "mean_stress" in latents.shapes:
            parts.append(index["mean_stress"][:, operators.cells])
        if log_modulus is None:
            parts.append(np.tile(index["log_modulus"][:, None], (len(index["stress"]), 1, 1)))
        self.columns = np.concatenate(parts, axis=-1).reshape(-1, sum(part.shape[-1] for part in parts))
        self.size = index["stress"].size

    def _sides(self, fields: Fields) -> tuple[Tensor, Tensor, Tensor]:
        """The stress, the law's stress at unit modulus, and the modulus."""
        stress = fields["stress"]
        if "mean_stress" in fields:
            mean = gathered(fields["mean_stress"], self.operators.cells).mean(-1, keepdim=True)
            stress = stress - mean * torch.from_numpy(self.unit)
        nodal = gathered(fields["displacement"].flatten(-2), self.operators.dofs)
        elastic = torch.einsum("ekn,...en->...ek", torch.from_numpy(self.stiffness), nodal)
        given = self.log_modulus
        log_modulus = fields["log_modulus"] if given is None else torch.from_numpy(given)
        return stress, elastic, log_modulus.exp()[..., None, :, None]

    def residual(self, fields: Fields) -> Tensor:
        stress, elastic, modulus = self._sides(fields)
        return (stress / modulus - elastic if self.relative else stress - modulus * elastic).flatten(-3)

    def jacobian(self, fields: Mapping[str, Floats]) -> Floats:
        tensors = {name: torch.from_numpy(field) for name, field in fields.items()}
        stress, elastic, modulus = (side.numpy() for side in self._sides(tensors))
        left, right = (1 / modulus, np.ones_like(modulus)) if self.relative else (modulus**0, modulus)
        corners = self.operators.dim + 1
        parts = [left[..., None] * np.eye(len(self.unit)), -right[..., None] * self.stiffness]
        if "mean_stress" in fields:
            parts.append(-left[..., None] * np.outer(self.unit, np.full(corners, 1 / corners)))
        if self.log_modulus is None:
            parts.append(-(left * stress if self.relative else right * elastic)[..., None])
        parts = [np.broadcast_to(part, (*stress.shape, part.shape[-1])) for part in parts]
        return np.concatenate(parts, axis=-1).reshape(len(self.columns), len(self.unit), -1)


class Compressibility(Equation):
    """`div displacement - mean_stress / (E lame)`, averaged around each node.

    Linear elements cannot each keep their volume and still deform. So the part `lame` of the first Lame
    parameter that would lock them is taken out of D and acts through a continuous nodal field.
    """

    targets: Indices

    def __init__(self, latents: Latents, operators: Operators, lame: float) -> None:
        self.operators, self.lame = operators, lame
        index, cells = latents.index, operators.cells
        loads = len(index["mean_stress"])
        self.shares = operators.volumes * len(operators.nodes) / cells.shape[1]
        self.divergence = operators.gradients.reshape(len(cells), -1)
        parts = [
            _element_dofs(operators, index["displacement"]),
            index["mean_stress"][:, cells],
            np.tile(index["log_modulus"][:, None], (loads, 1, 1)),
        ]
        self.columns = np.concatenate(parts, axis=-1).reshape(loads * len(cells), -1)
        self.size = index["mean_stress"].size
        self.targets = np.arange(self.size).reshape(loads, -1)[:, cells].reshape(len(self.columns), -1)

    def residual(self, fields: Fields) -> Tensor:
        nodal = gathered(fields["displacement"].flatten(-2), self.operators.dofs)
        swelling = (nodal * torch.from_numpy(self.divergence)).sum(-1, keepdim=True)
        compliance = torch.exp(-fields["log_modulus"])[..., None, :, None] / self.lame
        gap = swelling - compliance * gathered(fields["mean_stress"], self.operators.cells)
        return summed((gap * torch.from_numpy(self.shares)[:, None]).flatten(-3), self.targets, self.size)

    def jacobian(self, fields: Mapping[str, Floats]) -> Floats:
        compliance = np.exp(-fields["log_modulus"])[:, None, None] / self.lame
        mean = fields["mean_stress"][:, self.operators.cells]
        parts = [self.divergence[:, None], -compliance * np.eye(mean.shape[-1]), compliance * mean[..., None]]
        parts = [np.broadcast_to(part, (*mean.shape, part.shape[-1])) for part in parts]
        pieces = np.concatenate(parts, axis=-1) * self.shares[:, None, None]
        return pieces.reshape(*self.targets.shape, -1)


class Supports(Equation):
    """`displacement - prescribed`, for prescribed (loads, nodes, dim) that is NaN where nothing is."""

    def __init__(self, latents: Latents, prescribed: Floats) -> None:
        self.held = np.flatnonzero(np.isfinite(prescribed))
        self.values, self.size = prescribed.ravel()[self.held], len(self.held)
        self.columns = latents.index["displacement"].ravel()[self.held, None]

    def residual(self, fields: Fields) -> Tensor:
        return gathered(fields["displacement"].flatten(-3), self.held) - torch.from_numpy(self.values)

    def jacobian(self, fields: Mapping[str, Floats]) -> Floats:
        return np.ones((self.size, 1, 1))
