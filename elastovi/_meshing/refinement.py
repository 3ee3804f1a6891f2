"""Finer elements where they are wanted, by splitting edges."""

from collections.abc import Callable
from itertools import combinations

import numpy as np
from skfem import Mesh

from elastovi._arrays import Floats
from elastovi._meshing.simplices import outer_facets, quality

# The least quality of a half. Beside a long facet of the boundary, halves would flatten without end.
FLATTEST = 0.2


def bisected(mesh: Mesh, longest: Callable[[Floats], Floats], most: int) -> Mesh:
    """The mesh with inner edges halved until none exceeds `longest` at its middle, or at `most` elements.

    The old nodes keep their numbers and the boundary its facets, so nodal forces and supports still hold.
    """
    nodes, cells = mesh.p.T, mesh.t.T.astype(np.int64)
    corners = np.array(list(combinations(range(cells.shape[1]), 2)))
    rim = _keys(outer_facets(cells)[0][:, list(combinations(range(mesh.dim()), 2))])
    while len(cells) < most:
        keys, edges = np.unique(_keys(cells[:, corners]), return_inverse=True)
        ends = np.column_stack([keys >> 32, keys & (2**32 - 1)])
        middles, lengths = nodes[ends].mean(axis=1), np.linalg.norm(np.subtract(*nodes[ends.T]), axis=1)
        wanted = (lengths > longest(middles)) & ~np.isin(keys, rim)
        cut, side = np.nonzero(wanted[edges])
        for corner in corners[side].T:
            half = nodes[cells[cut]]
            half[np.arange(len(cut)), corner] = middles[edges[cut, side]]
            wanted[edges[cut, side][np.abs(quality(half)) < FLATTEST]] = False
        if not wanted.any():
            break
        # An edge is split once it is the longest wanted one of all its elements, which keeps them shapely.
        rank = np.where(wanted, 1 + np.argsort(np.argsort(lengths.round(12), kind="stable")), 0)[edges]
        wanted[edges[rank < rank.max(axis=1, keepdims=True)]] = False
        cut, side = np.nonzero(wanted[edges])
        halves = np.stack([cells[cut], cells[cut]])
        for half, corner in zip(halves, corners[side].T, strict=True):
            half[np.arange(len(cut)), corner] = len(nodes) + (np.cumsum(wanted) - 1)[edges[cut, side]]
        nodes, cells = (
            np.vstack([nodes, middles[wanted]]),
            np.vstack([np.delete(cells, cut, axis=0), *halves]),
        )
    return type(mesh)(np.ascontiguousarray(nodes.T), np.ascontiguousarray(cells.T))


def _keys(edges: np.ndarray) -> np.ndarray:
    return edges.min(axis=-1).astype(np.int64) << 32 | edges.max(axis=-1)
