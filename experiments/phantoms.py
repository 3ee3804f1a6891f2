"""Shapes, fields and waves of specimens that only the studies and the tests simulate."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import ConvexHull

from elastovi._arrays import Floats
from elastovi._simulation.inclusions import Inclusion, off_zero
from elastovi._simulation.phantom import Complexes, Field, Phantom
from elastovi._simulation.tensors import frame
from elastovi._simulation.waves import inertia


@dataclass(frozen=True, kw_only=True)
class Ellipsoid(Inclusion):
    """An ellipse or an ellipsoid, with semi-axes of `radius` times `ratios`.

    Its first axis is `angle` degrees from x towards y, and `elevation` degrees out of that plane.
    """

    ratios: Sequence[float]
    angle: float = 0.0
    elevation: float = 0.0

    def distance(self, points: Floats) -> Floats:
        level = np.linalg.norm((points - np.asarray(self.centre)) @ self._axes.T / self._semi, axis=-1) - 1
        return np.sign(level) * np.linalg.norm(points - self.nearest(points), axis=-1)

    def nearest(self, points: Floats) -> Floats:
        """By bisection on the Lagrange multiplier, counted from its pole."""
        own, semi = off_zero((points - np.asarray(self.centre)) @ self._axes.T, self.radius), self._semi
        high = np.linalg.norm(semi * own, axis=-1, keepdims=True)
        low = np.abs(semi * own).min(axis=-1, keepdims=True)
        for _ in range(55):
            middle = np.sqrt(low * high)
            unit = semi * own / (middle + (semi**2 - semi.min() ** 2))
            outside = (unit**2).sum(axis=-1, keepdims=True) > 1
            low, high = np.where(outside, middle, low), np.where(outside, high, middle)
        return np.asarray(self.centre) + (semi * unit) @ self._axes

    @property
    def size(self) -> float:
        return super().size * float(np.prod(self.ratios))

    @property
    def width(self) -> float:
        return 2 * self.radius * min(self.ratios)

    @property
    def _semi(self) -> Floats:
        return self.radius * np.asarray(self.ratios)

    @property
    def _axes(self) -> Floats:
        dim = len(self.centre)
        return frame(self.angle, self.elevation)[:dim, :dim]


@dataclass(frozen=True, kw_only=True)
class Polygon(Inclusion):
    """Convex or not. `outline` has its corners in order, from the centre and in units of `radius`."""

    outline: Sequence[Sequence[float]]

    def distance(self, points: Floats) -> Floats:
        arms = (self.corners - points[..., None, :]) @ np.array([1, 1j])
        winding = np.angle(np.roll(arms, -1, axis=-1) * arms.conj()).sum(axis=-1)
        gap = np.linalg.norm(points - self.nearest(points), axis=-1)
        return np.where(np.abs(winding) > np.pi, -gap, gap)

    def nearest(self, points: Floats) -> Floats:
        starts, points = self.corners, points[..., None, :]
        sides = np.roll(starts, -1, axis=0) - starts
        shares = ((points - starts) * sides).sum(axis=-1) / (sides**2).sum(axis=-1)
        feet = starts + np.clip(shares, 0, 1)[..., None] * sides
        best = np.linalg.norm(feet - points, axis=-1, keepdims=True).argmin(axis=-2, keepdims=True)
        return np.take_along_axis(feet, best, axis=-2)[..., 0, :]

    @property
    def size(self) -> float:
        x, y = self.corners.T
        return float(abs(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2)

    @property
    def width(self) -> float:
        return float(np.ptp(self.corners @ ConvexHull(self.corners).equations[:, :2].T, axis=0).min())

    @property
    def corners(self) -> Floats:
        return np.asarray(self.centre) + self.radius * np.asarray(self.outline)


@dataclass(frozen=True)
class PlaneWave:
    """The closed-form damped shear wave in a uniform phantom, along a unit `direction`."""

    phantom: Phantom
    frequency: float
    direction: Sequence[float]
    polarisation: Sequence[float] = (1.0,)

    @property
    def wavenumber(self) -> complex:
        shear = self.phantom.shear_modulus(np.zeros((1, self.phantom.dim)), self.frequency)[0]
        return complex(np.sqrt(inertia(self.phantom.density, self.frequency) / shear))

    def displacement(self, points: Floats) -> Complexes:
        """(points, components) at (points, dim)."""
        return np.outer(np.exp(-1j * self.wavenumber * (points @ self.direction)), self.polarisation)


def smooth_field(dim: int, spread: float, length: float, seed: int | np.random.Generator) -> Field:
    """A log-normal field with median 1, as a sum of random plane waves.

    Its log has standard deviation `spread` and correlation exp(-distance^2 / (2 length^2)).
    """
    waves = 64
    generator = np.random.default_rng(seed)
    wavenumbers = generator.normal(size=(dim, waves)) / length
    phases = generator.uniform(0, 2 * np.pi, waves)

    def modulus(points: Floats) -> Floats:
        return np.exp(spread * np.sqrt(2 / waves) * np.cos(points @ wavenumbers + phases).sum(axis=-1))

    return modulus
