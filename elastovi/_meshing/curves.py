"""Lines and smooth curves along the outermost points of a sample, and where one gives way to the next.

Lengths are in grains: the raggedness that sampling alone gives an edge is a fraction of one grain.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from elastovi._arrays import Floats

ENVELOPE = 0.9
"""The share of an edge's points that lie on the material's side of the fitted curve."""
STEP = 0.25
"""Distance between the points that stand for a curve."""
WINDOW = 14
"""Length over which a curve is smoothed."""
STRETCH_COST = 3.0
"""The squared distance that a further line or arc must save."""


class Stretch(NamedTuple):
    """Consecutive points (n, 2) of a loop; neighbouring stretches share their end points."""

    points: Floats
    straight: bool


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


def stretches(loop: Floats) -> list[Stretch]:
    """A ragged closed `loop` (n, 2) divided into the fewest lines and circular arcs that explain it."""
    breaks, _ = _partition(np.vstack([loop, loop[:1]]))
    # The first point is a break only by force, so start again from one that was chosen.
    loop = np.roll(loop, -breaks[len(breaks) // 2], axis=0)
    closed = np.vstack([loop, loop[:1]])
    breaks, straight = _partition(closed)
    return [Stretch(closed[a : b + 1], line) for (a, b), line in zip(pairwise(breaks), straight, strict=True)]


def _partition(points: Floats) -> tuple[list[int], list[bool]]:
    """Break points, and whether each stretch is a line, by dynamic programming."""
    total, previous = np.zeros(len(points)), np.zeros(len(points), dtype=int)
    is_line = np.ones(len(points), dtype=bool)
    for end in range(1, len(points)):
        line, arc = _misfits(points[end::-1] - points[end])
        # Staircases err alike over long runs, so a long stretch counts for less than its points.
        weight = np.minimum(1, np.sqrt(10 / np.arange(2, end + 2)))
        line, arc = weight * line, 1.25 - weight + weight * arc
        cost = total[end - 1 :: -1] + STRETCH_COST + np.minimum(line, arc)
        best = int(np.argmin(cost))
        total[end], previous[end], is_line[end] = cost[best], end - 1 - best, line[best] <= arc[best]
    breaks = [len(points) - 1]
    while breaks[0] > 0:
        breaks.insert(0, int(previous[breaks[0]]))
    return breaks, [bool(is_line[end]) for end in breaks[1:]]


def _misfits(points: Floats) -> tuple[Floats, Floats]:
    """Summed squared distances to the best line and the best circle, for the first 2, 3, ... points."""
    x, y = points.T
    terms = np.stack([x, y, x * x + y * y])
    count = np.arange(1, len(points) + 1)
    sums = np.cumsum(terms, axis=1)
    scatter = np.cumsum(terms[:, None] * terms, axis=2) - sums[:, None] * sums / count
    (xx, xy, xz), (_, yy, yz), (_, _, zz) = scatter[:, :, 1:]
    line = np.maximum((xx + yy) / 2 - np.hypot((xx - yy) / 2, xy), 0)
    # The circle is the plane z = a x + b y + c through the points lifted to z = x^2 + y^2.
    determinant = np.maximum(xx * yy - xy**2, 1e-9 * (xx + yy) ** 2)
    a, b = (xz * yy - yz * xy) / determinant, (yz * xx - xz * xy) / determinant
    mean = sums[:, 1:] / count[1:]
    squared_radius = mean[2] - a * mean[0] - b * mean[1] + (a * a + b * b) / 4
    arc = np.maximum(zz - a * xz - b * yz, 0) / np.maximum(4 * squared_radius, 1e-9)
    return line, np.where((count[1:] > 4) & (arc < 0.5 * line), arc, np.inf)
