"""The mesh that data are made on: a grid whose nodes are drawn onto the inclusions' surfaces."""

from itertools import combinations
from math import factorial

import numpy as np
from skfem import Mesh, MeshTet, MeshTri

from elastovi._arrays import Floats, Indices, Mask
from elastovi._simulation.phantom import Phantom


def fitted_mesh(phantom: Phantom, spacing: float) -> Mesh:
    """The nearer end of each edge across an interface moves onto it, unless that flattens an element."""
    kind = MeshTri if phantom.dim == 2 else MeshTet
    counts = [max(2, int(np.ceil(length / spacing - 1e-9))) for length in phantom.extent]
    grid = kind.init_tensor(
        *(np.linspace(0, end, n + 1) for end, n in zip(phantom.extent, counts, strict=True))
    )
    regular, cells = grid.p.T, grid.t.T
    edges = cells[:, list(combinations(range(phantom.dim + 1), 2))].reshape(-1, 2)
    inner = np.all((regular > 0) & (regular < phantom.extent), axis=1)
    nodes = regular.copy()
    for inclusion in phantom.inclusions:
        distance = inclusion.distance(regular)
        crossing = edges[distance[edges].prod(axis=1) < 0]
        nearer = np.unique(crossing[np.arange(len(crossing)), np.abs(distance[crossing]).argmin(axis=1)])
        nearer = np.union1d(nearer, np.flatnonzero(distance == 0))
        nearer = nearer[inner[nearer] & (distance[nearer] > -inclusion.width / 4)]
        nodes[nearer] = inclusion.nearest(regular[nearer])
        for corner in inclusion.corners:
            if inner[closest := np.linalg.norm(regular - corner, axis=1).argmin()]:
                nodes[closest] = corner
    volumes = _volumes(regular, cells)
    while (flat := cells[_volumes(nodes, cells) / volumes < 0.1]).size:
        shift = np.linalg.norm(nodes - regular, axis=1)
        furthest = flat[np.arange(len(flat)), shift[flat].argmax(axis=1)]
        nodes[furthest] = regular[furthest]
    for index in range(len(phantom.inclusions)):
        nodes = _true_to_size(nodes, cells, inner, phantom, index)
    return phantom.graded(kind(np.ascontiguousarray(nodes.T), grid.t), spacing)


def _true_to_size(nodes: Floats, cells: Indices, inner: Mask, phantom: Phantom, index: int) -> Floats:
    """Chords cut off part of an inclusion, so its outline swells until it holds the exact area or volume.

    One that meets the boundary or another inclusion has no known size, and stays as it is.
    """
    inclusion, centroids = phantom.inclusions[index], nodes[cells].mean(axis=1)
    inside = inclusion.distance(centroids) <= 0
    own = np.unique(cells[inside])
    others = [other for number, other in enumerate(phantom.inclusions) if number != index]
    if not own.size or not inner[own].all() or any(other.distance(nodes[own]).min() <= 0 for other in others):
        return nodes
    outline, arms = np.intersect1d(own, cells[~inside]), np.zeros_like(nodes)
    arms[outline] = nodes[outline] - inclusion.centre
    near = arms[cells].any(axis=(1, 2)) | inside
    cells, inside = cells[near], inside[near]
    volumes = _volumes(nodes, cells)
    for _ in range(8):
        size = np.abs(_volumes(nodes, cells[inside])).sum() / factorial(phantom.dim)
        swell = (inclusion.size / size) ** (1 / phantom.dim) - 1
        moving = arms.copy()
        while True:
            trial = nodes + swell * moving
            spoilt = _volumes(trial, cells) / volumes < 0.3
            spoilt |= (inclusion.distance(trial[cells].mean(axis=1)) <= 0) != inside
            if not spoilt.any():
                break
            moving[cells[spoilt]] = 0.0
        nodes = trial
    return nodes


def _volumes(nodes: Floats, cells: Indices) -> Floats:
    return np.linalg.det(nodes[cells[:, 1:]] - nodes[cells[:, :1]])
