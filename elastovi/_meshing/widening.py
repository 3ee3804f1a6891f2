"""Move parts of a mesh's boundary outwards, and stretch the rest to follow."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve
from skfem import Basis, Mesh
from skfem.models.poisson import laplace

from elastovi._arrays import Floats, Indices, Mask
from elastovi._meshing.simplices import edge_lengths, quality, signed_volumes
from elastovi._meshing.smoothing import moved, oriented, relaxed

_WORST = {2: 0.25, 3: 0.15}
# Facets that meet at under about 35 degrees make one smooth surface.
_CREASE = 0.1
_MOST_STEPS = 8


def widened(mesh: Mesh, free: Mask, margin: float, anchored: Mask) -> tuple[Mesh, Floats]:
    """The mesh with its `free` boundary facets `margin` farther out, and how far each boundary facet moved.

    Nodes, facets and elements keep their numbers. Other facets stay in their surface, along which their
    nodes slide unless they are `anchored` (nodes,). Nodes stop short where an element would become a sliver.
    """
    nodes, dim = mesh.p.T, mesh.dim()
    cells, facets = oriented(nodes, mesh.t.T), mesh.facets[:, mesh.boundary_facets()].T
    owners = mesh.t.T[mesh.f2t[0, mesh.boundary_facets()]]
    inner = np.bincount(facets.ravel(), minlength=len(nodes)) == 0
    stiffness = sparse.kron(laplace.assemble(Basis(mesh, mesh.elem(), intorder=1)), np.eye(dim))
    steps = min(int(np.ceil(3 * margin / np.median(edge_lengths(nodes[facets])))), _MOST_STEPS)
    reached = np.zeros(len(facets))
    for step in range(1, steps + 1):
        normals = _area_normals(nodes, facets, owners)
        # What a facet has fallen behind, it may make up for, but no faster than at twice the pace.
        wanted = np.where(free, np.clip(margin * step / steps - reached, 0, 2 * margin / steps), 0.0)
        fixed, shift = _constraints(facets, normals, wanted, anchored)
        trial = moved(nodes, cells, nodes + _extended(stiffness, fixed, shift), _WORST[dim])
        reached += np.sum((trial - nodes)[facets].mean(axis=1) * _unit(normals), axis=1)
        poor = np.bincount(cells[quality(trial[cells]) < 2.5 * _WORST[dim]].ravel(), minlength=len(nodes))
        nodes = relaxed(trial, cells, inner & ~anchored & (poor > 0), 3, 2.5 * _WORST[dim])
    assert (signed_volumes(nodes[cells]) > 0).all()
    return replace(mesh, doflocs=np.ascontiguousarray(nodes.T)), reached


def _unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def _area_normals(nodes: Floats, facets: Indices, owners: Indices) -> Floats:
    """(facets, dim) outward, and long in proportion to the area."""
    edges = nodes[facets[:, 1:]] - nodes[facets[:, :1]]
    normals = edges[:, 0, ::-1] * [1, -1] if nodes.shape[1] == 2 else np.cross(edges[:, 0], edges[:, 1])
    outward = nodes[facets[:, 0]] - nodes[owners].mean(axis=1)
    return normals * np.sign(np.sum(normals * outward, axis=1))[:, None]


def _constraints(facets: Indices, normals: Floats, wanted: Floats, anchored: Mask) -> tuple[Floats, Floats]:
    """Each node's (dim, dim) projector on the directions that its facets fix, and its shift along those."""
    dim = normals.shape[1]
    moments, pulls = np.zeros((len(anchored), dim, dim)), np.zeros((len(anchored), dim))
    np.add.at(moments, facets, (normals[:, :, None] * _unit(normals)[:, None, :])[:, None])
    np.add.at(pulls, facets, (normals * wanted[:, None])[:, None])
    inverse = np.linalg.pinv(moments, _CREASE, hermitian=True)
    fixed = inverse @ moments
    fixed[anchored & (np.trace(fixed, axis1=1, axis2=2) < 1.5)] = np.eye(dim)
    return fixed, np.einsum("nij,nj->ni", inverse, pulls)


def _extended(stiffness: sparse.csr_array, fixed: Floats, shift: Floats) -> Floats:
    """The smoothest (nodes, dim) field that has these shifts in the fixed directions."""
    rows = np.arange(len(fixed) + 1)
    weight = 1e10 * stiffness.diagonal().max()
    penalty = weight * sparse.bsr_array((fixed, rows[:-1], rows))
    field = spsolve((stiffness + penalty).tocsc(), weight * shift.ravel()).reshape(shift.shape)
    return field + shift - np.einsum("nij,nj->ni", fixed, field)
