"""Stereo data: from a surface that moves in space to displacements in the specimen's own plane."""

import numpy as np
from scipy.spatial.transform import Rotation

from elastovi._arrays import Floats
from elastovi._case.motion.rigid import FEWEST_POINTS, RigidMotion, motion_of
from elastovi._readers.dimension import STEEP_DEGREES, principal, smooth_gradients

_UP = np.array([0.0, 0.0, 1.0])
# A turn is mentioned from here on, where it fakes a strain of 1e-6.
_NOTABLE_DEGREES = 0.08


def flattened(points: Floats, frames: Floats) -> tuple[Floats, Floats, list[str]]:
    """Take out of (frames, points, 3) displacements the turn out of the plane of the (points, 3).

    Translation and rotation within the plane stay, as in the data of one camera. A surface that lies
    nearly in the x-y plane keeps its x and y; any other is laid into that plane about its centre.
    Gives (points, 2) positions, (frames, points, 2) displacements, and notices.
    """
    placed = np.isfinite(points).all(axis=1)
    if placed.sum() < FEWEST_POINTS:
        return points[:, :2], frames[..., :2], []
    centre = points[placed].mean(axis=0)
    arms = points - centre
    normal = principal(points[placed])[0][:, 0]
    normal = normal if normal[2] >= 0 else -normal
    level, tilt = _shortest_turn(normal, _UP)
    axes = level if tilt > STEEP_DEGREES else np.eye(3)
    plane = (centre + arms @ axes.T if tilt > STEEP_DEGREES else points)[:, :2]

    flat, largest_turn, largest, unknown = frames[..., :2].copy(), 0.0, np.zeros_like(points), False
    for index, values in enumerate(frames):
        if not np.nan_to_num(values).any():
            continue
        has_depth = np.nan_to_num(values[:, 2]).any()
        motion = motion_of(points, values) if has_depth or tilt > STEEP_DEGREES else None
        if motion is None:
            unknown = True
            continue
        swing, turn = _shortest_turn(motion.rotation @ normal, normal)
        twist = (level @ swing @ motion.rotation @ level.T)[:2, :2]
        shift = (axes @ (motion.target - motion.centre))[:2]
        pivot = (centre + axes @ (motion.centre - centre))[:2]
        own = motion.removed(points, values)
        # Where the axes are kept, a point without uz still has its other components.
        in_plane = own @ axes[:2].T if tilt > STEEP_DEGREES else own[:, :2]
        flat[index] = RigidMotion(twist, pivot, pivot + shift).added(plane, in_plane)
        largest_turn = max(largest_turn, turn)
        largest = max(largest, own, key=lambda field: np.median(np.abs(field[np.isfinite(field)])))

    notices = _curvature(arms @ level.T, largest @ level.T)
    if tilt > STEEP_DEGREES and unknown:
        notices.append(
            f"Warning: the surface is tilted by {tilt:.0f} degrees from the x-y plane, and without all three "
            f"components it can only be projected: lengths shrink by up to {100 * (1 - normal[2]):.2g} %."
        )
        return points[:, :2], frames[..., :2].copy(), notices
    if tilt > STEEP_DEGREES:
        notices.append(
            f"The surface is tilted by {tilt:.0f} degrees, and was laid into the x-y plane about its centre. "
            "Boxes, forces and results are in that plane."
        )
    if largest_turn > _NOTABLE_DEGREES:
        notices.append(
            f"A rigid turn out of the plane, of {'up to ' * (len(frames) > 1)}{largest_turn:.2g} degrees, "
            "was removed."
        )
    return plane, flat, notices


def _shortest_turn(start: Floats, end: Floats) -> tuple[Floats, float]:
    """The matrix that takes one unit vector to another, and its angle in degrees."""
    axis = np.cross(start, end)
    angle = np.arctan2(np.linalg.norm(axis), start @ end)
    return Rotation.from_rotvec(axis / np.sinc(angle / np.pi)).as_matrix(), float(np.degrees(angle))


def _curvature(points: Floats, values: Floats) -> list[str]:
    """A warning with the size of the error, for (points, 3) and displacements in the mean plane's axes."""
    known = np.flatnonzero(np.isfinite(points + values).all(axis=1))
    size = np.linalg.norm(values[known], axis=1)
    known = known[size <= 5 * np.median(size)]
    gradients = smooth_gradients(points[known, :2], np.column_stack([points[known, 2], values[known]]))
    slopes, stretch, lift = gradients[:, 0], gradients[:, 1:3], gradients[:, 3]
    steepness = np.square(slopes).sum(axis=1)
    degrees = np.degrees(np.arctan(np.sqrt(steepness.mean())))
    if degrees <= STEEP_DEGREES:
        return []
    sentence = (
        f"Warning: the surface is far from flat: it slopes by about {degrees:.0f} degrees from its mean "
        f"plane and is {100 * (np.sqrt(1 + steepness).mean() - 1):.2g} % larger than its projection, "
        "so stresses are off by about as much"
    )
    # The strain within the surface, in axes that follow it, against that of the projection.
    rise = slopes[:, :, None] * slopes[:, None]
    shrink = np.eye(2) - rise / (1 + steepness + np.sqrt(1 + steepness))[:, None, None]
    true = shrink @ _symmetric(stretch + slopes[:, :, None] * lift[:, None]) @ shrink
    if true.any():
        error = float(np.linalg.norm(_symmetric(stretch) - true) / np.linalg.norm(true))
        size = f"about {100 * max(error, 1e-3):.2g} %" if error < 0.9 else "as much as their own size"
        sentence += f", and strains by {size}"
    return [f"{sentence}. A plane model also leaves out bending. Crop the data to a flatter part."]


def _symmetric(tensors: Floats) -> Floats:
    return (tensors + tensors.swapaxes(1, 2)) / 2
