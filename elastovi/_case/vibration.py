"""What a case with vibrating loads must and cannot have, and what its waves say before any fit."""

from collections.abc import Sequence

import numpy as np
from skfem import Mesh

from elastovi._arrays import Floats
from elastovi._case.case import Case
from elastovi._case.specimen import Waves
from elastovi._case.values import shown
from elastovi._case.wavelength import wavelength
from elastovi._errors import InputError
from elastovi._meshing.sampling import sampling_of
from elastovi._meshing.simplices import signed_volumes
from elastovi._readers.messages import blaming
from elastovi._readers.units import METRES, length_unit, ratio

# Of samples or elements in a wavelength. The estimate of that is good to a few per cent.
_FEWEST = 5.5
# The size of a simplex of the meshes that we make, over a power of its edge.
_VOLUME = {2: np.sqrt(3) / 4, 3: 1 / 6}


def vibrates(case: Case) -> bool:
    return any(load.frequency is not None for load in case.loads)


def check_vibration(case: Case) -> None:
    """Refuse what does not go with vibration, and the keys of vibration in a static case."""
    material = case.material
    if not vibrates(case):
        if material.density is not None:
            raise InputError("material.density is for vibration. Give each load's frequency, or remove it.")
        return
    if static := [index for index, load in enumerate(case.loads) if load.frequency is None]:
        raise InputError(
            f"loads.{static[0]} has no frequency, but other loads vibrate. Give it one, or make two cases: "
            "static and dynamic moduli differ."
        )
    if material.modulus is not None:
        raise InputError("material.modulus makes this a forward problem, which cannot vibrate. Remove it.")
    if material.law != "linear" or material.maps:
        key = "material.law" if material.law != "linear" else "material.maps"
        raise InputError(f"vibration takes the linear law and maps only its modulus. Remove {key}.")
    if material.reference is not None:
        raise InputError("inertia fixes the scale of a vibrating specimen. Remove material.reference.")
    if material.density is None:
        raise InputError("material.density is missing. Vibration needs it, in kg/m³: water has 1000.")
    if length_unit(case.units.get("length", "")) not in METRES:
        stated = f"is {shown(case.units['length'])}" if "length" in case.units else "is missing"
        raise InputError(
            f"units.length {stated}. Vibration needs the unit of the positions: one of {', '.join(METRES)}. "
            "For pixels, give the data's spacing or pixel_size."
        )
    if case.units.get("modulus", "Pa").strip().lower() != "pa":
        raise InputError(f"units.modulus is {case.units['modulus']!r}, but vibration gives Pa. Remove it.")


def waves_of(case: Case, tables: Sequence[tuple[Floats, np.ndarray]]) -> Waves:
    """`tables` holds the usable points and amplitudes of each load of a checked case."""
    lengths = []
    for index, (points, values) in enumerate(tables):
        with blaming(f"loads.{index}"):
            if not np.nansum(np.abs(values - np.fmax.reduce(values))):
                raise InputError("every point has the same amplitude, so there is no wave.")
            lengths.append(wavelength(points, values))
    assert case.material.density is not None
    frequencies = np.array([load.frequency for load in case.loads], dtype=float)
    adjacent = tuple(_near(load._adjacent, one) for load, one in zip(case.loads, lengths, strict=True))
    metres, real = ratio(case.units["length"], "m"), any(_has_one_phase(values) for _, values in tables)
    pushes = np.array([load._push for load in case.loads], dtype=float)
    return Waves(frequencies, case.material.density, metres, np.array(lengths), adjacent, pushes, real)


def _near(adjacent: tuple[Floats, np.ndarray] | None, length: float) -> tuple[Floats, np.ndarray] | None:
    """The adjacent slices, unless they are too far off to follow the wave from one to the next."""
    return adjacent if adjacent and np.abs(adjacent[0][:, 2]).max() < length / 3 else None


def _has_one_phase(values: np.ndarray) -> bool:
    values = values[np.isfinite(values)]
    return bool(np.abs(values @ values) > (1 - 1e-6) * np.vdot(values, values).real)


def resolution(mesh: Mesh, points: Floats, length: float) -> tuple[float, float, float]:
    """The points and the elements in a wavelength, and the wavelengths in view."""
    sampling, dim = sampling_of(points), mesh.dim()
    volumes = np.abs(signed_volumes(mesh.p.T[mesh.t.T]))
    edge = (np.average(volumes, weights=volumes) / _VOLUME[dim]) ** (1 / dim)
    return length / float(sampling.step.max()), length / float(edge), float(sampling.extent.max()) / length


def wave_warnings(mesh: Mesh, points: Floats, length: float, key: str) -> list[str]:
    samples, elements, in_view = resolution(mesh, points, length)
    wave = f"The wave of {key} is about {length:.3g} long"
    if in_view < 0.5:
        return [
            f"Less than half a wavelength of {key} is in view, so inertia hardly fixes the modulus. "
            "Use a higher frequency or a wider view."
        ]
    if samples < _FEWEST:
        return [
            f"{wave}: only {samples:.1f} points a wavelength, where about 6 are needed. The modulus may be "
            "biased. Use a lower frequency or finer data."
        ]
    if elements < _FEWEST:
        return [
            f"{wave}: only {elements:.1f} elements a wavelength, where about 6 are needed. The modulus may "
            f"be biased. Use a mesh.size of {length / 8:.2g} or less."
        ]
    return []
