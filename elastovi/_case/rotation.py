"""Removal of a finite rigid rotation, which a small-strain law would read as a strain of angle^2 / 2."""

from typing import NamedTuple

import numpy as np

from elastovi._arrays import Floats
from elastovi._case.rigid import FEWEST_POINTS, LARGE_ANGLE, robust_motion
from elastovi._case.values import AXES

# A rotation is removed if it is this many times the rest of the displacement gradient.
_DOMINANCE = 3.0


class Unrotated(NamedTuple):
    """(points, dim) displacements and (dim,) noise in the specimen's axes, and what to tell the user."""

    values: Floats
    noise: Floats
    notices: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def without_rotation(
    points: Floats, values: Floats, noise: Floats, key: str, always: bool = False
) -> Unrotated:
    """Turn the deformed body back about its centre: `always`, or if rotation dominates the gradient."""
    complete = np.isfinite(values).all(axis=1)
    if complete.sum() < FEWEST_POINTS:
        return Unrotated(values, noise, warnings=_unresolved_rotation(points, values, key))
    motion, gradient = robust_motion(points[complete], (points + values)[complete])
    angle = motion.angle
    dominant = angle > _DOMINANCE * gradient
    if angle <= 1e-7 or not (dominant or always):
        return Unrotated(values, noise)
    sentence = f"A rigid rotation of {np.degrees(angle):.3g} degrees was removed from {key}."
    turned = motion.removed(points, values) + (motion.target - motion.centre)
    if angle <= LARGE_ANGLE:
        return Unrotated(turned, noise, notices=(sentence,) * int(dominant))
    sentence += " Forces, supports and results are in the specimen's axes before it turned."
    if not complete.all():
        sentence += f" {np.sum(~complete)} points that lack a component could not be turned and were dropped."
    said = {"notices" if always else "warnings": (sentence,)}
    return Unrotated(turned, np.sqrt(noise**2 @ motion.rotation**2), **said)


def _unresolved_rotation(points: Floats, values: Floats, key: str) -> tuple[str, ...]:
    """Without all components, a steep slope across a component's own axis may be shear or rotation."""
    for axis, column in enumerate(values.T):
        measured = np.isfinite(column)
        if measured.sum() < FEWEST_POINTS:
            continue
        design = np.column_stack([points[measured] - points[measured].mean(axis=0), np.ones(measured.sum())])
        column = column[measured]
        residual = np.abs(column - np.median(column))
        for _ in range(5):
            tame = residual <= 3 * np.median(residual)
            plane = np.linalg.lstsq(design[tame], column[tame])[0]
            residual = np.abs(column - design @ plane)
        slope = np.linalg.norm(np.delete(plane[:-1], axis))
        if slope > LARGE_ANGLE:
            return (
                f"The {AXES[axis]} displacement of {key} has a slope of {slope:.2g} across its axis. If the "
                f"specimen turned, that fakes a strain of {slope**2 / 2:.1g}, which cannot be removed "
                "without all components.",
            )
    return ()
