"""Find the element that holds each point."""

from collections.abc import Iterator
from itertools import chain, combinations

import numpy as np
from scipy.spatial import KDTree
from skfem import Mesh

from elastovi._arrays import Floats, Indices
from elastovi._errors import InputError
from elastovi._meshing.simplices import outer_facets

ON_FACET = 1e-9
"""A point whose shape values are no further below zero than this is inside."""


def locate(mesh: Mesh, points: Floats) -> tuple[Indices, Floats, Floats]:
    """The element (n,), shape values (n, dim + 1) and distance to the mesh (n,) of `points` (n, dim).

    Shape values belong to the nodes `mesh.t[:, cell]`. A point outside the mesh gets the nearest
    element, extrapolating shape values and a positive distance.
    """
    return locate_in(mesh.p.T, mesh.t.T, points)


def locate_in(nodes: Floats, cells: Indices, points: Floats) -> tuple[Indices, Floats, Floats]:
    """The same, in a mesh that is held as arrays."""
    points = np.asarray(points, dtype=float)
    if points.ndim != 2 or points.shape[1] != nodes.shape[1] or not np.isfinite(points).all():
        raise InputError(f"Expected finite points of shape (n, {nodes.shape[1]}), got shape {points.shape}.")
    corners = nodes[cells]
    found = np.full(len(points), -1)
    inverse = np.linalg.inv(corners[:, 1:] - corners[:, :1])

    def shape_values(point: Indices, cell: Indices) -> Floats:
        local = np.einsum("ni,nij->nj", points[point] - corners[cell, 0], inverse[cell])
        return np.column_stack([1 - local.sum(axis=1), local])

    for members, tree, reach in _size_classes(corners):
        todo = np.flatnonzero(found < 0)
        gap, nearest = tree.query(points[todo], distance_upper_bound=reach)
        todo, cell = todo[np.isfinite(gap)], members[nearest[np.isfinite(gap)]]
        inside = shape_values(todo, cell).min(axis=1) >= -ON_FACET
        found[todo[inside]] = cell[inside]
        for part in _batches(todo[~inside]):
            near = tree.query_ball_point(points[part], reach)
            point = np.repeat(part, [len(row) for row in near])
            cell = members[np.fromiter(chain.from_iterable(near), dtype=int, count=len(point))]
            inside = shape_values(point, cell).min(axis=1) >= -ON_FACET
            found[point[inside]] = cell[inside]

    distance = np.zeros(len(points))
    outside = found < 0
    if outside.any():
        facets, owners = outer_facets(cells)
        nearest, distance[outside] = nearest_facets(nodes[facets], points[outside])
        found[outside] = owners[nearest]
    return found, shape_values(np.arange(len(points)), found), distance


def nearest_facets(corners: Floats, points: Floats) -> tuple[Indices, Floats]:
    """The nearest (n,) of the facets `corners` (facets, dim, dim) to each point, and its distance (n,).

    Only the facets of each size whose centres are nearest are tried, so that far points cost no more.
    """
    best, distance = np.zeros(len(points), dtype=int), np.full(len(points), np.inf)
    for members, tree, _ in _size_classes(corners):
        count = min(len(members), 4 ** points.shape[1] // 2)
        for part in _batches(np.arange(len(points))):
            near = members[tree.query(points[part], k=count)[1]].reshape(len(part), count)
            gaps = _distance(corners[near.ravel()], np.repeat(points[part], count, axis=0)).reshape(-1, count)
            closer = gaps.min(axis=1) < distance[part]
            best[part[closer]] = near[np.arange(len(part)), gaps.argmin(axis=1)][closer]
            distance[part[closer]] = gaps.min(axis=1)[closer]
    return best, distance


def _size_classes(corners: Floats) -> Iterator[tuple[Indices, KDTree, float]]:
    """Simplices of like size, large first: their indices, a tree of centres, and the largest radius."""
    centres = corners.mean(axis=1)
    radii = np.linalg.norm(corners - centres[:, None], axis=2).max(axis=1)
    classes = np.floor(np.log2(radii.max() / radii))
    for value in np.unique(classes):
        members = np.flatnonzero(classes == value)
        yield members, KDTree(centres[members], balanced_tree=False), radii[members].max() * (1 + 1e-6)


def _batches(indices: Indices, count: int = 10_000) -> list[Indices]:
    return [indices[start : start + count] for start in range(0, len(indices), count)]


def _distance(corners: Floats, points: Floats) -> Floats:
    """Distance (n,) from each point to its own segment or triangle."""
    offset, edges = points - corners[:, 0], corners[:, 1:] - corners[:, :1]
    if corners.shape[1] == 2:
        edge = edges[:, 0]
        along = np.clip(np.sum(offset * edge, axis=1) / np.sum(edge * edge, axis=1), 0, 1)
        return np.linalg.norm(offset - along[:, None] * edge, axis=1)
    local = np.linalg.solve(edges @ edges.transpose(0, 2, 1), edges @ offset[:, :, None])
    to_plane = np.linalg.norm(offset - np.sum(local * edges, axis=1), axis=1)
    to_rim = np.min([_distance(corners[:, pair], points) for pair in combinations(range(3), 2)], axis=0)
    return np.where((local.min(axis=(1, 2)) >= 0) & (local.sum(axis=(1, 2)) <= 1), to_plane, to_rim)
