"""Lines and smooth curves along the outermost points of a sample. Lengths are in grains."""

import numpy as np
from scipy.spatial import KDTree

from elastovi._arrays import Floats

ENVELOPE = 0.9
"""The share of an edge's points that lie on the material's side of the fitted curve."""
STEP = 0.25
"""Distance between the points that stand for a curve."""
WINDOW = 14
"""Length over which a curve is smoothed."""


def arc_lengths(curve: Floats) -> Floats:
    """Distance (n,) along a polyline (n, 2)."""
    return np.append(0, np.cumsum(np.linalg.norm(np.diff(curve, axis=0), axis=1)))


def resampled(curve: Floats, segments: int) -> Floats:
    """Points (segments + 1, 2) at equal distances along a polyline, with its ends."""
    along = arc_lengths(curve)
    at = np.linspace(0, along[-1], segments + 1)
    return np.column_stack([np.interp(at, along, column) for column in curve.T])


def outward(tangents: Floats) -> Floats:
    """Unit normals to the right of `tangents` (..., 2), away from the material."""
    return tangents[..., ::-1] * [1, -1] / np.maximum(np.linalg.norm(tangents, axis=-1, keepdims=True), 1e-12)


def fitted_line(points: Floats, extent: Floats) -> Floats:
    """The ends (2, 2) of the straight edge along `points`.

    It lies exactly on a side of the bounding box, from the origin to `extent`, or parallel to one,
    where the points cannot tell the difference.
    """
    core = points[1:-1] if len(points) > 5 else points
    inliers = core
    for _ in range(3):
        centre = inliers.mean(axis=0)
        tangent = np.linalg.eigh(np.cov(inliers.T))[1][:, 1]
        normal = outward(tangent * (1 if tangent @ (points[-1] - points[0]) >= 0 else -1))
        misfit = np.abs((core - centre) @ normal)
        inliers = core[misfit <= max(4 * np.median(misfit), 1e-6)]
    level = np.quantile(inliers @ normal, ENVELOPE)
    ends = points[[0, -1]] + (level - points[[0, -1]] @ normal)[:, None] * normal

    axis = int(np.argmax(np.abs(normal)))
    sign = np.sign(normal[axis])
    side = extent[axis] if sign > 0 else 0
    scatter = np.std(inliers @ normal)
    on_side = np.mean(np.abs(core[:, axis] - side) < 1e-6) > 0.6
    if on_side or np.abs(ends[:, axis] - side).mean() < (1.25 + 12 / len(core)) * scatter + 0.02:
        ends[:, axis] = side
    elif abs(ends[1, axis] - ends[0, axis]) < scatter + 0.02:
        ends[:, axis] = sign * np.quantile(sign * inliers[:, axis], ENVELOPE)
    return ends


def fitted_curve(points: Floats, closed: bool) -> Floats:
    """A smooth polyline along `points`: a circular arc if that fits nearly as well as any other."""
    from scipy.signal import savgol_filter  # slow to import, and most runs never get here

    curve = resampled(points, max(8, round(arc_lengths(points)[-1] / STEP)))
    window = min(round(WINDOW / STEP), len(curve) // 2 if closed else len(curve) - 1) | 1
    for _ in range(2):
        if closed:
            curve = savgol_filter(curve[:-1], window, 3, axis=0, mode="wrap")
            curve = np.vstack([curve, curve[:1]])
        else:
            curve = savgol_filter(curve, window, 3, axis=0)
    offsets = _offsets(curve, points)

    mean = points.mean(axis=0)
    lifted = np.sum((points - mean) ** 2, axis=1)
    centre = mean + np.linalg.lstsq(points - mean, lifted - lifted.mean())[0] / 2
    radii = np.linalg.norm(points - centre, axis=1)
    if radii.std() < min(1.4 * offsets.std() + 0.03, 0.2 * radii.mean()):
        rays = curve - centre
        curve = centre + radii.mean() * rays / np.linalg.norm(rays, axis=1, keepdims=True)
        offsets = _offsets(curve, points)
    curve = curve + min(float(np.quantile(offsets, ENVELOPE)), 0.7) * outward(np.gradient(curve, axis=0))
    return np.vstack([curve[:-1], curve[:1]]) if closed else curve


def _offsets(curve: Floats, points: Floats) -> Floats:
    """How far (n,) each point lies outside the curve."""
    nearest = KDTree(curve).query(points)[1]
    return np.sum((points - curve[nearest]) * outward(np.gradient(curve, axis=0))[nearest], axis=1)
