"""Equilibrium and the supports."""

from collections.abc import Mapping

import numpy as np
import torch
from torch import Tensor

from elastovi._arrays import Floats, Indices
from elastovi._inference.equations.base import Equation, Fields, gathered, summed
from elastovi._inference.latents import Latents
from elastovi._mechanics.operators import Operators


class Equilibrium(Equation):
    """`G stress - force` with `G = B^T volume`, wherever the force is known, as a stress on one facet.

    Args:
        rows: (loads, nodes, dim) the equation of each nodal force, or -1.
        forces: (equations,).
    """

    targets: Indices

    def __init__(
        self, latents: Latents, operators: Operators, finite: bool, rows: Indices, forces: Floats
    ) -> None:
        facet = operators.size ** (operators.dim - 1)
        self.rows, self.forces, self.size = rows, forces / facet, len(forces)
        strain = operators.slope if finite else operators.strain
        self.divergence = strain.transpose(0, 2, 1) * (operators.volumes / facet)[:, None, None]
        self.columns = latents.index["stress"].reshape(-1, self.divergence.shape[2])
        self.targets = rows.reshape(len(rows), -1)[:, operators.dofs].reshape(len(self.columns), -1)

    def residual(self, fields: Fields) -> Tensor:
        nodal = torch.einsum("enk,...ek->...en", torch.from_numpy(self.divergence), fields["stress"])
        return summed(nodal.flatten(-3), self.targets, self.size) - torch.from_numpy(self.forces)

    def jacobian(self, fields: Mapping[str, Floats]) -> Floats:
        return np.tile(self.divergence, (len(self.rows), 1, 1))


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
