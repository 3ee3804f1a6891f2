"""A random slice through a uniform organ, at one to four frequencies."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter

from elastovi import Case, Load, Material, load_case
from experiments.scanner import errors
from experiments.scanner.fields import Ball, spherical_waves, wavenumber

POINTS = 38  # along the longer side
FREQUENCIES = {
    1: [1.0],
    2: [0.85, 1.18],
    3: [0.8, 1.0, 1.25],
    4: [0.72, 0.9, 1.1, 1.3],
}  # over the middle one
COUNTS = (1, 1, 2, 1, 1, 3, 1, 2, 1, 4)  # of frequencies, by seed
# The scatter of the sources' elevations as seen from the centre, in degrees.
ELEVATIONS = {"level": (0, 6), "oblique": (8, 20), "steep": (20, 45)}


@dataclass(frozen=True)
class Slice:
    """A measured slice and its truth.

    Attributes:
        points: (x, y, 3 slices, 3); the middle slice is the one to invert.
        images: (frequencies, x, y, 3 slices), NaN outside the organ.
        shear: (frequencies,) the complex modulus.
        traits: the kind of crossing, and the errors that it has.
    """

    points: np.ndarray
    images: np.ndarray
    frequencies: np.ndarray
    shear: np.ndarray
    traits: tuple[str, ...]
    lesion: Ball | None

    @property
    def case(self) -> Case:
        """Of the middle slice alone."""
        inside = np.isfinite(self.images[0, ..., 1])
        loads = [
            Load(points=self.points[inside, 1, :2], values=image[inside, 1], frequency=float(frequency))
            for image, frequency in zip(self.images, self.frequencies, strict=True)
        ]
        return Case(material=Material(model="antiplane", density=1000), loads=loads, units={"length": "mm"})

    def stack(self, folder: Path) -> Case:
        """With the slices on either side, which only a file can give."""
        np.savez(folder / "stack.npz", uz=self.images)
        corner = self.points[0, 0, 0]
        data = {"file": "stack.npz", "axes": "fxyz", "slice": 2, "origin": corner.tolist()}
        data["spacing"] = (self.points[1, 1, 1] - corner).tolist()
        case = {"material": {"model": "antiplane", "density": 1000}, "units": {"length": "mm"}}
        case["loads"] = [{"data": data, "frequency": self.frequencies.tolist()}]
        (folder / "case.yaml").write_text(json.dumps(case))
        return load_case(folder / "case.yaml")


def random_slice(seed: int, lesion: bool = False, count: int | None = None) -> Slice:
    """8 to 13 points a wavelength, and a loss of 0.08 to 0.45 times the storage."""
    rng = np.random.default_rng(seed)
    kind, ratios = list(ELEVATIONS)[seed % 3], np.array(FREQUENCIES[count or COUNTS[seed % len(COUNTS)]])
    middle, storage = rng.uniform(40, 80), np.exp(rng.uniform(np.log(1500), np.log(8000)))
    shear = storage * (1 + 1j * rng.uniform(0.08, 0.45)) * ratios ** rng.uniform(0.1, 0.4)
    length = 2 * np.pi / wavenumber(shear[-1], middle * ratios[-1]).real
    step = length / rng.uniform(8, 13 if len(ratios) == 1 else 9)
    half = step * POINTS / 2 * np.array([1, rng.uniform(0.75, 1)])
    axes = step * (np.arange(POINTS) - (POINTS - 1) / 2)
    points = np.stack(np.meshgrid(axes, axes, [-1.2 * step, 0, 1.2 * step], indexing="ij"), axis=-1)
    inside = ((points[..., :2] / half) ** 2).sum(axis=-1) < 1

    sources = _sources(half, length, rng.uniform(*ELEVATIONS[kind]), rng)
    scatterers = np.c_[rng.uniform(-0.8, 0.8, (5, 2)) * half, rng.choice([-1, 1], 5) * rng.uniform(0.3, 1, 5)]
    scatterers[:, 2] *= length
    chances = {"scatterers": 0.4, "smooth": 0.6, "filtered": 0.3, "slip": 0.25, "wild": 0.3}
    traits = tuple(name for name, chance in chances.items() if rng.uniform() < chance)
    slid = errors.beyond_slip_line(points, half.min(), rng) & ("slip" in traits)
    ball = Ball(np.r_[rng.uniform(-0.4, 0.4, 2) * half, 0], 0.55 * length, 3.0) if lesion else None
    strengths, flat, images = errors.complex_normal(rng, len(sources)), points.reshape(-1, 3), []
    for modulus, frequency in zip(shear, middle * ratios, strict=True):
        k = wavenumber(modulus, frequency)
        drive = strengths * (1 + 0.5 * errors.complex_normal(rng, len(sources)))
        wave = (ball.waves if ball else spherical_waves)(flat, sources, k) @ drive
        if "scatterers" in traits:
            echoes = 0.08 * length * errors.complex_normal(rng, len(scatterers))
            wave += spherical_waves(flat, scatterers, k) @ (
                echoes * (spherical_waves(scatterers, sources, k) @ drive)
            )
        image = wave.reshape(inside.shape) * np.where(slid, 0.7 * np.exp(1j * rng.uniform(0.5, 2)), 1)
        images.append(_measured(image, points, inside, k, traits, rng))
    return Slice(points, np.array(images), middle * ratios, shear, (kind, *traits), ball)


def _sources(half: np.ndarray, length: float, elevation: float, rng: Generator) -> np.ndarray:
    """(sources, 3) on a shell that lies 0.2 to 2 wavelengths outside the view, on one side or all around."""
    count = rng.integers(5, 30)
    angles = rng.uniform(0, 2 * np.pi) + rng.uniform(0, rng.uniform(0.3, 1) * 2 * np.pi, count)
    rises = np.radians(elevation) * rng.normal(size=count)
    directions = np.c_[np.cos(angles) * np.cos(rises), np.sin(angles) * np.cos(rises), np.sin(rises)]
    return directions * (np.r_[half, half.mean()] + length * rng.uniform(0.2, 2))


def _measured(
    image: np.ndarray, points: np.ndarray, inside: np.ndarray, k: complex, traits: tuple, rng: Generator
) -> np.ndarray:
    """Errors do not fade with the wave. Noise is 1 to 10 % of its root mean square, at each of its scales."""
    size = np.sqrt(np.mean(np.abs(image[inside]) ** 2))
    image = image + errors.compression(points, size, k, rng)
    image += errors.noise(image.shape, size * 10 ** rng.uniform(-2, -1), 0, rng)
    for steps in (1, 2, 4) if "smooth" in traits else ():
        image += errors.noise(image.shape, size * rng.uniform(0.01, 0.09), steps, rng)
    if "filtered" in traits:
        image = gaussian_filter(image, (0.8, 0.8, 0), mode="nearest")
    if "wild" in traits:
        image = errors.wild(image, size, 0.01, rng)
    return np.where(inside, image, np.nan)
