"""A mesh of a rectangle or a block, less round holes."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from skfem import Mesh

from elastovi._arrays import Floats, Indices
from elastovi._errors import InputError
from elastovi._meshing.carving import NEAR, carve, off_the_box
from elastovi._meshing.lattice import cube_lattice, extruded
from elastovi._meshing.perforated import perforated_outline
from elastovi._meshing.simplices import as_mesh, facet_indices, outer_facets, pieces, without_unused
from elastovi._meshing.triangulation import triangulate

MOST_ELEMENTS = 5e6


def box_mesh(
    lower: ArrayLike, upper: ArrayLike, size: float, holes: Sequence[ArrayLike] = (), seed: int | None = None
) -> Mesh:
    """Triangles or tetrahedra with edges of about `size` between two corners; irregular with a seed.

    A hole is [x, y, radius]: a disc, or in 3D a cylinder along z. [x, y, z, radius] is a sphere.
    Holes may overlap and cut the edge. Their facets are the group `holes`.
    """
    low, high = np.asarray(lower, dtype=float), np.asarray(upper, dtype=float)
    if low.shape not in ((2,), (3,)) or high.shape != low.shape or not np.isfinite([low, high]).all():
        raise InputError("`mesh.box` must be two corners of 2 or 3 numbers each, such as [[0, 0], [10, 5]].")
    if (high <= low).any():
        raise InputError(
            f"`mesh.box`: corner {low.tolist()} must be below corner {high.tolist()} along every axis."
        )
    check_size(high - low, size)
    size = min(size, float(np.max(high - low)))
    extent = np.round((high - low) / size, 12)
    scaled = [_scaled_hole(hole, low, high, size) for hole in holes]
    discs = np.unique(np.reshape([hole for hole in scaled if len(hole) == 3], (-1, 3)), axis=0)
    if len(low) == 2:
        nodes, cells, outline = triangulate(perforated_outline(extent, discs), seed)
        rim = outline.segments[outline.hole]
    else:
        spheres = np.reshape([hole for hole in scaled if len(hole) == 4], (-1, 4))
        nodes, cells = _block(extent, discs, spheres, seed)
        rim = outer_facets(cells)[0] if scaled else np.empty((0, 3), dtype=int)
        rim = rim[off_the_box(nodes, rim, extent)]
    if scaled and pieces(cells).max() > 0:
        raise InputError("`mesh.holes` cut the box into separate pieces. Move them, or make them smaller.")
    return placed_mesh(nodes / extent, cells, rim, low, high)


def placed_mesh(shares: Floats, cells: Indices, holes: Indices, lower: Floats, upper: Floats) -> Mesh:
    """The mesh whose nodes lie at these `shares` (nodes, dim) of a box, with the facets `holes` named."""
    holes = np.searchsorted(np.unique(cells), holes)
    shares, cells = without_unused(shares, cells)
    nodes = np.where(
        shares < 1e-9, lower, np.where(shares > 1 - 1e-9, upper, lower + shares * (upper - lower))
    )
    mesh = as_mesh(nodes, cells)
    return mesh.with_boundaries({"holes": np.sort(facet_indices(mesh, holes))}) if len(holes) else mesh


def _block(extent: Floats, discs: Floats, spheres: Floats, seed: int | None) -> tuple[Floats, Indices]:
    """Tetrahedra of a block less cylinders along z and spheres."""
    if len(discs):
        plane, triangles, _ = triangulate(perforated_outline(extent[:2], discs), seed)
        nodes, cells = extruded(*without_unused(plane, triangles), extent[2])
    else:
        nodes, cells = cube_lattice(extent, seed)
    if not len(spheres):
        return nodes, cells
    if spheres[:, 3].min() < 1 - 1e-9:
        raise InputError("`mesh.size` must be no larger than the radius of a spherical hole. Lower it.")

    def level(points: Floats) -> Floats:
        return np.max([ball[3] - np.linalg.norm(points - ball[:3], axis=1) for ball in spheres], axis=0)

    if level(nodes).min() > -NEAR:
        raise InputError("`mesh.holes` cover the whole box. A sphere is [x, y, z, radius].")
    return carve(nodes, cells, level)


def check_size(extent: Floats, size: float) -> None:
    """Refuse an edge length that is not positive, or so small that the mesh would fill the memory."""
    if not (np.isfinite(size) and size > 0):
        raise InputError(f"`mesh.size` must be a positive length, not {size}.")
    count = np.prod(np.maximum(extent / size, 1)) * (4 / np.sqrt(3) if len(extent) == 2 else 6)
    if count > MOST_ELEMENTS:
        raise InputError(
            f"`mesh.size` {size:g} would give about {count:.1e} elements, too many for memory. Check its "
            f"unit (the specimen is {extent.max():.4g} long), or leave it out."
        )


def _scaled_hole(hole: ArrayLike, low: Floats, high: Floats, size: float) -> Floats:
    """The hole in units of `size`, measured from the lower corner."""
    values = np.asarray(hole, dtype=float)
    form = "[x, y, radius]" + (" or [x, y, z, radius]" if len(low) == 3 else "")
    if values.shape not in ((3,), (len(low) + 1,)) or not np.isfinite(values).all() or values[-1] <= 0:
        raise InputError(f"`mesh.holes`: {values.tolist()} must be {form}, with a positive radius.")
    centre, radius, axes = values[:-1], values[-1], slice(len(values) - 1)
    if np.linalg.norm(centre - np.clip(centre, low[axes], high[axes])) >= radius:
        raise InputError(f"`mesh.holes`: {values.tolist()} lies outside the box. A hole is {form}.")
    return np.append(centre - low[axes], radius) / size
