"""The material law, and the part of it that acts through the mean stress."""

from collections.abc import Mapping

import numpy as np
import torch
from torch import Tensor

from elastovi._arrays import Floats, Indices
from elastovi._inference.equations.base import Equation, Fields, gathered, summed
from elastovi._inference.latents import Latents
from elastovi._inference.stiffness import Stiffness
from elastovi._mechanics.elasticity import identity
from elastovi._mechanics.operators import Operators


class _OfLaw(Equation):
    """An equation with one piece for each load and element, which reads the law's constants.

    Attributes:
        log_modulus: (elements,) if it is given; else it is latent.
    """

    def __init__(
        self, latents: Latents, operators: Operators, stiffness: Stiffness, log_modulus: Floats | None
    ) -> None:
        self.operators, self.stiffness, self.log_modulus = operators, stiffness, log_modulus
        self.constants, index = stiffness.constants, latents.index
        self._shape = shape = index["stress"].shape[:2]
        parts = [index["displacement"].reshape(shape[0], -1)[:, operators.dofs]]
        if "mean_stress" in latents.shapes:
            parts.append(index["mean_stress"][:, operators.cells])
        if log_modulus is None:
            parts.append(index["log_modulus"][:, None])
        parts.append(index["maps"].T)
        self._reads: list[Indices] = [np.broadcast_to(part, (*shape, part.shape[-1])) for part in parts]

    def nodal(self, fields: Fields) -> Tensor:
        """(..., loads, elements, (dim + 1) dim) the displacements of each element's corners."""
        return gathered(fields["displacement"].flatten(-2), self.operators.dofs)

    def local(self, fields: Fields) -> tuple[Tensor, Tensor]:
        """The stiffness's coordinates (..., loads, elements or 1, width), and each load's log-modulus."""
        local, given = self.constants.local(fields), self.log_modulus
        log_modulus = fields["log_modulus"] if given is None else torch.from_numpy(given)
        log_modulus = log_modulus[..., None, :] + local[..., -1]
        if all(self.constants.slots[slot].name == "factor" for slot in self.constants.mapped):
            local = self.constants.local({name: fields[name] for name in fields.keys() & {"constants"}})
        return local, log_modulus

    def _pieces(self, first: list[Floats], by_modulus: Floats, by_local: Floats) -> Floats:
        """The Jacobian, from its first columns and the derivatives by log-modulus and local coordinates."""
        by_local[..., -1] = by_modulus
        rows, spread = by_modulus.shape, self.constants.spread
        shared = (by_local.reshape(len(spread), -1, spread.shape[1]) @ spread).reshape(*rows, spread.shape[2])
        own = [] if self.log_modulus is not None else [by_modulus[..., None]]
        parts = [*first, *own, shared[..., self.constants.mapped], shared]
        pieces = np.concatenate([np.broadcast_to(part, (*rows, part.shape[-1])) for part in parts], axis=-1)
        return pieces.reshape(-1, *pieces.shape[2:])


class Constitutive(_OfLaw):
    """`(stress - mean_stress I) / E - D B displacement`, or E times that in the paper's stress units.

    `mean_stress` is latent only where elements would lock; see `Compressibility`. The first columns of
    each piece are the element's stress, and its Jacobian there is a multiple of the identity.
    """

    def __init__(
        self,
        latents: Latents,
        operators: Operators,
        stiffness: Stiffness,
        log_modulus: Floats | None,
        relative: bool,
    ) -> None:
        super().__init__(latents, operators, stiffness, log_modulus)
        self.relative, self.unit = relative, identity(operators.dim)
        columns = np.concatenate([latents.index["stress"], *self._reads], axis=-1)
        self.columns, self.size = columns.reshape(-1, columns.shape[-1]), latents.index["stress"].size

    def strain(self, fields: Fields) -> Tensor:
        """(..., loads, elements, 3 or 6)."""
        return torch.einsum("ekn,...en->...ek", torch.from_numpy(self.operators.strain), self.nodal(fields))

    def strain_tensors(self, fields: Mapping[str, Floats]) -> Floats:
        """(loads, elements, dim, dim)."""
        gradient = self.operators.gradient(fields["displacement"]).swapaxes(0, 1)
        return (gradient + gradient.swapaxes(2, 3)) / 2

    def sides(self, fields: Fields) -> tuple[Tensor, Tensor, Tensor]:
        """The stress, the law's stress at unit modulus, and the modulus (..., loads, elements, 1)."""
        stress, (local, log_modulus) = fields["stress"], self.local(fields)
        if "mean_stress" in fields:
            mean = gathered(fields["mean_stress"], self.operators.cells).mean(-1, keepdim=True)
            stress = stress - mean * torch.from_numpy(self.unit)
        moduli = self.stiffness.moduli(local)
        elastic = torch.einsum("...ij,...j->...i", moduli.matrix, self.strain(fields))
        return stress, elastic, (log_modulus + moduli.log_size).exp()[..., None]

    def residual(self, fields: Fields) -> Tensor:
        stress, elastic, modulus = self.sides(fields)
        return (stress / modulus - elastic if self.relative else stress - modulus * elastic).flatten(-3)

    def jacobian(self, fields: Mapping[str, Floats]) -> Floats:
        tensors = {name: torch.from_numpy(field) for name, field in fields.items()}
        stress, elastic, modulus = (side.numpy() for side in self.sides(tensors))
        moduli, slopes = self.stiffness.linearised(self.local(tensors)[0])
        left, right = (1 / modulus, np.ones_like(modulus)) if self.relative else (modulus**0, modulus)
        left, right, corners = left[..., None], right[..., None], self.operators.dim + 1
        first = [left * np.eye(len(self.unit)), -right * (moduli.matrix @ self.operators.strain)]
        if "mean_stress" in fields:
            first.append(-left * np.outer(self.unit, np.full(corners, 1 / corners)))
        by_modulus = -(left[..., 0] * stress if self.relative else right[..., 0] * elastic)
        by_matrix = torch.einsum("...ijw,...j->...iw", torch.from_numpy(slopes.matrix), self.strain(tensors))
        by_local = by_modulus[..., None] * slopes.log_size[:, :, None] - right * by_matrix.numpy()
        return self._pieces(first, by_modulus, by_local)


class Compressibility(_OfLaw):
    """`swelling div displacement - yielding mean_stress / E`, averaged around each node.

    Linear elements cannot each keep their volume and still deform. So the part of the bulk modulus that
    would lock them is taken out of D and acts through a continuous nodal field.
    """

    targets: Indices

    def __init__(self, latents: Latents, operators: Operators, stiffness: Stiffness) -> None:
        super().__init__(latents, operators, stiffness, None)
        cells = operators.cells
        self.shares = operators.volumes * len(operators.nodes) / cells.shape[1]
        self.divergence = operators.gradients.reshape(len(cells), -1)
        self.columns = np.concatenate(self._reads, axis=-1).reshape(self._shape[0] * len(cells), -1)
        self.size = latents.index["mean_stress"].size
        self.targets = (
            np.arange(self.size).reshape(self._shape[0], -1)[:, cells].reshape(len(self.columns), -1)
        )

    def _sides(self, fields: Fields) -> tuple[Tensor, Tensor, Tensor, Tensor]:
        """The change of volume, the mean stress at each corner, 1 / E, and the local coordinates."""
        local, log_modulus = self.local(fields)
        change = (self.nodal(fields) * torch.from_numpy(self.divergence)).sum(-1, keepdim=True)
        return (
            change,
            gathered(fields["mean_stress"], self.operators.cells),
            (-log_modulus).exp()[..., None],
            local,
        )

    def residual(self, fields: Fields) -> Tensor:
        change, mean, compliance, local = self._sides(fields)
        moduli = self.stiffness.moduli(local)
        gap = moduli.swelling[..., None] * change - moduli.yielding[..., None] * compliance * mean
        return summed((gap * torch.from_numpy(self.shares)[:, None]).flatten(-3), self.targets, self.size)

    def jacobian(self, fields: Mapping[str, Floats]) -> Floats:
        *sides, local = self._sides({name: torch.from_numpy(field) for name, field in fields.items()})
        change, mean, compliance = (side.numpy()[..., None] for side in sides)
        moduli, slopes = self.stiffness.linearised(local)
        swelling, yielding = moduli.swelling[..., None, None], moduli.yielding[..., None, None] * compliance
        first = [swelling * self.divergence[:, None], -yielding * np.eye(mean.shape[2])]
        by_local = change * slopes.swelling[:, :, None] - compliance * mean * slopes.yielding[:, :, None]
        pieces = self._pieces(first, (yielding * mean)[..., 0], by_local)
        return pieces * np.tile(self.shares, self._shape[0])[:, None, None]
