"""The balance of forces."""

from collections.abc import Mapping

import numpy as np
import torch
from torch import Tensor

from elastovi._arrays import Floats, Indices
from elastovi._inference.model.balance import Balance
from elastovi._mechanics.operators import Operators
from elastovi.guides._least_squares.equation import Equation, Fields, gathered, summed
from elastovi.guides._least_squares.latents import Latents


class Equilibrium(Equation):
    """`G stress - inertia M u - force` with `G = B^T volume`, where the force is known. In stresses.

    Args:
        strain: B, (elements, components of the stress, dofs).
        inertia: (loads,) `density ω²`, under vibration.
    """

    targets: Indices

    def __init__(
        self,
        latents: Latents,
        operators: Operators,
        strain: Floats,
        balance: Balance,
        inertia: Floats | None = None,
    ) -> None:
        self.facet, self.inertia, self._dofs = operators.size ** (operators.dim - 1), inertia, operators.dofs
        self.rows, self.forces, self.size = balance.rows, balance.forces / self.facet, len(balance.forces)
        volumes = operators.volumes * operators.girths / (operators.mean_girth * self.facet)
        self.divergence = strain.transpose(0, 2, 1) * volumes[:, None, None]
        self.columns = latents.index["stress"].reshape(-1, self.divergence.shape[2])
        self.targets = self._of_elements(self.rows)
        if inertia is not None:
            self._mass, self._loading = operators.mass, -np.outer(inertia, volumes)[..., None]
            self.columns = np.hstack([self.columns, self._of_elements(latents.index["displacement"])])

    def _of_elements(self, nodal: Indices) -> Indices:
        return nodal.reshape(len(nodal), -1)[:, self._dofs].reshape(len(self.columns), -1)

    def residual(self, fields: Fields) -> Tensor:
        nodal = torch.einsum("enk,...ek->...en", torch.from_numpy(self.divergence), fields["stress"])
        if self.inertia is not None:
            motion = gathered(fields["displacement"].flatten(-2), self._dofs)
            nodal = nodal + torch.from_numpy(self._loading) * motion @ torch.from_numpy(self._mass)
        return summed(nodal.flatten(-3), self.targets, self.size) - torch.from_numpy(self.forces)

    def jacobian(self, fields: Mapping[str, Floats]) -> Floats:
        by_stress = np.tile(self.divergence, (len(self.rows), 1, 1))
        if self.inertia is None:
            return by_stress
        return np.concatenate([by_stress, self._loading.reshape(-1, 1, 1) * self._mass], axis=2)
