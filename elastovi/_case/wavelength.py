"""A first estimate of a wave's length, from its samples alone."""

from itertools import product

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage
from scipy.spatial import KDTree

from elastovi._arrays import Floats, Indices
from elastovi._meshing.sampling import sampling_of

Amplitudes = NDArray[np.complex128]

_MOST_CELLS = 100_000
_BANDS_AN_OCTAVE = 24
# Without its trend, any longer wave has a peak just below this many cycles in view.
_FEWEST_CYCLES = 2.2
# A quadratic takes less than this share of the energy of a wave that repeats in view.
_MOST_BOWED = 1 / 3
# A field with no curvature at all is given this many times the extent of its points.
_LONGEST = 20.0


def wavelength(points: Floats, values: Amplitudes) -> float:
    """The dominant wavelength of (points, components) amplitudes, NaN where not measured.

    It is the peak of the radial spectrum. A spectrum cannot resolve a wave that hardly repeats in view,
    but a polynomial can follow that one, and its curvature gives the length.
    """
    sampling = sampling_of(points)
    inside = np.all((points >= sampling.lower) & (points <= sampling.upper), axis=1)
    span = float(sampling.extent.max())
    points, values = (points[inside] - sampling.lower) / span, values[inside]
    values = values / np.nanmax(np.abs(values))
    sides = np.round(sampling.extent / sampling.step) + 1
    shape = np.maximum(sides / max(1, (sides.prod() / _MOST_CELLS) ** (1 / len(sides))), 2).astype(int)
    step = sampling.extent / span / (shape - 1)
    measured = zip(values.T, np.isfinite(values.T), strict=True)
    fields = [(points[seen], column[seen]) for column, seen in measured if seen.any()]
    cycles = _peak(sum((_power(*field, shape, step) for field in fields), np.zeros(())), step)
    # The trend can take most of a long wave, and leave the peak to the overtone that an inclusion adds.
    repeats = cycles > 2 * _FEWEST_CYCLES or (cycles > _FEWEST_CYCLES and not _is_bowed(fields))
    return span / (cycles if repeats else max(_bending(fields), 1 / _LONGEST))


def _powers(dim: int, degree: int) -> Indices:
    return np.array([each for each in product(range(degree + 1), repeat=dim) if sum(each) <= degree])


def _monomials(points: Floats, powers: Indices) -> Floats:
    """(points, terms) of points in the unit square or cube, about its centre."""
    ladders = [np.vander(column - 0.5, powers.max() + 1, increasing=True) for column in points.T]
    return np.prod([ladder[:, own] for ladder, own in zip(ladders, powers.T, strict=True)], axis=0)


def _power(points: Floats, values: Amplitudes, shape: Indices, step: Floats) -> Floats:
    """One component's spectrum on a lattice, without the quadratic that holds offset and compression."""
    cells = np.indices(tuple(shape)).reshape(len(shape), -1).T
    distance, nearest = KDTree(points / step).query(cells, distance_upper_bound=1.2)
    seen = np.isfinite(distance)
    depth = ndimage.distance_transform_edt(np.pad(seen.reshape(shape), 1))[(slice(1, -1),) * len(shape)]
    taper = np.sin(np.pi / 2 * np.minimum(depth.ravel()[seen] / max(0.3 * depth.max(), 1), 1))
    trend = _monomials(cells[seen] * step, _powers(len(shape), 2)) * taper[:, None]
    wave = values[nearest[seen]]
    # Wild points would drown the wave.
    wave = wave - np.median(wave.real) - 1j * np.median(wave.imag)
    wave = taper * np.where(np.abs(wave) <= 10 * np.percentile(np.abs(wave), 90), wave, 0)
    image = np.zeros(len(cells), dtype=complex)
    image[seen] = wave - trend @ np.linalg.lstsq(trend, wave)[0]
    return np.abs(fft.fftn(image.reshape(shape), [fft.next_fast_len(2 * side) for side in shape])) ** 2


def _peak(power: Floats, step: Floats) -> float:
    """The cycles per unit length of the band with the most slope, or 0 if none stands out of the noise."""
    axes = [fft.fftfreq(side, pitch) for side, pitch in zip(power.shape, step, strict=True)]
    cycles = np.sqrt(sum(np.square(axis) for axis in np.meshgrid(*axes, indexing="ij", sparse=True)))
    bands = np.round(_BANDS_AN_OCTAVE * np.log2(np.maximum(2 * cycles, 1))).astype(int).ravel()

    def banded(weights: Floats) -> Floats:
        return ndimage.gaussian_filter1d(np.bincount(bands, weights.ravel()), 4, mode="constant")

    noise = np.median(power) / np.log(2)
    # Scattered samples also leave a little of the wave in every band.
    clear = np.where(power > 12 * noise, power - noise, 0)
    best = banded(clear * cycles).argmax()
    if banded(clear)[best] <= 2**power.ndim * noise:
        return 0.0
    return float(banded(clear * cycles)[best] / banded(clear)[best])


def _is_bowed(fields: list[tuple[Floats, Amplitudes]]) -> bool:
    """Whether a quadratic explains much of what a plane leaves of the components."""
    left = np.zeros(2)
    for (points, values), degree in product(fields, (1, 2)):
        terms = _monomials(points, _powers(points.shape[1], degree))
        left[degree - 1] += np.linalg.norm(values - terms @ np.linalg.lstsq(terms, values)[0]) ** 2
    return bool(left[1] < (1 - _MOST_BOWED) * left[0])


def _bending(fields: list[tuple[Floats, Amplitudes]]) -> float:
    """The cycles per unit length from -Δu = k² u + offset, in a polynomial fit of each component."""
    curvature, energy = 0j, 0.0
    for points, values in fields:
        rows = np.random.default_rng(0).permutation(len(points))[:4000]
        points, values, dim = points[rows], values[rows], points.shape[1]
        powers = _powers(dim, int(np.clip(len(points) ** (1 / dim) / 1.5, 2, 9 if dim == 2 else 7)))
        terms = _monomials(points, powers)
        weights = np.linalg.lstsq(terms, values, rcond=1e-9)[0]
        laplacian = sum(
            _monomials(points, np.maximum(powers - 2 * axis, 0)) @ (weights * own * (own - 1))
            for axis, own in zip(np.eye(dim, dtype=int), powers.T, strict=True)
        )
        # A polynomial's curvature is least certain at the rim.
        radius = np.square((points - points.mean(axis=0)) / (points.std(axis=0) + 1e-12)).sum(axis=1)
        taper = np.maximum(1 - radius / (1.01 * np.percentile(radius, 80) + 1e-12), 0)
        wave = terms @ weights
        wave -= np.average(wave, weights=taper)
        curvature -= np.vdot(taper * wave, laplacian)
        energy += float(taper @ np.abs(wave) ** 2)
    return float(np.sqrt(curvature / energy).real / (2 * np.pi)) if energy > 1e-20 else 0.0
