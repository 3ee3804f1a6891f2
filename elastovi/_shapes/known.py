"""The outline of a region that the user drew."""

import numpy as np
from scipy.ndimage import gaussian_filter
from scipy.spatial import KDTree

from elastovi._arrays import Floats, Mask
from elastovi._mechanics.operators import Operators
from elastovi._meshing.location import locate_in
from elastovi._regions import Holds
from elastovi._shapes.outline import ALL_MODES, Outline, crossings

STEPS, MOST_POINTS = 12, 300_000  # of the grid: in a radius, and in all
_PROBES = np.linspace(-1, 1, 17)[:-1] + 1 / 16  # in steps along the normal


class KnownOutline(Outline):
    """It is not rounded, and has the fewest modes. Where it runs along the specimen's edge, it is left out.

    Attributes:
        edge: the mean one of its elements.
        empty: all of it was left out.
    """

    known: int

    def __init__(self, operators: Operators, number: int, holds: Holds) -> None:
        def held(points: Floats) -> Mask:
            return holds(operators.origin + operators.length * points)

        self.known, centroids, dim = number, operators.centroids, operators.dim
        region, self._centroids, self._edges = held(centroids), KDTree(centroids), operators.edges
        self.empty = bool(region.all())
        if self.empty:
            return
        self.edge, margin = self._measure(operators, region), 2 * operators.edges[region].max()
        self._corner = centroids[region].min(axis=0) - margin
        sides = centroids[region].max(axis=0) + margin - self._corner
        self._step = max(self.radius / STEPS, (sides.prod() / MOST_POINTS) ** (1 / dim))
        indices = np.indices(np.ceil(sides / self._step).astype(int) + 1)
        inside = held(self._corner + self._step * indices.reshape(dim, -1).T).reshape(indices.shape[1:])
        self._level = gaussian_filter(inside - 0.5, 1.0)
        points = self._corner + self._step * crossings(self._level)
        normals = self._normals_at(points)
        shift = np.mean([held(points + one * self._step * normals) for one in _PROBES], axis=0) * 2 - 1
        points += self._step * shift[:, None] * normals
        inner = np.ones(len(points), dtype=bool)
        for reach in (0, self.edge / 3):
            inner &= locate_in(operators.nodes, operators.cells, points + reach * normals)[2] == 0
        self.empty = not inner.any()
        if not self.empty:
            self._place(points[inner], normals[inner], ALL_MODES)

    def _inside(self, points: Floats, gap: Floats, across: Floats) -> Mask:
        """Away from the surface as the nearest element is, so that the specimen's edge is no interface."""
        nearest = self._centroids.query(points)[1]
        return np.where(gap < 1.5 * self._edges[nearest], across < 0, self.region[nearest])
