"""The region that points cover: in 2D as loops through the outermost ones, in 3D as a level set."""

import numpy as np
from scipy import ndimage
from scipy.spatial import ConvexHull, Delaunay, KDTree

from elastovi._arrays import Floats, Indices, Mask
from elastovi._errors import InputError
from elastovi._meshing.carving import Level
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
MOST_VOXELS = 1e6
BEYOND = 0.2
"""How far, in spacings, the surface is taken to lie beyond the outermost points."""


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
    limit = _void_radius(radii[enclosed] if enclosed.sum() > 50 else np.zeros(1))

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


def _void_radius(radii: Floats) -> float:
    """The radius beyond which an empty circle is no accident, given the radii of all that were found.

    Among random points, the areas of empty circles have an exponential tail, which is extrapolated.
    """
    median, high = np.quantile(radii**2, [0.5, 0.85])
    tail = high + (high - median) / np.log(0.5 / 0.15) * (np.log(0.15 * len(radii)) + 4)
    return float(np.clip(tail**0.5, SMALLEST_HOLE, 3))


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


def void_level(sampling: Sampling, size: float) -> Level | None:
    """The surface of the points, in units of `size` from their lower corner; None if they fill their box.

    A void is all that a ball can sweep without touching a point, where the ball is too large to be
    empty by chance.
    """
    points, extent = sampling.even, sampling.even.max(axis=0)
    tree = KDTree(points)
    irregularity = np.std(np.log(tree.query(points[:: len(points) // 2000 + 1], k=2)[0][:, 1]))
    chance = ((np.log(len(points)) + 10) * 3 / (4 * np.pi)) ** (1 / 3)
    voxel = max(0.5, (np.prod(extent + 4) / MOST_VOXELS) ** (1 / 3))
    radius = max(SMALLEST_HOLE, 1.2 * chance * min(1, irregularity / 0.25), 1.5 * voxel)

    margin = int(np.ceil(radius / voxel))
    counts = np.ceil(extent / voxel).astype(int)
    pitch = extent / counts
    centres = (np.moveaxis(np.indices(counts + 1 + 2 * margin), 0, -1) - margin) * pitch
    clearance, nearest = tree.query(centres)
    needed = radius * np.maximum(sampling.spacing[nearest], 1)
    beyond = np.linalg.norm(centres - np.clip(centres, 0, extent), axis=-1)
    empty = (clearance > needed) & (clearance - beyond > 0.7 * needed)
    if not empty.any():
        return None
    _, source = ndimage.distance_transform_edt(~empty, sampling=pitch, return_indices=True)
    depth = clearance[tuple(source)] - np.linalg.norm(centres - centres[tuple(source)], axis=-1)

    # A ball that only nicks a corner or an edge of the box makes no void.
    inside = (slice(margin, -margin),) * 3
    depth = depth[inside]
    labels, count = ndimage.label(depth > 0)
    volumes = np.bincount(labels.ravel(), minlength=count + 1) * pitch.prod()
    real = (labels > 0) & (volumes[labels] > 4 * radius**3)
    if not real.any():
        return None
    depth[(labels > 0) & ~real] = -radius
    depth = ndimage.gaussian_filter(np.clip(depth, -radius, radius), 0.7 / pitch, mode="nearest")
    planes = _oblique_hull_planes(points) if real.sum() > real[1:-1, 1:-1, 1:-1].sum() else np.empty((0, 4))
    step = np.round(sampling.step / size, 9)

    def level(positions: Floats) -> Floats:
        even = positions / step
        values = ndimage.map_coordinates(depth, (even / pitch).T, order=1, mode="nearest")
        for plane in planes:
            values = np.maximum(values, even @ plane[:3] + plane[3])
        return values - BEYOND

    return level


def _oblique_hull_planes(points: Floats) -> Floats:
    """Planes (n, 4) of the convex hull that cut off much of the box, at most one for like normals."""
    planes = ConvexHull(points).equations
    planes = planes[np.unique(np.round(planes[:, :3] * 12), axis=0, return_index=True)[1]]
    farthest_corner = np.maximum(planes[:, :3], 0) @ points.max(axis=0) + planes[:, 3]
    return planes[farthest_corner > 2.5]
