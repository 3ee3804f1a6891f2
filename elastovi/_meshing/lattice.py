"""Tetrahedra on a grid of cubes."""

from itertools import permutations

import numpy as np

from elastovi._arrays import Floats, Indices
from elastovi._meshing.smoothing import moved, oriented


def cube_lattice(extent: Floats, seed: int | None = None) -> tuple[Floats, Indices]:
    """Nodes and tetrahedra, six a cube of side about 1, from the origin to `extent`.

    A seed moves the interior nodes at random.
    """
    counts = np.maximum(np.round(extent + 1e-4), 1).astype(int)
    index = np.indices(counts + 1).reshape(3, -1).T
    strides = np.array([(counts[1] + 1) * (counts[2] + 1), counts[2] + 1, 1])
    paths = np.array([[0, *np.cumsum(order)] for order in permutations(strides)])
    nodes = index / counts * extent
    cells = oriented(
        nodes, (np.flatnonzero((index < counts).all(axis=1))[:, None, None] + paths).reshape(-1, 4)
    )
    if seed is not None:
        interior = ((index > 0) & (index < counts)).all(axis=1, keepdims=True)
        jitter = np.random.default_rng(seed).uniform(-0.18, 0.18, nodes.shape) * extent / counts
        nodes = moved(nodes, cells, nodes + interior * jitter, floor=0.35)
    return nodes, cells


def extruded(nodes: Floats, triangles: Indices, height: float) -> tuple[Floats, Indices]:
    """Nodes and tetrahedra, three a prism, of a plane mesh drawn out along z in layers of about 1."""
    layers = max(1, round(height + 1e-4))
    solid = np.column_stack(
        [np.tile(nodes, (layers + 1, 1)), np.repeat(np.linspace(0, height, layers + 1), len(nodes))]
    )
    # Sorted corners make neighbouring prisms choose the same diagonal of their common face.
    prisms = np.hstack([np.sort(triangles, axis=1), np.sort(triangles, axis=1) + len(nodes)])
    layer = prisms[:, [[0, 1, 2, 3], [1, 2, 3, 4], [2, 3, 4, 5]]].reshape(-1, 4)
    return solid, oriented(solid, np.vstack([layer + index * len(nodes) for index in range(layers)]))
