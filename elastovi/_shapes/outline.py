"""The outline of a region of any shape: a rounded copy of it, and the ways in which that may move."""

import numpy as np
from scipy.ndimage import gaussian_filter, map_coordinates
from scipy.spatial import KDTree

from elastovi._arrays import Floats, Mask
from elastovi._mechanics.operators import Operators
from elastovi._shapes.modes import Modes

ROUNDING, GRID = 0.4, 2.5  # the width of the smoothing in radii, and the grid's steps in that width
DETAIL = {2: 0.33, 3: 0.7}  # the finest feature, in radii
FREE_MODES = {2: 5, 3: 9}  # those that move, grow and stretch a ball
MOST_MODES, ALL_MODES = 41, 200  # of one outline, and about that of all that are drawn together


class Outline:
    """A closed or open surface, in the operators' coordinates.

    Attributes:
        region: (elements,) that it was drawn around.
        radius: about that of the largest ball inside.
        known: its number among the user's regions, if it is one.
    """

    known: int | None = None

    def __init__(self, operators: Operators, region: Mask, among: int = 1) -> None:
        centroids, volumes = operators.centroids, operators.volumes
        edge = self._measure(operators, region)
        width = max(ROUNDING * self.radius, edge / 2)
        self._step, self._corner = width / GRID, centroids[region].min(axis=0) - 3 * width
        shape = np.ceil((centroids[region].max(axis=0) + 3 * width - self._corner) / self._step).astype(int)
        ends = [(-0.5, count - 0.5) for count in shape]
        inside, body = (
            gaussian_filter(np.histogramdd(self._index(centroids), shape, ends, weights=one)[0], GRID)
            for one in (volumes * region, volumes)
        )
        self._level = inside / np.maximum(body, 1e-300)
        values = self._sample(self._level, centroids)
        order = np.argsort(-values)
        level = values[order[np.searchsorted(np.cumsum(volumes[order]), volumes[region].sum() * (1 - 1e-9))]]
        self._level -= np.clip(level, 0.2 * self._level.max(), 0.7 * self._level.max())

        points = self._corner + self._step * crossings(self._level)
        gaps, nearest = KDTree(centroids).query(points)
        points = points[gaps <= np.maximum(operators.edges[nearest], gaps.min())]
        self._place(points, self._normals_at(points), among)

    def _measure(self, operators: Operators, region: Mask) -> float:
        """Keep the region and its radius, and give its mean edge."""
        dim, centroids = operators.dim, operators.centroids
        self.region, edge = region, float(np.mean(operators.edges[region]))
        depth = KDTree(centroids[~region]).query(centroids[region])[0].max()
        ball = (operators.volumes[region].sum() / {2: np.pi, 3: 4 * np.pi / 3}[dim]) ** (1 / dim)
        self.radius = float(min(depth + edge / 3, ball))
        return edge

    def _normals_at(self, points: Floats) -> Floats:
        normals = -np.column_stack([self._sample(slope, points) for slope in np.gradient(self._level)])
        return np.asarray(normals / np.maximum(np.linalg.norm(normals, axis=1, keepdims=True), 1e-300))

    def _place(self, points: Floats, normals: Floats, among: int) -> None:
        """Keep the surface, and find its modes."""
        self._surface, self._normals, dim = KDTree(points), normals, points.shape[1]
        detail = DETAIL[dim] * self.radius
        count = len(points) / np.abs(self._normals).sum(axis=1).mean() * (self._step / detail) ** (dim - 1)
        count = max(min(count, MOST_MODES, ALL_MODES / among), FREE_MODES[dim] + 2)
        self.modes = Modes.over(points, int(count) | 1, detail)

    def at(self, points: Floats) -> tuple[Floats, Floats]:
        """The signed distance (n,), negative inside, and how far (n, modes) each mode moves it outwards."""
        gap, nearest = self._surface.query(points)
        normals = self._normals[nearest]
        across = np.einsum("nd,nd->n", points - self._surface.data[nearest], normals)
        side = np.where(self._inside(points, gap, across), -1, 1)
        distance = np.where(gap < 2 * self._step, across, side * np.maximum(np.abs(across), gap - self._step))
        near = gap < 3 * self.radius
        moves = np.zeros((len(points), len(self.modes)))
        moves[near] = self.radius * self.modes.at((points - across[:, None] * normals)[near])
        return distance, moves

    @property
    def surface(self) -> tuple[Floats, Floats]:
        """Points (n, dim) on it, and their outward normals."""
        return self._surface.data, self._normals

    def _inside(self, points: Floats, gap: Floats, across: Floats) -> Mask:
        return self._sample(self._level, points) > 0

    def _index(self, points: Floats) -> Floats:
        return (points - self._corner) / self._step

    def _sample(self, grid: Floats, points: Floats) -> Floats:
        return np.asarray(map_coordinates(grid, self._index(points).T, order=1, cval=-1.0))


def crossings(grid: Floats) -> Floats:
    """(n, dim) the fractional indices at which a grid is zero along its lines."""
    found = []
    for axis, step in enumerate(np.eye(grid.ndim, dtype=int)):
        index = np.argwhere(np.diff(grid > 0, axis=axis))
        here, there = grid[tuple(index.T)], grid[tuple((index + step).T)]
        found.append(index + np.outer(here / (here - there), step))
    return np.vstack(found)
