"""Geometry and connectivity of simplices, held as nodes (nodes, dim) and cells (elements, dim + 1)."""

from itertools import combinations
from math import factorial

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from skfem import Mesh, MeshTet, MeshTri

from elastovi._arrays import Floats, Indices


def signed_volumes(corners: Floats) -> Floats:
    """Areas or volumes (elements,) of simplices with `corners` (elements, dim + 1, dim)."""
    edges = corners[:, 1:] - corners[:, :1]
    if corners.shape[2] == 2:
        return (edges[:, 0, 0] * edges[:, 1, 1] - edges[:, 0, 1] * edges[:, 1, 0]) / 2
    return np.einsum("ei,ei->e", edges[:, 0], np.cross(edges[:, 1], edges[:, 2])) / 6


def edge_lengths(corners: Floats) -> Floats:
    """Lengths (elements, edges) of all edges."""
    pairs = combinations(range(corners.shape[1]), 2)
    return np.stack([np.linalg.norm(corners[:, i] - corners[:, j], axis=1) for i, j in pairs], axis=1)


def quality(corners: Floats) -> Floats:
    """Signed volume over that of the regular simplex of the same mean-square edge: 1 at best, 0 if flat."""
    dim = corners.shape[2]
    regular = np.sqrt((dim + 1) / 2**dim) / factorial(dim)
    scale = np.mean(edge_lengths(corners) ** 2, axis=1) ** (dim / 2)
    return signed_volumes(corners) / np.maximum(regular * scale, np.finfo(float).tiny)


def row_labels(rows: Indices) -> Indices:
    """Labels (rows,) from 0 up, equal where two rows hold the same nodes in any order."""
    rows = np.sort(rows, axis=1).astype(np.int64)
    labels = rows[:, 0]
    for column in rows.T[1:]:
        labels = np.unique(labels * (rows.max(initial=0) + 1) + column, return_inverse=True)[1]
    return labels


def facets_of(cells: Indices) -> Indices:
    """Facets (elements * (dim + 1), dim); row `e * (dim + 1) + i` faces corner `i` of element `e`."""
    count = cells.shape[1]
    others = (np.arange(count)[:, None] + np.arange(1, count)) % count
    return cells[:, others].reshape(-1, count - 1)


def outer_facets(cells: Indices) -> tuple[Indices, Indices]:
    """The boundary's facets (facets, dim) and the element (facets,) that each belongs to."""
    facets = facets_of(cells)
    labels = row_labels(facets)
    single = np.flatnonzero(np.bincount(labels)[labels] == 1)
    return facets[single], single // cells.shape[1]


def components(count: int, first: Indices, second: Indices) -> Indices:
    """Label (count,) of each item's connected component, where `first[i]` is joined to `second[i]`."""
    graph = coo_array((np.ones(len(first), dtype=bool), (first, second)), shape=(count, count))
    return connected_components(graph, directed=False)[1]


def pieces(cells: Indices) -> Indices:
    """Label (elements,) of the piece that each element belongs to; pieces hang together by facets."""
    labels = row_labels(facets_of(cells))
    order = np.argsort(labels, kind="stable")
    shared = labels[order[1:]] == labels[order[:-1]]
    owner = order // cells.shape[1]
    return components(len(cells), owner[1:][shared], owner[:-1][shared])


def without_unused(nodes: Floats, cells: Indices) -> tuple[Floats, Indices]:
    """The nodes that some element uses, in their order, and the elements renumbered."""
    used = np.zeros(len(nodes), dtype=bool)
    used[cells] = True
    return nodes[used], (np.cumsum(used) - 1)[cells]


def as_mesh(nodes: Floats, cells: Indices) -> Mesh:
    """The scikit-fem mesh of these triangles or tetrahedra."""
    kind = MeshTri if nodes.shape[1] == 2 else MeshTet
    return kind(np.ascontiguousarray(nodes.T, dtype=float), np.ascontiguousarray(cells.T, dtype=np.int32))


def facet_indices(mesh: Mesh, facets: Indices) -> Indices:
    """Where each of `facets` (count, dim) stands in `mesh.facets`; -1 if it is no facet of the mesh."""
    known = mesh.facets.shape[1]
    labels = row_labels(np.vstack([mesh.facets.T, facets]))
    index = np.full(labels.max() + 1, -1, dtype=np.int32)
    index[labels[:known]] = np.arange(known)
    return index[labels[known:]]
