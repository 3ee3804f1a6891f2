"""The boundary facets of a mesh, and the parts of them that `where` names."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from skfem import FacetBasis, LinearForm, Mesh

from elastovi._arrays import Floats, Indices, Mask
from elastovi._case.values import extent
from elastovi._errors import InputError
from elastovi._mechanics.bodies.body import Body
from elastovi._mechanics.bodies.solid import SOLID
from elastovi._readers.messages import suggestion

# In the order lower x, upper x, lower y, ...
SIDES = ("left", "right", "bottom", "top", "back", "front")


class Surface:
    """The boundary of a mesh of linear simplices. Every mask here runs over its facets.

    Attributes:
        ragged: the mesh follows scattered points, so a dent in a side still belongs to that side.
        facets: (facets,) their numbers in the mesh.
        nodes: (facets, dim) their corners.
        centres: (facets, dim).
        normals: (facets, dim) outward and of unit length.
        areas: (facets,) lengths in 2D. Times `girths`, they are those of the body.
        axis: (facets,) on the axis of a body of revolution, which is no surface.
    """

    def __init__(self, mesh: Mesh, *, ragged: bool = False, body: Body = SOLID) -> None:
        self.mesh, self.ragged, self.dim, self.body = mesh, ragged, mesh.dim(), body
        self.facets: Indices = mesh.boundary_facets()
        self.nodes: Indices = mesh.facets[:, self.facets].T
        self._basis = FacetBasis(mesh, mesh.elem(), facets=self.facets, intorder=1 + body.ring)
        self.normals: Floats = np.asarray(self._basis.normals)[:, :, 0].T
        self.areas: Floats = self._basis.dx.sum(axis=1)
        self._corners = mesh.p.T[self.nodes]
        self.centres: Floats = self._corners.mean(axis=1)
        self._edge = float(np.median(np.linalg.norm(self._corners[:, 0] - self._corners[:, 1], axis=1)))
        self._tolerance = 1e-4 * self._edge
        self.girths: Floats = body.girth(self.centres[:, 0])
        self.axis: Mask = body.ring & (np.abs(self.centres[:, 0]) < self._tolerance)

    def nodal_forces(self, traction: Floats) -> Floats:
        """The consistent (nodes,) forces of one component of a (facets,) traction."""
        at_quadrature = traction[:, None] * self.body.girth(np.asarray(self._basis.global_coordinates())[0])
        return LinearForm(lambda v, w: w.traction * v).assemble(self._basis, traction=at_quadrature)

    def touched(self, facets: Mask) -> Mask:
        """The (nodes,) that lie on any of these facets."""
        return np.bincount(self.nodes[facets].ravel(), minlength=self.mesh.nvertices) > 0

    def is_rest(self, part: str | Mapping[str, Any]) -> bool:
        """Whether it stands for what the other entries leave. A group of that name goes first."""
        return isinstance(part, str) and part.strip().lower() == "rest" not in map(str.lower, self.groups)

    def select(self, part: str | Mapping[str, Any], *, pins: bool = False) -> tuple[Mask, Mask]:
        """The (facets,) and (nodes,) of one part. With `pins`, a box that holds no facet may hold nodes."""
        facets = self._named(part) if isinstance(part, str) else self._in_box(*np.array(part["box"]))
        nodes = self.touched(facets)
        if not isinstance(part, str) and pins and not facets.any():
            nodes = self._inside(self.mesh.p.T, *np.array(part["box"]))
        if not nodes.any():
            what = f"'{part}'" if isinstance(part, str) else f"the box {part['box']}"
            cause = f"The mesh spans {extent(self.mesh.p.T)}, with edges of about {self._edge:.3g}."
            if part == "holes":
                cause = "The mesh has no holes: remove it, or give mesh.holes."
            raise InputError(f"{what} selects no part of the boundary. {cause}")
        return facets, nodes

    @cached_property
    def groups(self) -> dict[str, Mask]:
        """The mesh's own named parts, and `holes`: by default every surface but the outermost."""
        named = {name: np.isin(self.facets, facets) for name, facets in (self.mesh.boundaries or {}).items()}
        if "holes" not in named:
            shell = connected_components(self._neighbours.multiply(~self.axis) > 0, connection="strong")[1]
            named["holes"] = (shell != shell[np.abs(self.centres[:, 0]).argmax()]) & ~self.axis
        return named

    @cached_property
    def sides(self) -> dict[str, Mask]:
        """The outer facets at each end of each axis. No facet belongs to two."""
        directions = np.kron(np.eye(self.dim), [[-1.0], [1.0]])
        outer = ~self.groups["holes"]
        heights = self._corners @ directions.T  # (facets, corners, sides)
        depths = heights.max(axis=(0, 1)) - heights
        near = outer[:, None] & (depths.mean(axis=1) < 2 * self._edge)
        flush = outer[:, None] & (depths.max(axis=1) < self._tolerance)
        # A facet that is squarely on a side belongs to it; a step or dent goes with its neighbours.
        smoothed = self.normals * self.areas[:, None]
        for _ in range(2):
            smoothed = self._neighbours @ smoothed + smoothed
        own = self.normals @ directions.T
        facing = (smoothed @ directions.T).argmax(axis=1)
        square = near & (own > 0.9)
        facing = np.where(square.any(axis=1), square.argmax(axis=1), facing)
        sides = {}
        for index, name in enumerate(SIDES[: 2 * self.dim]):
            candidates = outer & (facing == index)
            seeds = candidates & near[:, index]
            straight = not self.ragged and self.areas[flush[:, index]].sum() >= 0.5 * self.areas[seeds].sum()
            sides[name] = flush[:, index] if straight else self._grown(seeds, candidates)
        return sides

    @cached_property
    def _neighbours(self) -> csr_array:
        """(facets, facets) ones where two facets share a node."""
        rows = np.repeat(np.arange(len(self.facets)), self.dim)
        incidence = csr_array((np.ones(rows.size), (rows, self.nodes.ravel())))
        return (incidence @ incidence.T).sign()

    def _grown(self, seeds: Mask, candidates: Mask) -> Mask:
        """The candidates that are connected to a seed through other candidates."""
        patch = connected_components(self._neighbours[candidates][:, candidates], directed=False)[1]
        grown = candidates.copy()
        grown[candidates] = np.isin(patch, patch[seeds[candidates]])
        return grown

    def _named(self, name: str) -> Mask:
        if name in self.groups:
            return self.groups[name]
        parts = {**self.sides, **self.groups}
        matches = [known for known in parts if known.lower() == name.strip().lower()]
        if not matches:
            hint = (
                "Put several names in square brackets." if "," in name else suggestion(name, [*parts, "rest"])
            )
            raise InputError(f"'{name}' is no side and no boundary group of this {self.dim}D mesh. {hint}")
        return parts[matches[-1]]

    def _inside(self, points: Floats, lower: Floats, upper: Floats) -> Mask:
        return np.all((points >= lower - self._tolerance) & (points <= upper + self._tolerance), axis=1)

    def _in_box(self, lower: Floats, upper: Floats) -> Mask:
        """Facets by their centres. One that is halved by the face between two boxes goes to the upper box."""
        halved = (self.centres > upper - self._tolerance) & (
            self._corners.max(axis=1) > upper + self._tolerance
        )
        return self._inside(self.centres, lower, upper) & ~halved.any(axis=1)
