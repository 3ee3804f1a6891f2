"""The rigid motion of a cloud of points, some of which may be wild."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from elastovi._arrays import Floats
from elastovi._mechanics import elasticity

FEWEST_POINTS = 8
LARGE_ANGLE = np.radians(3.0)
"""Beyond this the measured axes are no longer the specimen's."""


class RigidMotion(NamedTuple):
    """Takes `centre + arm` to `target + rotation @ arm`."""

    rotation: Floats
    centre: Floats
    target: Floats

    @property
    def angle(self) -> float:
        # |R - I| = 2 sqrt(2) sin(angle / 2), in 2D and 3D.
        chord = np.linalg.norm(self.rotation - np.eye(len(self.centre))) / np.sqrt(8)
        return float(2 * np.arcsin(min(chord, 1.0)))

    def misfit(self, points: Floats, moved: Floats) -> Floats:
        """(points, dim) how far the moved points lie from where this motion puts them."""
        return moved - self.target - (points - self.centre) @ self.rotation.T

    def removed(self, points: Floats, values: Floats) -> Floats:
        """The (points, dim) displacements without this motion, in the body's axes."""
        misfit = self.misfit(points, points + values)
        if self.angle <= LARGE_ANGLE:
            misfit = _filled(points, misfit)
        return np.where(np.isnan(values), np.nan, misfit @ self.rotation)

    def added(self, points: Floats, values: Floats) -> Floats:
        """The inverse of `removed`."""
        arms = points + _filled(points, values) - self.centre
        return np.where(np.isnan(values), np.nan, self.target + arms @ self.rotation.T - points)


def robust_motion(points: Floats, moved: Floats) -> tuple[RigidMotion, float]:
    """The rigid motion of all but the wild points, and the size of the displacement gradient it leaves.

    That size is the remaining displacement over the body's radius, both root-mean-square: differences
    between neighbours would measure the noise instead.
    """
    random = np.random.default_rng(0)
    probe = random.permutation(len(points))[:500]
    rows = np.array([random.choice(probe, 4, replace=False) for _ in range(40)])
    rotations, centres, targets = _procrustes(points[rows], moved[rows])
    misfits = moved[probe] - targets[:, None] - (points[probe] - centres[:, None]) @ rotations.swapaxes(1, 2)
    best = np.median(_lengths(misfits), axis=1).argmin()
    motion, tame = RigidMotion(rotations[best], centres[best], targets[best]), np.zeros(len(points), bool)
    for _ in range(5):
        distance = _lengths(motion.misfit(points, moved))
        before, tame = tame, distance <= 5 * np.median(distance)
        if (before == tame).all():
            break
        motion = RigidMotion(*_procrustes(points[tame], moved[tame]))
    radius = np.linalg.norm(points[tame] - motion.centre)
    remainder = np.linalg.norm(motion.misfit(points[tame], moved[tame]))
    return motion, float(remainder / radius) if radius else np.inf


def motion_of(points: Floats, values: Floats) -> RigidMotion | None:
    """That of the points that have every component; `None` if they are too few."""
    complete = np.isfinite(points + values).all(axis=1)
    if complete.sum() < FEWEST_POINTS:
        return None
    return robust_motion(points[complete], (points + values)[complete])[0]


def _filled(points: Floats, values: Floats) -> Floats:
    """A missing component enters the others only by the angle's sine: a neighbour's value will do."""
    missing, filled = np.isnan(values), values.copy()
    complete, partial = ~missing.any(axis=1), missing.any(axis=1) & ~missing.all(axis=1)
    if partial.any() and complete.any():
        nearest = KDTree(points[complete]).query(points[partial])[1]
        filled[partial] = np.where(missing[partial], values[complete][nearest], values[partial])
    return filled


def _lengths(vectors: Floats) -> Floats:
    return np.sqrt(np.einsum("...i,...i", vectors, vectors))


def _procrustes(points: Floats, moved: Floats) -> tuple[Floats, Floats, Floats]:
    """The rotation, centre and target of each set of (..., points, dim)."""
    centre, target = points.mean(axis=-2), moved.mean(axis=-2)
    spread = (moved - target[..., None, :]).swapaxes(-1, -2) @ (points - centre[..., None, :])
    left, _, right = np.linalg.svd(spread)
    left[..., -1] *= np.sign(np.linalg.det(left @ right))[..., None]
    return left @ right, centre, target


def rigid_modes(points: Floats) -> Floats:
    """(points * dim, modes) the small rigid motions, about the centre and of like size."""
    arms = (points - points.mean(axis=0)) / np.ptp(points, axis=0).max()
    return elasticity.rigid_modes(arms).reshape(points.size, -1)
