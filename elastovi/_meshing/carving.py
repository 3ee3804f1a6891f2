"""Cut a tetrahedral mesh of a box along a smooth surface.

Nodes near the surface move onto it, and the edges that still cross it are split there. This is
isosurface stuffing (Labelle and Shewchuk, 2007), on any mesh and with the box's faces kept flat.
"""

from collections.abc import Callable
from itertools import combinations

import numpy as np
from scipy.sparse import csr_array

from elastovi._arrays import Floats, Indices, Mask
from elastovi._meshing.simplices import outer_facets, quality
from elastovi._meshing.smoothing import moved, relaxed

Level = Callable[[Floats], Floats]
"""A function of points (n, 3) that is negative in the material and about the distance to its surface."""

NEAR = 0.35
"""A node moves if the surface crosses one of its edges within this share of the edge's length."""
FLAT = 0.12
"""The quality below which a tetrahedron is a sliver."""
_EDGES = np.array(list(combinations(range(4), 2)))


def carve(nodes: Floats, cells: Indices, level: Level) -> tuple[Floats, Indices]:
    """Nodes, some now unused, and the positively oriented tetrahedra where `level` is negative."""
    faces = np.hstack([nodes < 1e-9, nodes > nodes.max(axis=0) - 1e-9])
    values = level(nodes)
    side = np.where(np.abs(values) < 1e-9, 0, np.sign(values))

    edges, share, crossings = _crossings(nodes, cells, side, level)
    edges, share = np.vstack([edges, edges[:, ::-1]]), np.append(share, 1 - share)
    crossings = np.vstack([crossings, crossings])
    stays_on_faces = np.sum(faces[edges[:, 0]] > faces[edges[:, 1]], axis=1) == 0
    targets = nodes.copy()
    for index in np.argsort(np.round(share, 6) + ~stays_on_faces, kind="stable"):
        node, other = edges[index]
        if side[node] * side[other] < 0 and share[index] < (NEAR if stays_on_faces[index] else NEAR / 2):
            side[node] = 0
            if stays_on_faces[index]:
                targets[node] = crossings[index]
    cells = cells[(side[cells] <= 0).any(axis=1)]
    solid = (side[cells] < 0).any(axis=1)
    nodes = moved(nodes, cells[solid], targets, floor=FLAT)

    # A tetrahedron with every corner on the surface stays only if it is sound and in the material.
    rest = cells[(side[cells] == 0).all(axis=1)]
    rest = rest[(level(nodes[rest].mean(axis=1)) < 0) & (quality(nodes[rest]) > FLAT)]
    edges, _, crossings = _crossings(nodes, cells[solid], side, level)
    cells = _split(cells[solid], edges, len(nodes))
    nodes, side = np.vstack([nodes, crossings]), np.append(side, np.zeros(len(edges)))
    cells = np.vstack([cells[(side[cells] <= 0).all(axis=1)], rest])

    free = np.zeros(len(nodes), dtype=bool)
    free[cells[(side[cells] == 0).any(axis=1)]] = True
    free[outer_facets(cells)[0]] = False
    nodes = relaxed(nodes, cells, free, rounds=3, floor=0.6)
    return _unflattened(nodes, cells, side == 0, level), cells


def _unflattened(nodes: Floats, cells: Indices, on_surface: Mask, level: Level) -> Floats:
    """Nodes of poor tetrahedra moved by trial to where their worst element is best, within their surfaces."""
    nodes, extent = nodes.copy(), nodes.max(axis=0)
    elements_at = csr_array((np.ones(cells.size), (cells.ravel(), np.arange(cells.size) // 4)))
    trials = np.random.default_rng(0).normal(0, 0.1, (5, 24, 3))
    for steps in trials:
        poor = np.unique(cells[quality(nodes[cells]) < 2 * FLAT])
        movable = ((nodes[poor] > 1e-9) & (nodes[poor] < extent - 1e-9))[:, None]
        places = nodes[poor, None] + steps * movable
        curved = on_surface[poor]
        for _ in range(5 if curved.any() else 0):
            points = places[curved].reshape(-1, 3)
            values = level(points)
            slope = np.column_stack([level(points + 1e-4 * axis) - values for axis in np.eye(3)]) / 1e-4
            slope *= np.repeat(movable[curved, 0], len(steps), axis=0)
            points -= slope * (values / np.maximum(np.sum(slope**2, axis=1), 0.1))[:, None]
            places[curved] = points.reshape(-1, len(steps), 3)
        for node, options in zip(poor, np.clip(places, 0, extent), strict=True):
            around = cells[elements_at.indices[elements_at.indptr[node] : elements_at.indptr[node + 1]]]
            options = np.vstack([nodes[node], options])
            corners = np.where((around == node)[:, :, None], options[:, None, None], nodes[around])
            worst = quality(corners.reshape(-1, 4, 3)).reshape(len(options), -1).min(axis=1)
            nodes[node] = options[np.argmax(np.round(worst, 4))]
    return nodes


def off_the_box(nodes: Floats, facets: Indices, extent: Floats) -> Mask:
    """Which `facets` (facets, 3) lie in no face of the box from the origin to `extent`."""
    faces = np.hstack([nodes < 1e-9, nodes > extent - 1e-9])
    return faces[facets].sum(axis=1).max(axis=1, initial=0) < 3


def _crossings(nodes: Floats, cells: Indices, side: Floats, level: Level) -> tuple[Indices, Floats, Floats]:
    """The sorted edges (n, 2) that cross the surface, at what share (n,) of their length, and where."""
    edges = cells[:, _EDGES].reshape(-1, 2)
    edges = np.unique(np.sort(edges[side[edges].prod(axis=1) < 0], axis=1), axis=0)
    start, span = nodes[edges[:, 0]], nodes[edges[:, 1]] - nodes[edges[:, 0]]
    share = np.full(len(edges), 0.5)
    for halving in range(2, 42):
        before = level(start + share[:, None] * span) * side[edges[:, 0]] > 0
        share += np.where(before, 1, -1) * 0.5**halving
    return edges, share, start + share[:, None] * span


def _split(cells: Indices, edges: Indices, first_new: int) -> Indices:
    """Tetrahedra split at node `first_new + i` on each `edges[i]`, in one order so they conform."""
    code = np.array([first_new + len(edges), 1], dtype=np.int64)
    keys = np.append(edges @ code, np.iinfo(np.int64).max)
    done = []
    while len(cells):
        own = np.sort(cells[:, _EDGES], axis=2) @ code
        index = np.searchsorted(keys, own)
        index[keys[index] != own] = len(edges)
        cut = index.min(axis=1) < len(edges)
        done.append(cells[~cut])
        index, halves = index[cut], np.stack([cells[cut], cells[cut]])
        for half, corner in zip(halves, _EDGES[index.argmin(axis=1)].T, strict=True):
            half[np.arange(len(half)), corner] = first_new + index.min(axis=1)
        cells = halves.reshape(-1, 4)
    return np.vstack(done) if done else cells
