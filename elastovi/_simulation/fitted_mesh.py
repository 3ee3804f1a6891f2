"""The mesh that data are made on: a grid whose nodes are drawn onto the inclusions' surfaces."""

from itertools import combinations

import numpy as np
from skfem import Mesh, MeshTet, MeshTri

from elastovi._arrays import Floats, Indices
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
        nearer = nearer[inner[nearer] & (distance[nearer] > -inclusion.radius / 2)]
        stretch = inclusion.radius / (inclusion.radius + distance[nearer, None])
        nodes[nearer] = inclusion.centre + (regular[nearer] - inclusion.centre) * stretch
    volumes = _volumes(regular, cells)
    while (flat := cells[_volumes(nodes, cells) / volumes < 0.1]).size:
        shift = np.linalg.norm(nodes - regular, axis=1)
        furthest = flat[np.arange(len(flat)), shift[flat].argmax(axis=1)]
        nodes[furthest] = regular[furthest]
    return _refined_at_tips(kind(np.ascontiguousarray(nodes.T), grid.t), phantom, spacing)


def _refined_at_tips(mesh: Mesh, phantom: Phantom, spacing: float) -> Mesh:
    """Elements a quarter of the size around the tips of cracks, where the strain is singular."""
    ends = np.reshape([(crack.start, crack.end) for crack in phantom.cracks], (-1, phantom.dim))
    tips = ends[np.all((ends > 0) & (ends < phantom.extent), axis=1)]
    for radius in (1.5 * spacing, 0.75 * spacing) if len(tips) else ():
        distance = np.linalg.norm(mesh.p.T[mesh.t.T].mean(axis=1) - tips[:, None], axis=-1).min(axis=0)
        mesh = mesh.refined(np.flatnonzero(distance < radius))
    return mesh


def _volumes(nodes: Floats, cells: Indices) -> Floats:
    return np.linalg.det(nodes[cells[:, 1:]] - nodes[cells[:, :1]])
