"""A plane through the mesh as a grid of pixels.

Each pixel is located once. After that a map costs the same on any mesh, and a slice through tetrahedra
is drawn like a sheet of triangles.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from contourpy import contour_generator

from elastovi._arrays import Floats, Indices, Mask
from elastovi._result.profile import Samples

_PIXELS = 250_000
_LONGEST_SIDE = 1150
_CANDIDATES_AT_ONCE = 500_000


@dataclass(frozen=True, eq=False)
class Section(Samples):
    """The pixels of a plane.

    Attributes:
        axes: the coordinates that run across and up.
        extent: left, right, bottom, top.
        points: (rows, columns, dim) the centres of the pixels.
    """

    axes: tuple[int, int]
    extent: tuple[float, float, float, float]
    points: Floats

    def outline(self, mask: Mask) -> list[Floats]:
        """Closed curves, each (points, 2), around the elements of the mask."""
        return self._around(self.within(mask))

    def crossings(self, facets: Floats) -> Floats:
        """(segments, 2, 2) where the plane meets (facets, dim, dim); in 2D, the facets themselves."""
        if facets.shape[-1] == 2:
            return facets
        normal = 3 - sum(self.axes)
        heights = facets[..., normal] - self.points[0, 0, normal]
        facet, start = np.nonzero((heights > 0) != np.roll(heights > 0, -1, axis=1))  # Two edges, or none.
        end, flat = (start + 1) % 3, facets[..., list(self.axes)]
        share = (heights[facet, start] / (heights[facet, start] - heights[facet, end]))[:, None]
        return ((1 - share) * flat[facet, start] + share * flat[facet, end]).reshape(-1, 2, 2)

    def circles(self, spheres: Iterable[Floats]) -> list[Floats]:
        """Closed curves where the plane meets discs or spheres, each given as its centre and radius."""
        inside = (np.linalg.norm(self.points - one[:-1], axis=-1) <= one[-1] for one in spheres)
        return [curve for pixels in inside for curve in self._around(pixels)]

    @cached_property
    def edge(self) -> list[Floats]:
        """Closed curves around the specimen and its holes."""
        return self._around(self.cells >= 0)

    def _around(self, pixels: Mask) -> list[Floats]:
        left, right, bottom, top = self.extent
        step = np.array([right - left, top - bottom]) / pixels.shape[::-1]
        curves = contour_generator(z=np.pad(pixels, 1).astype(float), line_type="Separate").lines(0.5)
        return [(np.asarray(curve) - 0.5) * step + (left, bottom) for curve in curves]


def cut(
    nodes: Floats, cells: Indices, axes: tuple[int, int], through: Floats, pixels: int = _PIXELS
) -> Section:
    """The plane spanned by two coordinate axes that holds the point `through`."""
    dim, plane = nodes.shape[1], list(axes)
    lower, upper = nodes.min(axis=0)[plane], nodes.max(axis=0)[plane]
    size = upper - lower
    counts = np.ceil(size / max(np.sqrt(size.prod() / pixels), size.max() / _LONGEST_SIDE)).astype(int)
    counts = np.maximum(counts, 8)
    step = size / counts
    points = np.tile(np.asarray(through, dtype=float), (counts[1], counts[0], 1))
    points[..., plane] = lower + step * (np.stack(np.meshgrid(*map(np.arange, counts)), axis=-1) + 0.5)

    across = [axis for axis in range(dim) if axis not in axes]
    heights = nodes[:, across][cells] - through[across]
    met = np.flatnonzero(np.all((heights.min(axis=1) <= 0) & (heights.max(axis=1) >= 0), axis=1))
    corners = nodes[cells[met]]
    in_pixels = (corners[..., plane] - lower) / step - 0.5
    first = np.maximum(np.ceil(in_pixels.min(axis=1) - 1e-6), 0).astype(int)
    spans = np.minimum(np.floor(in_pixels.max(axis=1) + 1e-6), counts - 1).astype(int) - first + 1
    areas = spans.prod(axis=1)
    to_weights = np.linalg.inv(corners[:, 1:] - corners[:, :1])
    origins = np.tile(through, (len(met), 1)).astype(float)
    origins[:, plane] = lower + step * (first + 0.5)
    # The shares at an element's first pixel, and their change from column to column and from row to row.
    affine = [np.einsum("pi,pij->pj", origins - corners[:, 0], to_weights)]
    affine += [length * to_weights[:, axis] for axis, length in zip(axes, step, strict=True)]

    found = np.full(points.shape[:2], -1)
    weights = np.zeros((*found.shape, dim + 1))
    batches = np.flatnonzero(np.diff(np.cumsum(areas) // _CANDIDATES_AT_ONCE)) + 1
    for batch in np.split(np.arange(len(met)), batches):
        each = partial(np.repeat, repeats=areas[batch], axis=-1)
        rank = np.arange(areas[batch].sum()) - each(np.cumsum(areas[batch]) - areas[batch])
        row, column = np.divmod(rank, each(spans[batch, 0]))
        start, per_column, per_row = (each(term[batch].T) for term in affine)
        shares = start + column * per_column + row * per_row
        rest = 1 - shares.sum(axis=0)
        hit = np.flatnonzero(np.minimum(rest, shares.min(axis=0)) >= -1e-9)
        pixel = (each(first[batch, 1] * counts[0] + first[batch, 0]) + row * counts[0] + column)[hit]
        found.reshape(-1)[pixel] = each(met[batch])[hit]
        for i, share in enumerate((rest, *shares)):
            weights.reshape(-1, dim + 1)[pixel, i] = share[hit]
    return Section(found, cells[found], weights, axes, (lower[0], upper[0], lower[1], upper[1]), points)
