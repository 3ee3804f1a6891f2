"""A mesh from the measured points alone."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from skfem import Mesh

from elastovi._arrays import Floats, Indices
from elastovi._errors import InputError
from elastovi._meshing.box import box_mesh, check_size, placed_mesh
from elastovi._meshing.carving import carve, off_the_box
from elastovi._meshing.curves import outward
from elastovi._meshing.lattice import cube_lattice
from elastovi._meshing.sampling import Sampling, sampling_of
from elastovi._meshing.simplices import components, outer_facets, row_labels, signed_volumes
from elastovi._meshing.support import main_piece, void_level
from elastovi._meshing.tracing import area, fitted_outline, thinned, traced_outline
from elastovi._meshing.triangulation import triangulate

POINTS_A_NODE = 3.2
MOST_ELEMENTS = {2: 20_000, 3: 12_000}
ELEMENTS_A_WAVELENGTH = {2: 12, 3: 8}
MOST_WAVE_ELEMENTS = {2: 12_000, 3: 20_000}


def suggested_size(points: ArrayLike, wavelength: float | None = None) -> float:
    """The edge length that gives about three of `points` (n, dim) a node, or a mesh of moderate size.

    A short wave gets finer edges, down to about one point a node. It keeps six a wavelength at any cost.
    """
    sampling = sampling_of(points)
    size, dim = _suggested_size(sampling), len(sampling.step)
    if wavelength is None:
        return size
    finest, moderate = (_suggested_size(sampling, 1.1, most) for most in (np.inf, MOST_WAVE_ELEMENTS[dim]))
    return max(min(size, wavelength / ELEMENTS_A_WAVELENGTH[dim]), min(moderate, wavelength / 6), finest)


def mesh_from_points(points: ArrayLike, size: float | None = None) -> Mesh:
    """A mesh of the region that `points` (n, dim) cover, with edges of about `size`.

    Holes, notches and masked regions are kept; the facets of holes are the group `holes`. Stray points
    and small detached patches are left outside.
    """
    sampling = sampling_of(points)
    size = _suggested_size(sampling) if size is None else size
    check_size(sampling.extent, size)
    size = min(size, float(sampling.extent.max()))
    if sampling.full_grid:
        return box_mesh(sampling.lower, sampling.upper, size)
    extent = sampling.even.max(axis=0) * np.round(sampling.step / size, 9)
    if len(extent) == 2:
        nodes, cells, outline = triangulate(traced_outline(sampling, size))
        rim = outline.segments[outline.hole]
    else:
        level = void_level(sampling, size)
        if level is None:
            return box_mesh(sampling.lower, sampling.upper, size)
        nodes, cells = carve(*cube_lattice(extent), level)
        if not len(cells):
            raise InputError(f"`mesh.size` {size:g} is too coarse for the shape of the points. Lower it.")
        cells = cells[main_piece(cells, signed_volumes(nodes[cells]))]
        rim = _cavity_facets(nodes, cells, extent)
    return placed_mesh(nodes / extent, cells, rim, sampling.lower, sampling.upper)


def mesh_from_loops(loops: list[Floats], size: float) -> Mesh:
    """A mesh within closed curves (n, 2) that have it on their left, with the area that they enclose."""
    lower, upper = loops[0].min(axis=0) - size, loops[0].max(axis=0) + size  # No edge is taken for a side.
    check_size(upper - lower, size)
    extent, loops = (upper - lower) / size, [(loop - lower) / size for loop in loops]
    outline = fitted_outline([thinned(10 * loop) / 10 for loop in loops], [0.2] * len(loops), extent)
    start, end = outline.nodes[outline.segments.T]
    after, before = outward(end - start), outward(end - start)[np.argsort(outline.segments[:, 1])]
    excess = np.linalg.det(np.stack([start, end], axis=1)).sum() / 2 - sum(map(area, loops))
    mitres = (after + before) / np.maximum(1 + (after * before).sum(axis=1, keepdims=True), 0.5)
    nodes = start - mitres * excess / np.linalg.norm(end - start, axis=1).sum()
    nodes, cells, outline = triangulate(replace(outline, nodes=nodes))
    return placed_mesh(nodes / extent, cells, outline.segments[outline.hole], lower, upper)


def _suggested_size(sampling: Sampling, points_a_node: float = POINTS_A_NODE, most: float = 0) -> float:
    count, dim = sampling.even.shape
    sides = sampling.extent / sampling.step
    volume = min(np.sum(sampling.spacing**dim), sides.prod())
    fill, unit = volume / sides.prod(), sampling.extent.max()
    pitch, simplices = (0.75**0.25, 2) if dim == 2 else (1, 6)

    def excess_nodes(size: float) -> float:
        nodes = fill * np.prod(sampling.extent / unit / (pitch * size) + 1)
        return nodes - count / points_a_node

    from scipy.optimize import brentq  # slow to import

    size = unit * (brentq(excess_nodes, 1e-9, 0.5) if excess_nodes(0.5) < 0 else 0.5)
    capped = (simplices * fill * sampling.extent.prod() / (most or MOST_ELEMENTS[dim])) ** (1 / dim) / pitch
    # Elements narrower than the gap between two lines of points would have no data.
    return float(max(size, capped, min(sampling.step.max(), unit / 2)))


def _cavity_facets(nodes: Floats, cells: Indices, extent: Floats) -> Indices:
    """Facets of the cavities, and of the bores that run through the box from face to face."""
    facets = outer_facets(cells)[0]
    facets = facets[off_the_box(nodes, facets, extent)]
    if not len(facets):
        return facets
    edges = row_labels(facets[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2))
    owners = np.arange(len(edges)) // 3
    patches = components(len(facets) + edges.max() + 1, owners, len(facets) + edges)[: len(facets)]
    hole = np.zeros(len(facets), dtype=bool)
    for patch in np.unique(patches):
        corners = nodes[facets[patches == patch]].reshape(-1, 3)
        reaches = (corners.min(axis=0) < 1e-9).astype(int) + (corners.max(axis=0) > extent - 1e-9)
        enclosed = np.ptp(corners, axis=0).max() < np.ptp(nodes[np.unique(cells)], axis=0).max() - 1e-9
        hole[patches == patch] = sorted(reaches) == [0, 0, 2] or (not reaches.any() and enclosed)
    return facets[hole]
