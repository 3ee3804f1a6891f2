"""A pressure that follows the surface as that turns and stretches."""

from collections.abc import Mapping

import numpy as np
import torch
from scipy.spatial import KDTree
from torch import Tensor

from elastovi._arrays import Floats
from elastovi._inference.model.balance import Balance
from elastovi._inference.model.mechanics import Equilibrium
from elastovi._inference.model.stiffness import pointwise_jacobian
from elastovi._inference.physics.finite.equations import cofactor
from elastovi._inference.setup import Setup
from elastovi._laws.deformation import Deformation
from elastovi._meshing.simplices import facets_of, row_labels
from elastovi.guides._least_squares.equation import Fields, gathered, summed
from elastovi.guides._least_squares.latents import Latents


class PressedEquilibrium(Equilibrium):
    """Less what the deformation adds to the force of each pressed facet: `-pressure (cofactor(F) - I) N dA`.

    The edge of a sheet also thins, by Hencky's law, which is exact at small strain or constant volume.
    """

    def __init__(self, setup: Setup, latents: Latents, balance: Balance) -> None:
        operators, scales = setup.operators, setup.scales
        super().__init__(latents, operators, operators.slope, balance)
        pressures, displacement = _pressures(setup), self._of_elements(latents.index["displacement"])
        load, element, opposite = np.nonzero(pressures)
        self.columns, self.shared = np.hstack([self.columns, displacement]), latents.index["constants"]
        self._constants, self._load, self._piece = (
            setup.constants,
            load,
            load * len(operators.cells) + element,
        )
        self._moving = displacement[self._piece] - latents.slices["displacement"].start
        # A corner's shape function rises away from the opposite facet, in proportion to the area of that.
        areas = (operators.volumes / self.facet)[element, None] * operators.gradients[element, opposite]
        sizes = pressures[pressures != 0] / scales.stress[load] / operators.mean_girth
        self._push = torch.from_numpy(sizes[:, None] * areas)[:, None]
        self._on = torch.from_numpy(np.arange(operators.dim + 1) != opposite[:, None])[..., None]
        self._corners = torch.from_numpy(setup.specimen.mesh.p.T[operators.cells[element]])
        self._gradients = torch.from_numpy(operators.gradients[element] / operators.length)
        self._units = torch.from_numpy(scales.displacement[load, None])

    def _inputs(self, fields: Fields) -> tuple[Tensor, Tensor]:
        """For each pressed facet, the motion of its element and the local coordinates of the law."""
        local = self._constants.local({name: fields[name] for name in fields.keys() & {"constants"}})
        return gathered(fields["displacement"].flatten(-3), self._moving), local[..., self._load, 0, :]

    def _forces(self, motion: Tensor, local: Tensor) -> Tensor:
        """(..., facets, dofs)."""
        corners = self._corners + (self._units * motion).view(*motion.shape[:-1], *self._corners.shape[1:])
        gradient, body, x = corners.mT @ self._gradients, self._constants.body, corners[..., :1]
        push = self._push @ cofactor(gradient).mT
        if body.thin:
            poisson = self._constants.values(local)["poisson"]
            push = push * (Deformation(gradient).volume ** (poisson / (poisson - 1)))[..., None, None]
        return (push * self._on * body.girth((x + (x * self._on).sum(-2, keepdim=True)) / 3)).flatten(-2)

    def residual(self, fields: Fields) -> Tensor:
        motion, local = self._inputs(fields)
        added = (self._forces(motion, local) - self._forces(0 * motion, local)).flatten(-2)
        return super().residual(fields) - summed(added, self.targets[self._piece], self.size)

    def jacobian(self, fields: Mapping[str, Floats]) -> Floats:
        inputs = self._inputs({name: torch.from_numpy(field) for name, field in fields.items()})
        by_motion, by_local = pointwise_jacobian(self._forces, *inputs)[1]
        own = np.concatenate([by_motion, by_local @ self._constants.spread[self._load]], axis=2)
        pieces = np.zeros((len(self.columns), *own.shape[1:]))
        np.subtract.at(pieces, self._piece, own)
        return np.concatenate([super().jacobian(fields), pieces], axis=2)


def _pressures(setup: Setup) -> Floats:
    """(loads, elements, corners) on the facet opposite each corner: that of the case's nearest facet."""
    facets, loads = facets_of(setup.operators.cells), setup.specimen.conditions
    labels, pressures = row_labels(facets), np.zeros((len(loads), len(facets)))
    outer = np.bincount(labels)[labels] == 1
    centres = setup.specimen.mesh.p.T[facets[outer]].mean(axis=1)
    for own, table in zip(pressures, (one.pressures for one in loads), strict=True):
        if table is not None:
            own[outer] = table[KDTree(table[:, :-1]).query(centres)[1], -1]
    return pressures.reshape(len(loads), *setup.operators.cells.shape)
