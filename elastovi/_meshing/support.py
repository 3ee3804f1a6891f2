"""The region of the plane that points cover, as loops through its outermost points."""

import numpy as np
from scipy.spatial import Delaunay

from elastovi._arrays import Floats, Indices, Mask
from elastovi._errors import InputError
from elastovi._meshing.sampling import Sampling
from elastovi._meshing.simplices import (
    components,
    edge_lengths,
    facets_of,
    outer_facets,
    pieces,
    signed_volumes,
)

SMALLEST_HOLE = 1.75
"""Radius, in spacings, of the smallest empty circle that is a hole. A grid's 2 x 2 gap has 1.58."""
CRUMB = 0.1
"""A detached piece is dropped if it is smaller than this share of the largest."""


def boundary_loops(sampling: Sampling) -> tuple[list[Indices], float]:
    """Loops of point indices with the material on their left, and the coarseness of the sampling.

    The coarseness is 1 for a grid, and more where chance leaves larger gaps.
    """
    points = sampling.even + np.random.default_rng(0).uniform(-1e-4, 1e-4, sampling.even.shape)
    delaunay = Delaunay(points)
    cells, across = delaunay.simplices, delaunay.neighbors.ravel()
    areas = np.abs(signed_volumes(points[cells]))
    spacing = sampling.spacing[cells].max(axis=1)
    radii = edge_lengths(points[cells]).prod(axis=1) / np.maximum(4 * areas, 1e-12) / spacing
    enclosed = (delaunay.neighbors >= 0).all(axis=1)
    limit = void_radius(radii[enclosed] if enclosed.sum() > 50 else np.zeros(1), 2)

    # A void starts outside or at a large empty circle, and spreads through wide gaps between points.
    owner, outside = np.arange(len(across)) // 3, len(cells)
    widths = edge_lengths(points[facets_of(cells)])[:, 0] / spacing[owner]
    across = np.where(across < 0, outside, across)
    flat_rim = areas[owner] < 0.02 * (widths * spacing[owner]) ** 2
    for widest in (1.35 * limit, 2 * limit):
        wide = (widths > widest) | (flat_rim & (across == outside) & (radii[owner] > limit))
        region = components(outside + 1, owner[wide], across[wide])
        solid = ~np.isin(region, region[np.append(radii > limit, True)])[:-1]
        if solid.any() and _piece_sizes(cells[solid], areas[solid])[1] == 1:
            break
    return _loops(_without_pinches(cells[solid], areas[solid])), limit / SMALLEST_HOLE


def void_radius(radii: Floats, dim: int) -> float:
    """The radius beyond which an empty ball is no accident, given the radii of all that were found.

    Among random points, the volumes of empty balls have an exponential tail, which is extrapolated.
    """
    median, high = np.quantile(radii**dim, [0.5, 0.85])
    tail = high + (high - median) / np.log(0.5 / 0.15) * (np.log(0.15 * len(radii)) + 4)
    return float(np.clip(tail ** (1 / dim), SMALLEST_HOLE, 3))


def main_piece(cells: Indices, volumes: Floats) -> Mask:
    """Which elements make up the largest piece; the others must be crumbs."""
    if not len(cells):
        raise InputError("The points are too sparse or uneven to outline. Give `mesh.box` or `mesh.file`.")
    largest, count = _piece_sizes(cells, volumes)
    if count > 1:
        raise InputError(
            f"The points form {count} separate patches. Keep one patch in the data file, "
            "or give `mesh.box` or `mesh.file` if material joins them."
        )
    return largest


def _piece_sizes(cells: Indices, volumes: Floats) -> tuple[Mask, int]:
    labels = pieces(cells)
    sizes = np.bincount(labels, volumes)
    return labels == sizes.argmax(), int(np.sum(sizes > CRUMB * sizes.max()))


def _without_pinches(cells: Indices, areas: Floats) -> Indices:
    """The main piece, opened wherever two voids meet in a point."""
    while True:
        keep = main_piece(cells, areas)
        cells, areas = cells[keep], areas[keep]
        pinched = np.flatnonzero(np.bincount(outer_facets(cells)[0].ravel()) > 2)
        if not len(pinched):
            return cells
        keep = np.isin(cells, pinched).sum(axis=1) == 0
        cells, areas = cells[keep], areas[keep]


def _loops(cells: Indices) -> list[Indices]:
    """The boundary of anticlockwise triangles, as loops."""
    following = dict(sorted(outer_facets(cells)[0].tolist()))
    loops = []
    while following:
        loop = [next(iter(following))]
        while (node := following.pop(loop[-1])) != loop[0]:
            loop.append(node)
        loops.append(np.array(loop))
    return loops
