"""Divide a ragged loop into the fewest lines and circular arcs that explain it.

Lengths are in grains: the raggedness that sampling alone gives an edge is a fraction of one grain.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from elastovi._arrays import Floats

STRETCH_COST = 3.0
"""The squared distance that a further line or arc must save."""


@dataclass(frozen=True)
class Stretch:
    """Consecutive points (n, 2) of a loop; neighbouring stretches share their end points."""

    points: Floats
    straight: bool


def stretches(loop: Floats) -> list[Stretch]:
    """The best division of a closed `loop` (n, 2)."""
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
