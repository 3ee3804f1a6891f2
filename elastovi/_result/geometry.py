"""Sizes and positions of the elements of a stored mesh."""

from math import factorial

import numpy as np

from elastovi._arrays import Floats, Indices


def volumes(nodes: Floats, cells: Indices) -> Floats:
    """(elements,) areas of triangles or volumes of tetrahedra."""
    corners = nodes[cells]
    return np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])) / factorial(nodes.shape[1])


def centroids(nodes: Floats, cells: Indices) -> Floats:
    """(elements, dim)."""
    return nodes[cells].mean(axis=1)


def located(nodes: Floats, cells: Indices, points: Floats) -> tuple[Indices, Floats, Floats]:
    """Each point's element, the shares of that element's corners, and the point's distance from the mesh."""
    from skfem import MeshTet, MeshTri

    from elastovi._meshing import locate

    kind = MeshTri if nodes.shape[1] == 2 else MeshTet
    return locate(kind(np.ascontiguousarray(nodes.T), np.ascontiguousarray(cells.T), sort_t=False), points)
