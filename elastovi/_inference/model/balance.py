"""The equilibrium rows of all loads, and the priors that stand in where a boundary force is unknown."""

from dataclasses import dataclass

import numpy as np

from elastovi._arrays import Floats, Indices, Mask
from elastovi._case.specimen import Specimen
from elastovi._inference.model.scales import Scales
from elastovi._mechanics.operators import Operators

EXACT = 1e10  # 1 / eps^2, the weight of an equation that is trusted
# Unknown forces along a component that is not measured would grow until the faintest contrast explains
# any data. This weight holds each within about a fifth of the typical principal stress.
BLIND = 4.0


@dataclass(frozen=True, eq=False)
class Balance:
    """One equation for each known force, then one for each unknown force that gets a zero-mean prior.

    Attributes:
        rows: (loads, nodes, dim) the equation of each nodal force, or -1.
        forces, weights: (equations,), in scaled units.
        channels: (equations,) the channel of each unknown force; -1 for the known ones.
    """

    rows: Indices
    forces: Floats
    weights: Floats
    channels: Indices

    @classmethod
    def of(cls, specimen: Specimen, operators: Operators, scales: Scales, unsure: Mask) -> "Balance":
        """The rows, with a prior on the unknown forces along the `unsure` (channels,)."""
        per_load, forces, first = [], [], 0
        for conditions in specimen.conditions:
            per_load.append(np.where(conditions.rows >= 0, conditions.rows + first, -1))
            forces.append(conditions.forces)
            first += len(conditions.forces)
        rows, soft = np.stack(per_load), unknown_forces(specimen, unsure)
        load, _, component = np.nonzero(soft)
        rows[soft] = first + np.arange(len(load))
        channels = np.concatenate([np.full(first, -1), load * rows.shape[2] + component])
        weights = np.where(channels < 0, EXACT, BLIND)
        totals = np.concatenate([*forces, np.zeros(len(load) + 1)])  # the last takes what has no row
        units = np.ones_like(totals)
        for own, conditions, stress in zip(rows, specimen.conditions, scales.stress, strict=True):
            np.add.at(totals, own, operators.nodal_volumes[:, None] * conditions.body_force)
            units[own] = stress * scales.length ** (operators.dim - 1) * operators.mean_girth
        return cls(rows, (totals / units)[:-1], weights, channels)

    def owners(self, labels: Indices) -> Indices:
        """(equations,) the label (loads, nodes) of each one's node; -1 for a total force."""
        known, count = self.rows >= 0, len(self.forces)
        owners = np.empty(count, dtype=np.int64)
        owners[self.rows[known]] = labels[np.nonzero(known)[:2]]
        return np.where(np.bincount(self.rows[known], minlength=count) > 1, -1, owners)

    @property
    def summed(self) -> Mask:
        """(loads, nodes, dim) the nodal forces that share a total."""
        return self.open_ & (self.rows >= 0) & (self.channels[self.rows] < 0)

    @property
    def open_(self) -> Mask:
        """(loads, nodes, dim) the nodal forces that no equation holds one by one."""
        return np.append(self.owners(0 * self.rows[..., 0]), -1)[self.rows] < 0


def unknown_forces(specimen: Specimen, channels: Mask) -> Mask:
    """(loads, nodes, dim) where the case gives neither force nor motion, along the chosen channels."""
    unknown = np.stack([(one.rows < 0) & np.isnan(one.supports) for one in specimen.conditions])
    return unknown & channels.reshape(len(unknown), 1, -1)
