"""A mesh of a rectangle or a block, less round holes."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from skfem import Mesh

from elastovi._arrays import Floats
from elastovi._errors import InputError
from elastovi._meshing.lattice import cube_lattice
from elastovi._meshing.perforated import perforated_outline
from elastovi._meshing.simplices import as_mesh, pieces, with_holes, without_unused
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
            f"`mesh.box`: the first corner {low.tolist()} must be below the second {high.tolist()} in every axis."
        )
    check_size(high - low, size)
    size = min(size, float(np.max(high - low)))
    extent = (high - low) / size
    scaled = [_scaled_hole(hole, low, high, size) for hole in holes]
    if len(low) == 2:
        discs = np.reshape(list({tuple(hole): hole for hole in scaled}.values()), (-1, 3))
        nodes, cells, outline = triangulate(perforated_outline(extent, discs), seed)
        rim = outline.segments[outline.hole]
    else:
        nodes, cells = cube_lattice(extent, seed)
        rim = np.empty((0, 3), dtype=int)
        if scaled:
            raise InputError("`mesh.holes` need a 2D box. Give a mesh file.")
    if scaled and pieces(cells).max() > 0:
        raise InputError("`mesh.holes` cut the box into separate pieces. Make them smaller, or the box.")
    rim = np.searchsorted(np.unique(cells), rim)
    nodes, cells = without_unused(nodes, cells)
    placed = np.where(nodes < 1e-9, low, np.where(nodes > extent - 1e-9, high, low + nodes * size))
    return with_holes(as_mesh(placed, cells), rim)


def check_size(extent: Floats, size: float) -> None:
    """Refuse an edge length that is not positive, or so small that the mesh would fill the memory."""
    if not (np.isfinite(size) and size > 0):
        raise InputError(f"`mesh.size` must be a positive length, not {size}.")
    count = np.prod(np.maximum(extent / size, 1)) * (4 / np.sqrt(3) if len(extent) == 2 else 6)
    if count > MOST_ELEMENTS:
        raise InputError(
            f"`mesh.size` {size:g} would give about {count:.1e} elements, too many for memory. Check its unit "
            f"(the specimen is {extent.max():.4g} long), or leave it out to have it chosen from the data."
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
