"""Move nodes to improve the shape of elements."""

from itertools import permutations

import numpy as np
from scipy.sparse import csr_array

from elastovi._arrays import Floats, Indices, Mask
from elastovi._meshing.simplices import quality, signed_volumes


def oriented(nodes: Floats, cells: Indices) -> Indices:
    """The elements, with corners ordered for a positive volume."""
    cells = cells.copy()
    negative = signed_volumes(nodes[cells]) < 0
    cells[negative, :2] = cells[negative, 1::-1]
    return cells


def moved(nodes: Floats, cells: Indices, targets: Floats, floor: float) -> Floats:
    """Nodes taken towards `targets` as far as no positively oriented element worsens below `floor`."""
    cells = cells[(targets != nodes).any(axis=1)[cells].any(axis=1)]
    least = np.minimum(quality(nodes[cells]), floor) - 1e-6
    share = np.ones(len(nodes))
    suspects = np.arange(len(cells))
    while True:
        trial = np.where(share[:, None] == 1, targets, nodes + share[:, None] * (targets - nodes))
        spoilt = suspects[quality(trial[cells[suspects]]) < least[suspects]]
        if not len(spoilt):
            return trial
        held = np.zeros(len(nodes), dtype=bool)
        held[cells[spoilt]] = True
        share[held] = np.maximum(share[held] - 0.25, 0)
        suspects = np.flatnonzero(held[cells].any(axis=1))


def relaxed(nodes: Floats, cells: Indices, free: Mask, rounds: int, floor: float) -> Floats:
    """Laplacian smoothing of the `free` nodes, which worsens no element below the quality `floor`."""
    cells = cells[free[cells].any(axis=1)]
    first, second = cells[:, list(permutations(range(cells.shape[1]), 2))].reshape(-1, 2).T
    graph = csr_array((np.ones(len(first)), (first, second)), shape=(len(nodes), len(nodes)))
    count = graph.sum(axis=1)[:, None]
    for _ in range(rounds if len(cells) else 0):
        neighbours = np.where(count > 0, graph @ nodes / np.maximum(count, 1), nodes)
        targets = np.where(free[:, None], 0.3 * nodes + 0.7 * neighbours, nodes)
        nodes = moved(nodes, cells, targets, floor)
    return nodes
