"""Meshes whose facets follow given interfaces, and meshes nested within them.

The old nodes keep their numbers and the boundary its facets, so nodal forces and supports still hold.
"""

from collections.abc import Callable, Sequence
from itertools import combinations

import numpy as np
from skfem import Mesh

from elastovi._arrays import Floats, Indices, Mask
from elastovi._meshing.contour import contour
from elastovi._meshing.simplices import as_mesh, edge_lengths, outer_facets, quality, row_labels

Level = Callable[[Floats], Floats]
"""The signed distance (n,) of points (n, dim) from an interface, negative inside."""

KEPT_QUALITY = 0.5  # the share of an element's quality that moving its nodes must leave
NEAR = 0.1  # in edges: a node this near an interface that cannot move counts as on it, or slivers would arise


def conforming(mesh: Mesh, levels: Sequence[Level]) -> tuple[Mesh, Floats]:
    """The mesh with facets along each interface, and the share (levels, elements) that lies inside each.

    A share is 0 or 1, except where an interface crosses the boundary. Flat facets cut a little off a convex
    region, so a second pass sets them out by their mean gap, and the region keeps about its size.
    """
    first, values = _snapped(mesh, levels)
    moved = [_set_out(level, first, own) for level, own in zip(levels, values, strict=True)]
    mesh, values = _snapped(mesh, moved)
    inside, outside = (np.maximum(sign * values[:, mesh.t], 0).sum(axis=1) for sign in (-1, 1))
    flat = np.array([level(mesh.p[:, mesh.t].mean(axis=1).T) < 0 for level in moved], dtype=float)
    return mesh, np.divide(inside, inside + outside, out=flat, where=inside + outside > 0)


def halved(mesh: Mesh, chosen: Indices) -> tuple[Mesh, Indices]:
    """The mesh with each inner edge of the chosen elements halved, and the parent of each element."""
    nodes, cells = mesh.p.T, mesh.t.T
    ends = _edges(cells[chosen])
    ends = ends[_is_inner(ends, cells)]
    ends = ends[np.argsort(-edge_lengths(nodes[ends])[:, 0].round(12), kind="stable")]
    cells, parents = _split(cells, ends, len(nodes))
    return as_mesh(np.vstack([nodes, nodes[ends].mean(axis=1)]), cells), parents


def _set_out(level: Level, mesh: Mesh, values: Floats) -> Level:
    """The level, shifted by its mean over the facets on which `values` (nodes,) are zero."""
    facets, dim = contour(mesh.p.T[mesh.t.T], -values[mesh.t.T]), mesh.dim()
    arms = facets[:, 1:] - facets[:, :1]
    areas = np.sqrt(np.abs(np.linalg.det(arms @ arms.swapaxes(1, 2))))
    # The mean of a quadratic over a simplex, from its centre and its corners.
    corners = level(facets.reshape(-1, dim)).reshape(-1, dim).mean(axis=1)
    gap = (dim * level(facets.mean(axis=1)) + corners) @ areas / ((dim + 1) * areas.sum() or 1)
    return lambda points: level(points) + gap


def _snapped(mesh: Mesh, levels: Sequence[Level]) -> tuple[Mesh, Floats]:
    """The nearer end of each edge across an interface moves onto it. Where it cannot, the edge is split.

    Returns:
        The mesh, and the levels (levels, nodes), which are exactly zero on the interfaces.
    """
    nodes, cells, values = mesh.p.T, mesh.t.T, np.zeros((0, mesh.nvertices))
    for level in levels:
        own, free = level(nodes), (values != 0).all(axis=0)
        free[outer_facets(cells)[0]] = False
        ends, shares, points = _crossings(nodes, cells, own, level)
        movers, nearest = np.unique(ends[:, 0], return_index=True)
        targets = nodes.copy()
        targets[movers[free[movers]]] = points[nearest[free[movers]]]
        nodes, arrived = _shapely(nodes, cells, targets)
        own[arrived] = own[ends[shares < NEAR, 0]] = 0

        ends, _, points = _crossings(nodes, cells, own, level, NEAR)
        inner = _is_inner(ends, cells)
        values = np.hstack([values, values[:, ends[inner]].mean(axis=2)])
        values = np.vstack([values, np.r_[own, np.zeros(inner.sum())]])
        nodes, cells = np.vstack([nodes, points[inner]]), _split(cells, ends[inner], len(nodes))[0]
    return as_mesh(nodes, cells), values


def _crossings(
    nodes: Floats, cells: Indices, values: Floats, level: Level, least: float = 0.0
) -> tuple[Indices, Floats, Floats]:
    """The edges (n, 2) across the interface, nearer end first; how far along each it lies; and where."""
    ends = _edges(cells)
    ends = ends[values[ends].prod(axis=1) < 0]
    ends = np.take_along_axis(ends, np.abs(values[ends]).argsort(axis=1), axis=1)
    (start, end), (here, there) = nodes[ends.T], values[ends.T]
    shares = here / (here - there)
    shares += level(start + shares[:, None] * (end - start)) / (here - there)
    shares = shares.clip(least, 1 - NEAR)
    order = np.argsort(shares.round(12), kind="stable")
    return ends[order], shares[order], (start + shares[:, None] * (end - start))[order]


def _shapely(nodes: Floats, cells: Indices, targets: Floats) -> tuple[Floats, Mask]:
    """The nodes at their targets, and which got there. In a spoilt element, the longest move is undone."""
    moves, before = np.linalg.norm(targets - nodes, axis=1), quality(nodes[cells])
    while True:
        moved = np.where(moves[:, None] > 0, targets, nodes)
        spoilt = cells[quality(moved[cells]) / before < KEPT_QUALITY]
        if not len(spoilt):
            return moved, moves > 0
        moves[spoilt[np.arange(len(spoilt)), moves[spoilt].argmax(axis=1)]] = 0


def _split(cells: Indices, ends: Indices, first: int) -> tuple[Indices, Indices]:
    """The elements and their parents, once edge `i` has the node `first + i` on it.

    All elements split their edges in the order given, so neighbours agree on their facets.
    """
    corners, parents = np.array(list(combinations(range(cells.shape[1]), 2))), np.arange(len(cells))
    while True:
        labels = row_labels(np.vstack([ends, cells[:, corners].reshape(-1, 2)]))
        ranks = np.full(labels.max() + 1, len(ends))
        ranks[labels[: len(ends)]] = np.arange(len(ends))
        ranks = ranks[labels[len(ends) :]].reshape(len(cells), -1)
        cut = ranks.min(axis=1) < len(ends)
        if not cut.any():
            return cells, parents
        halves = np.stack([cells[cut], cells[cut]])
        for half, corner in zip(halves, corners[ranks[cut].argmin(axis=1)].T, strict=True):
            half[np.arange(len(half)), corner] = first + ranks[cut].min(axis=1)
        cells, parents = np.vstack([cells[~cut], *halves]), np.r_[parents[~cut], parents[cut], parents[cut]]


def _edges(cells: Indices) -> Indices:
    ends = np.sort(cells[:, list(combinations(range(cells.shape[1]), 2))].reshape(-1, 2), axis=1)
    return ends[np.unique(row_labels(ends), return_index=True)[1]]


def _is_inner(ends: Indices, cells: Indices) -> Mask:
    labels = row_labels(np.vstack([ends, _edges(outer_facets(cells)[0])]))
    return ~np.isin(labels[: len(ends)], labels[len(ends) :])
