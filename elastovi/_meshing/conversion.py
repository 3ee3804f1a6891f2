"""From elements of any shape and order, with their groups, to one body of linear simplices."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from skfem import Mesh

from elastovi._arrays import Floats, Indices
from elastovi._errors import InputError
from elastovi._meshing.checks import check_simplices
from elastovi._meshing.simplices import as_mesh, facet_indices, row_labels
from elastovi._meshing.splitting import SHAPES, face_simplices, repeats, split

_PLURALS = {"quad": "quadrilaterals", "pyramid": "pyramids", "wedge": "wedges", "hexahedron": "hexahedra"}


@dataclass
class Block:
    """Elements of one shape. Those of a lower dimension than the body only carry groups."""

    shape: str
    """A key of `SHAPES`."""
    cells: Indices
    """(elements, nodes), corners first."""
    groups: dict[str, Indices] = field(default_factory=dict)
    """Rows of `cells` by name. A group of vertices stands for the boundary between them."""


class Elements(NamedTuple):
    """What a file holds: nodes (nodes, 2 or 3), blocks, and notices of what its reader passed over."""

    nodes: Floats
    blocks: list[Block]
    notices: tuple[str, ...] = ()


def checked_mesh(mesh: Mesh) -> tuple[Mesh, tuple[str, ...]]:
    """Any scikit-fem mesh as sound linear simplices, and sentences that say what was changed.

    Sound linear simplices keep the order of their nodes and elements.
    """
    shapes = {(2, 3): "triangle", (2, 4): "quad", (3, 4): "tetra", (3, 6): "wedge", (3, 8): "hexahedron"}
    if not isinstance(mesh, Mesh) or (mesh.dim(), len(mesh.t)) not in shapes:
        raise InputError(f"Expected a scikit-fem mesh in two or three dimensions, not {type(mesh).__name__}.")
    if "DG" in type(mesh).__name__:
        raise InputError("A periodic or discontinuous mesh cannot be used. Give an ordinary one.")
    if not mesh.t.size or mesh.t.min() < 0 or mesh.t.max() >= mesh.p.shape[1]:
        raise InputError("The mesh has no elements, or they refer to nodes that it does not have.")
    shape = shapes[mesh.dim(), len(mesh.t)]
    cells = mesh.t
    if shape == "hexahedron":
        from skfem.io.meshio import HEX_MAPPING  # slow to import

        cells = cells[HEX_MAPPING[:8]]
    if mesh.elem.interior_dofs + mesh.elem.facet_dofs + mesh.elem.edge_dofs:
        cells = np.vstack([cells, mesh.dofs.element_dofs[len(cells) :]])
    blocks = [
        Block(shape, cells.T, {name: np.asarray(rows) for name, rows in (mesh.subdomains or {}).items()})
    ]
    for name, indices in (mesh.boundaries or {}).items():
        facets = mesh.facets[:, np.asarray(indices, dtype=int)].T
        kind = {2: "line", 3: "triangle", 4: "quad"}[facets.shape[1]]
        blocks.append(Block(kind, facets, {name: np.arange(len(facets))}))
    return simplex_mesh(mesh.p.T, blocks)


def simplex_mesh(nodes: Floats, blocks: list[Block]) -> tuple[Mesh, tuple[str, ...]]:
    """The checked mesh of `blocks` on `nodes` (nodes, 2 or 3), and notices."""
    names = dict.fromkeys(name for block in blocks for name in block.groups)
    blocks = [block for block in blocks if len(block.cells)]
    dim = max((SHAPES[block.shape][0] for block in blocks), default=0)
    if dim < 2:
        raise InputError(
            "The mesh has no surface or volume elements. In Gmsh, mesh in 2D or 3D, and put the body "
            "in a physical group too."
        )
    if any(block.cells.min() < 0 or block.cells.max() >= len(nodes) for block in blocks):
        raise InputError("Elements refer to nodes that the mesh does not have. Export it again.")
    body = [block for block in blocks if SHAPES[block.shape][0] == dim]
    used = np.unique(np.concatenate([block.cells.ravel() for block in body]))
    notices = _changes(body, len(nodes) - len(used))
    nodes = _in_dimension(np.asarray(nodes, dtype=float), used, dim, notices)

    parts: list[Indices] = []
    regions = defaultdict(list)
    for block in body:
        nodes, cells, parents = split(nodes, block.shape, block.cells[:, : SHAPES[block.shape][1]])
        for name, rows in block.groups.items():
            regions[name].append(sum(map(len, parts)) + np.flatnonzero(np.isin(parents, rows)))
        parts.append(cells)
    # Gmsh repeats an element for each group that it is in.
    cells = np.vstack(parts)
    _, first, copy_of = np.unique(row_labels(cells), return_index=True, return_inverse=True)
    position = np.searchsorted(np.sort(first), first)[copy_of]
    if len(first) < len(cells):
        notices.append(f"{len(cells) - len(first)} repeated elements were merged.")
    cells = cells[np.sort(first)]

    kept = np.unique(cells)
    number = np.full(len(nodes), len(kept))
    number[kept] = np.arange(len(kept))
    notices += check_simplices(nodes[kept], number[cells])
    mesh = as_mesh(nodes[kept], number[cells])
    subdomains = {name: np.unique(position[np.concatenate(rows)]) for name, rows in regions.items()}
    if subdomains := {name: rows for name, rows in subdomains.items() if len(rows)}:
        mesh = mesh.with_subdomains(subdomains)
    if boundaries := _boundaries(mesh, blocks, number, notices):
        mesh = mesh.with_boundaries(boundaries)
    if lost := [name for name in names if name not in subdomains and name not in boundaries]:
        notices.append(
            f"These groups span no part of the boundary or the body and were left out: {', '.join(lost)}."
        )
    return mesh, tuple(notices)


def _changes(body: list[Block], unused: int) -> list[str]:
    notices = []
    if curved := sum(len(block.cells) for block in body if block.cells.shape[1] > SHAPES[block.shape][1]):
        notices.append(f"{curved} quadratic or higher-order elements were reduced to their corners.")
    for shape, plural in _PLURALS.items():
        if count := sum(len(block.cells) for block in body if block.shape == shape):
            notices.append(
                f"{count} {plural} were split into {'triangles' if shape == 'quad' else 'tetrahedra'}."
            )
    if unused:
        notices.append(f"Nodes that belong to no element were dropped: {unused}.")
    return notices


def _in_dimension(nodes: Floats, used: Indices, dim: int, notices: list[str]) -> Floats:
    """The nodes without the third coordinate of a plane mesh."""
    if not np.isfinite(nodes[used]).all() or nodes.shape[1] < dim:
        raise InputError("Some node coordinates are missing or not finite. Export the mesh again.")
    if nodes.shape[1] > dim:
        sides, heights = np.ptp(nodes[used], axis=0), nodes[used, 2]
        if sides[2] > 1e-5 * sides.max():
            raise InputError(
                f"The mesh is a surface with z from {heights.min():.5g} to {heights.max():.5g}. A 2D mesh "
                "must lie flat in the x-y plane, and a 3D mesh needs volume elements."
            )
        if np.abs(heights).max() > 1e-5 * sides.max():
            notices.append(f"The mesh lies in the plane z = {heights.mean():.5g}; z was dropped.")
    return nodes[:, :dim]


def _boundaries(mesh: Mesh, blocks: list[Block], number: Indices, notices: list[str]) -> dict[str, Indices]:
    """Facets by name. Faces that are named outright take precedence over a node set of the same name."""
    faces: dict[str, list[Indices]] = defaultdict(list)
    vertices: dict[str, list[Indices]] = defaultdict(list)
    for block in blocks:
        dim, corners = SHAPES[block.shape]
        for name, rows in block.groups.items():
            if dim == mesh.dim() - 1 and len(rows):
                faces[name].append(face_simplices(number[block.cells[rows, :corners]]).reshape(-1, dim + 1))
            elif dim < mesh.dim() and len(rows):
                vertices[name].append(number[block.cells[rows, :corners]].ravel())
    groups = {}
    for name, members in vertices.items():
        outer = mesh.boundary_facets()
        groups[name] = outer[np.isin(mesh.facets[:, outer], np.concatenate(members)).all(axis=0)]
    for name, members in faces.items():
        facets = np.vstack(members)
        found = facet_indices(mesh, facets[~repeats(facets)])
        groups[name] = np.unique(found[found >= 0])
        if len(groups[name]) and found.min() < 0:
            notices.append(f"Group '{name}': {np.sum(found < 0)} faces that are on no element were dropped.")
    return {name: facets for name, facets in groups.items() if len(facets)}
