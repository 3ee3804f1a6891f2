"""A vibrating specimen as the model takes it: each load is a pair of real ones."""

from dataclasses import replace
from itertools import product

import numpy as np

from elastovi._arrays import Floats
from elastovi._case.specimen import Specimen


def in_parts(specimen: Specimen) -> Specimen:
    """Each load's real part, and then its imaginary one."""
    if specimen.waves is None:
        return specimen
    pairs = product(specimen.measurements, (np.real, np.imag))
    return replace(
        specimen,
        conditions=tuple(one for one in specimen.conditions for _ in range(2)),
        measurements=tuple(
            replace(one, values=np.where(np.isfinite(one.values), part(one.values), np.nan))
            for one, part in pairs
        ),
    )


def whole(parts: Floats) -> np.ndarray:
    """The complex (loads, ...) from its parts."""
    return parts[0::2] + 1j * parts[1::2]


def paired(parts: Floats) -> Floats:
    """(2 loads, ...) the mean over each pair."""
    return np.repeat((parts[0::2] + parts[1::2]) / 2, 2, axis=0)


def frequencies(specimen: Specimen) -> tuple[Floats, float]:
    """Each part's frequency over the reference, and that: the geometric mean of the distinct ones."""
    assert specimen.waves is not None
    reference = float(np.exp(np.log(np.unique(specimen.waves.frequencies)).mean()))
    return np.repeat(specimen.waves.frequencies, 2) / reference, reference


def wavenumbers(specimen: Specimen, length: float) -> Floats:
    """(parts,) a first estimate, in radians over a length in the user's unit."""
    assert specimen.waves is not None
    return 2 * np.pi / np.repeat(specimen.waves.wavelengths, 2) * length


def inertia(specimen: Specimen, length: float) -> Floats:
    """(parts,) `density ω² length²` in Pa, for a length in the user's unit."""
    waves = specimen.waves
    assert waves is not None
    return waves.density * (2 * np.pi * np.repeat(waves.frequencies, 2) * length * waves.metres) ** 2
