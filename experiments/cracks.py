"""A plane phantom with cracks, and its mesh of triangles cut open along them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from skfem import Mesh

from elastovi._arrays import Floats, Indices, Mask
from elastovi._meshing.simplices import as_mesh, components
from elastovi._simulation.phantom import Phantom

_SIDES = [[0, 1], [1, 2], [0, 2]]


@dataclass(frozen=True)
class Crack:
    """A straight cut through a plane phantom. Its faces carry no traction, even where they overlap."""

    start: Sequence[float]
    end: Sequence[float]

    def __post_init__(self) -> None:
        if len(self.start) != 2 or len(self.end) != 2 or np.array_equal(self.start, self.end):
            raise ValueError(f"{self} needs two different points of the plane.")

    def nearest(self, points: Floats) -> Floats:
        """The point of the crack that is closest to each of (points, 2)."""
        start, line = np.asarray(self.start), np.subtract(self.end, self.start)
        return start + np.clip((points - start) @ line / (line @ line), 0, 1)[..., None] * line

    def distance(self, points: Floats) -> Floats:
        """Distance of (points, 2) from the crack."""
        return np.linalg.norm(points - self.nearest(points), axis=-1)


@dataclass(frozen=True, kw_only=True)
class CrackedPhantom(Phantom):
    cracks: Sequence[Crack]

    def __post_init__(self) -> None:
        if self.dim != 2:
            raise ValueError("Only a plane phantom can have cracks.")

    def graded(self, mesh: Mesh, spacing: float) -> Mesh:
        """Elements a quarter of the size around the tips of cracks, where the strain is singular."""
        ends = np.reshape([(crack.start, crack.end) for crack in self.cracks], (-1, self.dim))
        tips = ends[np.all((ends > 0) & (ends < self.extent), axis=1)]
        for radius in (1.5 * spacing, 0.75 * spacing) if len(tips) else ():
            distance = np.linalg.norm(mesh.p.T[mesh.t.T].mean(axis=1) - tips[:, None], axis=-1).min(axis=0)
            mesh = mesh.refined(np.flatnonzero(distance < radius))
        return mesh

    def cut(self, mesh: Mesh) -> Mesh:
        return cracked_mesh(mesh, self.cracks)


def cracked_mesh(mesh: Mesh, cracks: Sequence[Crack]) -> Mesh:
    """Edges follow each crack from tip to tip, and each face has its own nodes."""
    tolerance = 1e-8 * np.ptp(mesh.p)
    for index, crack in enumerate(cracks):
        fixed = _on(cracks[:index], mesh.p.T, tolerance)
        fixed[mesh.boundary_nodes()] = True
        mesh = as_mesh(*_cut(_snapped(mesh, crack, fixed), mesh.t.T, crack, tolerance))
    return _opened(mesh, cracks, tolerance)


def _on(cracks: Sequence[Crack], points: Floats, tolerance: float) -> Mask:
    return np.any([np.zeros(len(points)), *(crack.distance(points) < tolerance for crack in cracks)], axis=0)


def _snapped(mesh: Mesh, crack: Crack, fixed: Mask) -> Floats:
    """The nodes, moved onto the crack or its tips if so near that a cut would leave slivers."""
    nodes, cells = mesh.p.T.copy(), mesh.t.T
    sides = nodes[cells] - nodes[np.roll(cells, 1, axis=1)]
    heights = np.abs(np.linalg.det(sides[:, :2])) / np.linalg.norm(sides, axis=2).max(axis=1)
    reach = np.where(fixed, 0.0, np.inf)
    np.minimum.at(reach, cells, 0.2 * heights[:, None])
    for target in (crack.nearest(nodes), np.asarray(crack.start), np.asarray(crack.end)):
        near = np.linalg.norm(mesh.p.T - target, axis=1) < reach
        nodes = np.where(near[:, None], target, nodes)
    return nodes


def _cut(nodes: Floats, cells: Indices, crack: Crack, tolerance: float) -> tuple[Floats, Indices]:
    """Split the triangles that the crack enters along its line, then the edges on that line at its tips."""
    line = np.subtract(crack.end, crack.start)
    length = np.linalg.norm(line)
    tangent, normal = line / length, np.array([-line[1], line[0]]) / length
    across = (nodes - crack.start) @ normal
    across[np.abs(across) < tolerance] = 0.0
    edges = np.sort(cells[:, _SIDES], axis=2)
    first, second = across[edges[..., 0]], across[edges[..., 1]]
    meets = (first * second <= 0) & (first != second)
    share = (first / np.where(meets, first - second, 1.0))[..., None]
    points = (1 - share) * nodes[edges[..., 0]] + share * nodes[edges[..., 1]]
    along = (points - crack.start) @ tangent
    entered = (meets & (along > tolerance)).any(axis=1) & (meets & (along < length - tolerance)).any(axis=1)
    crossed = entered[:, None] & (first * second < 0)
    for edge, index in zip(*np.unique(edges[crossed], axis=0, return_index=True), strict=True):
        nodes, cells = _split(nodes, cells, edge, points[crossed][index])
    for position in (0.0, length, length / 2):
        # A crack of a single edge could not open, and gets a node in its middle.
        if position == length / 2 and _on([crack], nodes, tolerance).sum() > 2:
            break
        edges = cells[:, _SIDES].reshape(-1, 2)
        edges = edges[(np.abs((nodes - crack.start) @ normal) < tolerance)[edges].all(axis=1)]
        ends = (nodes[edges] - crack.start) @ tangent - position
        for edge in edges[(ends.min(axis=1) < -tolerance) & (ends.max(axis=1) > tolerance)][:1]:
            nodes, cells = _split(nodes, cells, edge, crack.start + position * tangent)
    return nodes, cells


def _split(nodes: Floats, cells: Indices, edge: Indices, point: Floats) -> tuple[Floats, Indices]:
    """Put a node on an edge, which halves the triangles beside it."""
    beside = np.isin(cells, edge).sum(axis=1) == 2
    halves = [np.where(cells[beside] == end, len(nodes), cells[beside]) for end in edge]
    return np.vstack([nodes, point]), np.vstack([cells[~beside], *halves])


def _opened(mesh: Mesh, cracks: Sequence[Crack], tolerance: float) -> Mesh:
    """Triangles share a node only where uncracked edges join them around it."""
    ends = mesh.p.T[mesh.facets]
    torn = np.any([(crack.distance(ends) < 2 * tolerance).all(axis=0) for crack in cracks], axis=0)
    joined = (mesh.f2t[1] >= 0) & ~torn
    neighbours, cells = mesh.f2t[:, joined], mesh.t.T
    if components(len(cells), *neighbours).any():
        raise ValueError("The cracks cut the phantom into pieces. Shorten them.")
    local = (cells[neighbours][:, None] == mesh.facets[:, joined, None]).argmax(axis=-1)
    labels = components(cells.size, *(3 * neighbours[:, None] + local).reshape(2, -1))
    nodes = np.empty((2, labels.max() + 1))
    nodes[:, labels] = mesh.p[:, cells.ravel()]
    return as_mesh(nodes.T, labels.reshape(-1, 3))
