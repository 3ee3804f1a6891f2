"""Vibrating specimens whose answer is known. Lengths are in mm, and moduli in Pa."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np

from elastovi import Case
from elastovi._simulation import Inclusion, Phantom, solve_wave, wave_case
from elastovi._simulation.fitted_mesh import fitted_mesh
from experiments.phantoms import PlaneWave

POISSON = 0.499
YOUNG = 2 * (1 + POISSON)  # over the shear modulus
GEL = Phantom(model="antiplane", poisson=POISSON, background=3000 * YOUNG, viscosity=1.0)
DISCS = {10: (28, 35), 5: (58, 35), 3: (28, 68), 2: (58, 68)}
FOUR_DISCS = replace(
    GEL,
    extent=(80, 100),
    inclusions=[Inclusion(centre=at, radius=radius, modulus=10_000 * YOUNG) for radius, at in DISCS.items()],
)


@dataclass(frozen=True)
class Known:
    """A case measured on a grid of some `shape`, and the phantom that is its truth."""

    case: Case
    phantom: Phantom
    shape: tuple[int, ...]


def _points(extent: Sequence[float], shape: Sequence[int]) -> np.ndarray:
    axes = [np.linspace(0, length, count) for length, count in zip(extent, shape, strict=True)]
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(shape))


def _measured(
    phantom: Phantom, shape: tuple[int, ...], waves: Sequence, snr: float | None, seed: int
) -> Known:
    points = _points(phantom.extent, shape)
    exact = [(wave.frequency, wave.displacement(points)) for wave in waves]
    return Known(wave_case(phantom, points, exact, snr, seed), phantom, shape)


def plane_wave(
    angle: float = 0.0, model: str = "antiplane", snr: float | None = None, seed: int = 0
) -> Known:
    """The closed form at 60 Hz, `angle` degrees from x: four wavelengths, at 8 points each."""
    cos, sin = np.cos(np.radians(angle)), np.sin(np.radians(angle))
    wave = PlaneWave(GEL, 60.0, (cos, sin), (1.0,) if model == "antiplane" else (-sin, cos))
    side = 4 * 2 * np.pi / wave.wavenumber.real
    return _measured(replace(GEL, model=model, extent=(side, side)), (33, 33), [wave], snr, seed)


def four_discs(
    snr: float = 30.0,
    frequencies: Sequence[float] = (50.0, 70.0, 100.0),
    shape: tuple[int, int] = (81, 101),
    seed: int = 0,
) -> Known:
    """80 x 100 mm of 3 kPa and 1 Pa s, with discs of 10 kPa. The points are 1 mm apart."""
    return _measured(FOUR_DISCS, shape, [_through_discs(frequency) for frequency in frequencies], snr, seed)


@cache
def _through_discs(frequency: float):
    return solve_wave(FOUR_DISCS, frequency, fitted_mesh(FOUR_DISCS, 0.7))


def vibrating_disc(folder: Path, snr: float = 30.0, seed: int = 0) -> Known:
    """The lossless specimen of Scholz, Zang and Koutsourelakis, from its `wave.npz`, with real noise."""
    disc = Inclusion(centre=(5, 5), radius=2, modulus=50e3)
    phantom = Phantom(model="plane_strain", poisson=0.3, background=10e3, inclusions=[disc])
    with np.load(Path(folder) / "wave.npz") as stored:
        motion = np.stack([stored["ux"].T, stored["uy"].T], axis=-1)  # its rows are y
    noise = (
        np.sqrt(np.mean(motion**2))
        * 10 ** (-snr / 20)
        * np.random.default_rng(seed).normal(size=motion.shape)
    )
    points, values = _points(phantom.extent, motion.shape[:2]), (motion + noise).reshape(-1, 2)
    return Known(wave_case(phantom, points, [(199.9, values)], None), phantom, motion.shape[:2])


def sphere(snr: float = 30.0, size: float | None = None, seed: int = 0) -> Known:
    """A cube of 50 mm with a sphere of contrast 3, at 60 Hz and a ratio of 0.499. `size` is the mesh's."""
    ball = Inclusion(centre=(25, 25, 25), radius=13, modulus=3 * GEL.background)
    phantom = replace(GEL, model="solid", extent=(50, 50, 50), inclusions=[ball])
    wave = solve_wave(phantom, 60.0, fitted_mesh(phantom, 50 / 12))
    known = _measured(phantom, (21, 21, 21), [wave], snr, seed)
    return known if size is None else replace(known, case=replace(known.case, mesh={"size": size}))
