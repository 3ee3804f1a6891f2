"""The material law, and the part of it that acts through the mean stress."""

from abc import abstractmethod
from collections.abc import Mapping

import numpy as np
import torch
from torch import Tensor

from elastovi._arrays import Floats, Indices
from elastovi._inference.model.scales import Scales
from elastovi._inference.model.stiffness import Moduli, Stiffness, pointwise_jacobian
from elastovi._mechanics.mesh_error import law_variance
from elastovi._mechanics.operators import Operators
from elastovi.guides._least_squares.equation import Equation, Fields, gathered, summed
from elastovi.guides._least_squares.latents import Latents


class OfLaw(Equation):
    """An equation with one piece for each load and element, which reads the law's constants.

    Attributes:
        log_modulus: (elements,) if it is given; else it is latent.
        operator: (elements, components, (dim + 1) dim) to the strain, or at finite strain the whole gradient.
        initial: (loads, elements, components) a strain that adds to that.
        relative: the residual is taken over the modulus.
    """

    def __init__(
        self,
        latents: Latents,
        operators: Operators,
        operator: Floats,
        stiffness: Stiffness,
        scales: Scales,
        log_modulus: Floats | None = None,
        initial: Floats | float = 0.0,
        relative: bool = True,
    ) -> None:
        self.operators, self.stiffness, self.scales = operators, stiffness, scales
        self.log_modulus, self.relative, self.unit = log_modulus, relative, operators.body.unit
        self.operator, self._initial = operator, torch.tensor(initial, dtype=torch.float64)
        self.constants, index = stiffness.constants, latents.index
        self.shared = index["constants"]
        self._shape = shape = index["stress"].shape[:2]
        parts = [index["displacement"].reshape(shape[0], -1)[:, operators.dofs]]
        if "mean_stress" in latents.shapes:
            parts.append(index["mean_stress"][:, operators.cells])
        if log_modulus is None:
            parts.append(index["log_modulus"][:, None])
        parts.append(index["maps"].T)
        self._place(latents, [np.broadcast_to(part, (*shape, part.shape[-1])) for part in parts])

    @abstractmethod
    def _place(self, latents: Latents, reads: list[Indices]) -> None:
        """Set the columns and the size, from the latents (loads, elements, n) beside the stress."""

    def strain(self, fields: Fields) -> Tensor:
        """(..., loads, elements, components)."""
        nodal = gathered(fields["displacement"].flatten(-2), self.operators.dofs)
        return torch.einsum("ekn,...en->...ek", torch.from_numpy(self.operator), nodal) + self._initial

    def deformed(self, strain: Tensor) -> Tensor:
        """The deformation gradient (..., dim, dim), at finite strain. A ring's has three dimensions."""
        body, unit = self.operators.body, torch.from_numpy(self.scales.strain)[:, None, None]
        dim = body.dim + body.ring
        strain = strain @ torch.eye(9, dtype=strain.dtype)[body.entries] if body.ring else strain
        return (unit * strain).unflatten(-1, (dim, dim)) + torch.eye(dim, dtype=strain.dtype)

    def local(self, fields: Fields) -> tuple[Tensor, Tensor]:
        """The stiffness's coordinates (..., loads, elements or 1, width), and each load's log E."""
        local, given = self.constants.local(fields), self.log_modulus
        log_modulus = fields["log_modulus"] if given is None else torch.from_numpy(given)
        log_modulus = log_modulus[..., None, :] + local[..., -1]
        if not self.constants.maps_stiffness:
            local = self.constants.local({name: fields[name] for name in fields.keys() & {"constants"}})
        return local, log_modulus

    def _pieces(self, first: list[Floats], by_modulus: Floats, by_local: Floats) -> Floats:
        """The Jacobian, from its first columns and the derivatives by log-modulus and local coordinates."""
        by_local[..., -1] += by_modulus
        rows, spread = by_modulus.shape, self.constants.spread
        shared = (by_local.reshape(len(spread), -1, spread.shape[1]) @ spread).reshape(*rows, spread.shape[2])
        own = [] if self.log_modulus is not None else [by_modulus[..., None]]
        parts = [*first, *own, shared[..., self.constants.mapped], shared]
        pieces = np.concatenate([np.broadcast_to(part, (*rows, part.shape[-1])) for part in parts], axis=-1)
        return pieces.reshape(-1, *pieces.shape[2:])


class Constitutive(OfLaw):
    """`(stress - mean_stress I) / E - D B displacement`, or E times that in the paper's stress units.

    `mean_stress` is latent only where elements would lock; see `Compressibility`. The first columns of
    each piece are the element's stress, and its Jacobian there is a multiple of the identity.
    """

    def _place(self, latents: Latents, reads: list[Indices]) -> None:
        columns = np.concatenate([latents.index["stress"], *reads], axis=-1)
        self.columns, self.size = columns.reshape(-1, columns.shape[-1]), latents.index["stress"].size

    def reporting(self, fields: Fields) -> Floats | None:
        """(loads, elements, 3 or 6, components) from the latent stress to the reported one, or `None`."""
        return None

    def stress_moments(self, stress: Floats) -> Floats:
        """(loads, 3 or 6, 3 or 6) the sum over the elements of each stress times itself, in Voigt form."""
        if self.constants.law.finite:
            body = self.operators.body
            stress = stress[..., [body.entries.index((body.dim + body.ring) * i + j) for i, j in body.pairs]]
        return stress.transpose(0, 2, 1) @ stress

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

    def mesh_variance(self, fields: Mapping[str, Floats]) -> Floats:
        """(loads, elements) the square of one component of the residual that the mesh alone would leave."""
        _, elastic, modulus = self.sides({name: torch.from_numpy(field) for name, field in fields.items()})
        variance = law_variance(self.operators, elastic.numpy())
        return variance if self.relative else variance * modulus.numpy()[..., 0] ** 2

    def residual(self, fields: Fields) -> Tensor:
        return self.gap(*self.sides(fields)).flatten(-3)

    def gap(self, stress: Tensor, elastic: Tensor, modulus: Tensor) -> Tensor:
        return stress / modulus - elastic if self.relative else stress - modulus * elastic

    def jacobian(self, fields: Mapping[str, Floats]) -> Floats:
        tensors = {name: torch.from_numpy(field) for name, field in fields.items()}
        stress, elastic, modulus = (side.numpy() for side in self.sides(tensors))
        table, slopes = self.stiffness.linearised(self.local(tensors)[0])
        matrix = Moduli.of(torch.from_numpy(table)).matrix.numpy()
        slope = Moduli.of(torch.from_numpy(slopes).mT)
        left, right = (1 / modulus, np.ones_like(modulus)) if self.relative else (modulus**0, modulus)
        left, right, corners = left[..., None], right[..., None], self.operators.dim + 1
        first = [left * np.eye(stress.shape[-1]), -right * (matrix @ self.operator)]
        if "mean_stress" in fields:
            first.append(-left * np.outer(self.unit, np.full(corners, 1 / corners)))
        by_modulus = -(left[..., 0] * stress if self.relative else right[..., 0] * elastic)
        by_matrix = torch.einsum("...wij,...j->...iw", slope.matrix, self.strain(tensors))
        by_local = by_modulus[..., None] * slope.log_size.numpy()[:, :, None] - right * by_matrix.numpy()
        return self._pieces(first, by_modulus, by_local)


class Compressibility(OfLaw):
    """`excess div displacement - compliant mean_stress / E`, averaged around each node.

    Linear elements cannot each keep their volume and still deform. So the part of the bulk modulus that
    would lock them is taken out of D and acts through a continuous nodal field.
    """

    targets: Indices

    def _place(self, latents: Latents, reads: list[Indices]) -> None:
        (loads, elements), cells = self._shape, self.operators.cells
        volumes = self.operators.volumes * self.operators.girths
        self.shares = volumes / volumes.sum() * len(self.operators.nodes) / cells.shape[1]
        self.columns = np.concatenate(reads, axis=-1).reshape(loads * elements, -1)
        self.size = latents.index["mean_stress"].size
        self.targets = np.arange(self.size).reshape(loads, -1)[:, cells].reshape(len(self.columns), -1)

    def change(self, strain: Tensor) -> Tensor:
        """(..., 1) of volume."""
        return strain @ torch.from_numpy(self.unit)[:, None]

    def _sides(self, fields: Fields) -> tuple[Tensor, Tensor, Tensor]:
        """The mean stress at each corner, 1 / E, and the local coordinates."""
        local, log_modulus = self.local(fields)
        return gathered(fields["mean_stress"], self.operators.cells), (-log_modulus).exp()[..., None], local

    def residual(self, fields: Fields) -> Tensor:
        (mean, compliance, local), change = self._sides(fields), self.change(self.strain(fields))
        moduli = self.stiffness.moduli(local)
        gap = moduli.excess[..., None] * change - moduli.compliant[..., None] * compliance * mean
        return summed((gap * torch.from_numpy(self.shares)[:, None]).flatten(-3), self.targets, self.size)

    def jacobian(self, fields: Mapping[str, Floats]) -> Floats:
        tensors = {name: torch.from_numpy(field) for name, field in fields.items()}
        *sides, local = self._sides(tensors)
        mean, compliance = (side.numpy()[..., None] for side in sides)
        change, (by_strain,) = pointwise_jacobian(self.change, self.strain(tensors))
        table, slopes = self.stiffness.linearised(local)
        excess, compliant = table[..., -2, None, None], table[..., -1, None, None] * compliance
        first = [excess * (by_strain @ self.operator), -compliant * np.eye(mean.shape[2])]
        by_local = change[..., None] * slopes[:, :, -2:-1] - compliance * mean * slopes[:, :, -1:]
        pieces = self._pieces(first, (compliant * mean)[..., 0], by_local)
        return pieces * np.tile(self.shares, self._shape[0])[:, None, None]
