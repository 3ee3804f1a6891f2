"""Units in which strains and stresses are near 1, so that no answer depends on the user's."""

from dataclasses import dataclass

import numpy as np

from elastovi._arrays import Floats
from elastovi._case.specimen import Conditions, Specimen
from elastovi._inference.readings import Readings
from elastovi._mechanics.operators import Operators


@dataclass(frozen=True, eq=False)
class Scales:
    """One unit of length and of modulus, and one unit of strain (loads,) for each load."""

    length: float
    modulus: float
    strain: Floats

    @property
    def displacement(self) -> Floats:
        return self.strain * self.length

    @property
    def stress(self) -> Floats:
        return self.strain * self.modulus


def rough_scales(specimen: Specimen, operators: Operators, readings: Readings | None) -> Scales:
    """Scales from the sizes of the data and of the loads."""
    length = operators.length
    stress = np.array([_load_size(one) for one in specimen.conditions]) / length ** (operators.dim - 1)
    if readings is None:
        assert specimen.modulus is not None
        modulus = float(np.exp(np.log(specimen.modulus).mean()))
        moved = np.array([np.abs(np.nan_to_num(one.supports)).max() for one in specimen.conditions])
        strain = np.maximum(stress / modulus, moved / length)
        return Scales(length, modulus, np.where(strain > 0, strain, 1.0))
    load, tame = readings.channels // operators.dim, ~readings.wild
    moved = np.sqrt(np.bincount(load, tame * readings.values**2) / np.bincount(load, tame))
    strain = moved / (length * np.sqrt(operators.nodes.var(axis=0).mean()))
    if stress.any():
        modulus = float(np.median((stress / strain)[stress > 0]))
    else:
        modulus = 1.0 if specimen.reference is None else specimen.reference[1]
    return Scales(length, modulus, strain)


def _load_size(conditions: Conditions) -> float:
    return float(np.abs(conditions.forces).sum())
