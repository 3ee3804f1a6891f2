"""A vibrating specimen as the model takes it: each load is a pair of real ones."""

from dataclasses import replace
from itertools import product

import numpy as np

from elastovi._arrays import Floats, Indices
from elastovi._case.specimen import Specimen
from elastovi._inference.model.constants import Constants
from elastovi._laws import law_named
from elastovi._laws.law import NEARLY_HALF
from elastovi._mechanics.bodies import BODIES

OFFSET_DEGREE = {2: 3, 3: 2}
TISSUE = 0.49  # where a Poisson ratio that is to be learned starts, except in a free sheet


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


def wavenumbers(specimen: Specimen) -> Floats:
    """(parts,) a first estimate, in the user's unit. Empty under static loads."""
    return 2 * np.pi / np.repeat(specimen.waves.wavelengths if specimen.waves else [], 2)


def inertia(specimen: Specimen, length: float) -> Floats:
    """(parts,) `density ω² length²` in Pa, for a length in the user's unit."""
    waves = specimen.waves
    assert waves is not None
    return waves.density * (2 * np.pi * np.repeat(waves.frequencies, 2) * length * waves.metres) ** 2


def wave_constants(specimen: Specimen) -> Constants:
    """The loss is a map. One frequency shows no power law, and an antiplane slice no Poisson ratio."""
    assert specimen.waves is not None
    given, model = specimen.given, specimen.material.model
    if model == "antiplane":
        given = {"poisson": NEARLY_HALF} | given
    if np.ptp(specimen.waves.frequencies) == 0:
        given |= {"storage_exponent": 0.0, "loss_exponent": 0.0}
    start = {} if model == "plane_stress" else {"poisson": TISSUE}
    loads = len(specimen.conditions)
    return Constants.of(law_named("viscoelastic"), BODIES[model], loads, given, start, maps=["loss_tangent"])


def offset_powers(dim: int) -> Indices:
    """(modes, dim) of the polynomials that stand for an offset and for long compression waves."""
    powers = product(range(OFFSET_DEGREE[dim] + 1), repeat=dim)
    return np.array(sorted((one for one in powers if sum(one) <= OFFSET_DEGREE[dim]), key=sum))


def offset_modes(points: Floats) -> Floats:
    """(points, modes), of size about 1 over a specimen of unit volume."""
    return np.prod((2 * points[:, None]) ** offset_powers(points.shape[1]), axis=2)
