"""Units in which strains and stresses are near 1, so that no answer depends on the user's."""

from dataclasses import dataclass

import numpy as np

from elastovi._arrays import Floats
from elastovi._case.specimen import Conditions, Specimen
from elastovi._errors import InputError
from elastovi._inference.model.readings import Readings
from elastovi._mechanics.operators import Operators
from elastovi._preprocessing.parts import inertia, paired, wavenumbers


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
    if specimen.waves is not None and readings is not None:
        return _wave_scales(specimen, length, readings)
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


def _wave_scales(specimen: Specimen, length: float, readings: Readings) -> Scales:
    """From each load's wavelength, and the size of its readings without their long waves."""
    squares = np.zeros(readings.channel_count)
    for channel in np.flatnonzero(readings.counts):
        own = (readings.channels == channel) & ~readings.wild
        modes, values = readings.offset_modes[own, : specimen.mesh.dim() + 1], readings.values[own]
        squares[channel] = np.mean((values - modes @ np.linalg.lstsq(modes, values, rcond=None)[0]) ** 2)
    spatial = wavenumbers(specimen)
    sizes = np.sqrt(paired(squares.reshape(len(spatial), -1).mean(axis=1)))
    if (sizes <= 1e-12 * np.abs(readings.values).max()).any():
        raise InputError(
            f"The data of loads.{sizes.argmin() // 2} hold no wave: they are still, or move as one."
        )
    shear = np.median(inertia(specimen, 1.0) / spatial**2)
    return Scales(length, float(2 * (1 + specimen.given.get("poisson", 0.5)) * shear), sizes * spatial)


def _load_size(conditions: Conditions) -> float:
    return float(np.abs(conditions.forces).sum())
