"""The regions of a phantom that have a material of their own: balls, ellipsoids and polygons."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import gamma

import numpy as np
from scipy.spatial import ConvexHull

from elastovi._arrays import Floats
from elastovi._simulation.tensors import frame


@dataclass(frozen=True, kw_only=True)
class Inclusion:
    """A disc or a sphere.

    Attributes:
        modulus: Young's modulus at small strain.
        stiffening: k in stress = (D strain) * exp(k strain^2), taken component by component with
            engineering shear strain. The paper's nonlinear inclusion has 10.
        fibre_modulus: stiffness added along `fibre_direction` only, which makes the law anisotropic.
        fibre_direction: any vector along the fibres; x if `None`.
        constants: replace the body's constants, and its `poisson`, inside the inclusion.
    """

    centre: Sequence[float]
    radius: float
    modulus: float = 1.0
    stiffening: float = 0.0
    fibre_modulus: float = 0.0
    fibre_direction: Sequence[float] | None = None
    constants: Mapping[str, float] = field(default_factory=dict, hash=False)

    def distance(self, points: Floats) -> Floats:
        """Signed distance of (points, dim) from the surface, negative inside."""
        return np.linalg.norm(points - np.asarray(self.centre), axis=-1) - self.radius

    def nearest(self, points: Floats) -> Floats:
        """The point of the surface that is closest to each of (points, dim)."""
        arms = _off_zero(points - np.asarray(self.centre), self.radius)
        return np.asarray(self.centre) + self.radius * arms / np.linalg.norm(arms, axis=-1, keepdims=True)

    @property
    def size(self) -> float:
        """The area or the volume."""
        dim = len(self.centre)
        return float((np.sqrt(np.pi) * self.radius) ** dim / gamma(dim / 2 + 1))

    @property
    def width(self) -> float:
        """The narrowest gap between parallel plates that it fits in."""
        return 2 * self.radius

    @property
    def corners(self) -> Floats:
        """(corners, dim)."""
        return np.empty((0, len(self.centre)))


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
        own, semi = _off_zero((points - np.asarray(self.centre)) @ self._axes.T, self.radius), self._semi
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


def _off_zero(arms: Floats, radius: float) -> Floats:
    """On an axis of symmetry several points are nearest. A nudge chooses one."""
    return np.where(np.abs(arms) < 1e-14 * radius, 1e-14 * radius, arms)
