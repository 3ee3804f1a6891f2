"""Removal of a finite rigid rotation, which a small-strain law would read as a strain of angle^2 / 2."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from elastovi._arrays import Floats
from elastovi._case.values import AXES

# A rotation is removed if it is this many times the rest of the displacement gradient.
_DOMINANCE = 3.0
# Beyond this angle the measured axes are no longer the specimen's.
_LARGE = np.radians(3.0)
_FEWEST_POINTS = 8


class Unrotated(NamedTuple):
    """(points, dim) displacements and (dim,) noise in the specimen's axes, and what to tell the user."""

    values: Floats
    noise: Floats
    notices: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


class _RigidMotion(NamedTuple):
    """Takes `centre + arm` to `target + rotation @ arm`."""

    rotation: Floats
    centre: Floats
    target: Floats

    def misfit(self, points: Floats, moved: Floats) -> Floats:
        """(points, dim) how far the moved points lie from where this motion puts them."""
        return moved - self.target - (points - self.centre) @ self.rotation.T


def without_rotation(
    points: Floats, values: Floats, noise: Floats, key: str, always: bool = False
) -> Unrotated:
    """Turn the deformed body back about its centre: `always`, or if rotation dominates the gradient."""
    complete = np.isfinite(values).all(axis=1)
    if complete.sum() < _FEWEST_POINTS:
        return Unrotated(values, noise, warnings=_unresolved_rotation(points, values, key))
    motion, gradient = _robust_fit(points[complete], (points + values)[complete])
    # |R - I| = 2 sqrt(2) sin(angle / 2), in 2D and 3D.
    chord = np.linalg.norm(motion.rotation - np.eye(points.shape[1])) / np.sqrt(8)
    angle = 2 * np.arcsin(min(chord, 1.0))
    dominant = angle > _DOMINANCE * gradient
    if angle <= 1e-7 or not (dominant or always):
        return Unrotated(values, noise)
    misfit = motion.misfit(points, points + values)
    sentence = f"A rigid rotation of {np.degrees(angle):.3g} degrees was removed from {key}."
    if angle <= _LARGE:
        # A missing component enters the others only by the angle's sine: a neighbour's value will do.
        nearest = KDTree(points[complete]).query(points[~complete])[1]
        partial = misfit[~complete]
        misfit[~complete] = np.where(np.isnan(partial), misfit[complete][nearest], partial)
    turned = misfit @ motion.rotation + (motion.target - motion.centre)
    turned[np.isnan(values)] = np.nan
    if angle <= _LARGE:
        return Unrotated(turned, noise, notices=(sentence,) * int(dominant))
    sentence += " Forces, supports and results are in the specimen's axes before it turned."
    if not complete.all():
        sentence += f" {np.sum(~complete)} points that lack a component could not be turned and were dropped."
    said = {"notices" if always else "warnings": (sentence,)}
    return Unrotated(turned, np.sqrt(noise**2 @ motion.rotation**2), **said)


def _procrustes(points: Floats, moved: Floats) -> _RigidMotion:
    centre, target = points.mean(axis=0), moved.mean(axis=0)
    left, _, right = np.linalg.svd((moved - target).T @ (points - centre))
    left[:, -1] *= np.sign(np.linalg.det(left @ right))
    return _RigidMotion(left @ right, centre, target)


def _robust_fit(points: Floats, moved: Floats) -> tuple[_RigidMotion, float]:
    """The rigid motion of all but the wild points, and the size of the displacement gradient it leaves.

    That size is the remaining displacement over the body's radius, both root-mean-square: differences
    between neighbours would measure the noise instead.
    """
    random = np.random.default_rng(0)
    probe = random.permutation(len(points))[:500]
    trials = [random.choice(probe, 4, replace=False) for _ in range(40)]
    motion = min(
        (_procrustes(points[rows], moved[rows]) for rows in trials),
        key=lambda trial: np.median(np.linalg.norm(trial.misfit(points[probe], moved[probe]), axis=1)),
    )
    for _ in range(5):
        distance = np.linalg.norm(motion.misfit(points, moved), axis=1)
        tame = distance <= 5 * np.median(distance)
        motion = _procrustes(points[tame], moved[tame])
    radius = np.linalg.norm(points[tame] - motion.centre)
    remainder = np.linalg.norm(motion.misfit(points[tame], moved[tame]))
    return motion, float(remainder / radius) if radius else np.inf


def _unresolved_rotation(points: Floats, values: Floats, key: str) -> tuple[str, ...]:
    """Without all components, a steep slope across a component's own axis may be shear or rotation."""
    for axis, column in enumerate(values.T):
        measured = np.isfinite(column)
        if measured.sum() < _FEWEST_POINTS:
            continue
        design = np.column_stack([points[measured] - points[measured].mean(axis=0), np.ones(measured.sum())])
        column = column[measured]
        residual = np.abs(column - np.median(column))
        for _ in range(5):
            tame = residual <= 3 * np.median(residual)
            plane = np.linalg.lstsq(design[tame], column[tame])[0]
            residual = np.abs(column - design @ plane)
        slope = np.linalg.norm(np.delete(plane[:-1], axis))
        if slope > _LARGE:
            return (
                f"The {AXES[axis]} displacement of {key} has a slope of {slope:.2g} across its axis. If the "
                f"specimen turned, that fakes a strain of {slope**2 / 2:.1g}, which cannot be removed "
                "without all components.",
            )
    return ()
