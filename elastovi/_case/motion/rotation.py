"""Removal of a finite rigid rotation, which a small-strain law would read as a strain of angle^2 / 2."""

import numpy as np

from elastovi._arrays import Floats
from elastovi._case.motion.deformations import mean_gradient
from elastovi._case.motion.rigid import FEWEST_POINTS, LARGE_ANGLE, robust_motion

# A rotation is removed if it is this many times the rest of the displacement gradient.
_DOMINANCE = 3.0


def without_rotation(
    points: Floats, values: Floats, noise: Floats, key: str, always: bool = False
) -> tuple[Floats, Floats, Floats | None, list[str]]:
    """Values and (dim,) noise of the body turned back, `always` or if that dominates; the turn; notices."""
    complete = np.isfinite(values).all(axis=1)
    if complete.sum() < FEWEST_POINTS:
        return values, noise, None, _unresolved_rotation(points, values, key)
    motion, gradient = robust_motion(points[complete], (points + values)[complete])
    angle = motion.angle
    dominant = angle > _DOMINANCE * gradient
    if angle <= 1e-7 or not (dominant or always):
        return values, noise, None, []
    sentence = f"A rigid rotation of {np.degrees(angle):.3g} degrees was removed from {key}."
    turned = motion.removed(points, values) + (motion.target - motion.centre)
    if angle <= LARGE_ANGLE:
        return turned, noise, motion.rotation, [sentence] * int(dominant)
    sentence += " Forces, supports and results are in the specimen's axes before it turned."
    if not complete.all():
        sentence += f" {np.sum(~complete)} points that lack a component could not be turned and were dropped."
    noise = np.sqrt(noise**2 @ motion.rotation**2)
    return turned, noise, motion.rotation, [sentence if always else f"Warning: {sentence}"]


def _unresolved_rotation(points: Floats, values: Floats, key: str) -> list[str]:
    """Without all components, a steep slope across a component's own axis may be shear or rotation."""
    for axis, column in enumerate(values.T):
        if np.isfinite(column).sum() < FEWEST_POINTS:
            continue
        slope = np.linalg.norm(np.delete(mean_gradient(points, column[:, None])[0], axis))
        if slope > LARGE_ANGLE:
            return [
                f"Warning: The {'xyz'[axis]} displacement of {key} has a slope of {slope:.2g} across its "
                f"axis. If the specimen turned, that fakes a strain of {slope**2 / 2:.1g}, which cannot be "
                "removed without all components."
            ]
    return []
