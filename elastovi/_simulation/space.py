"""Linear or quadratic displacements on a mesh of simplices: strains, forces and stiffness."""

import numpy as np
import skfem
from scipy.sparse import coo_matrix, csr_matrix
from scipy.spatial import KDTree

from elastovi._arrays import Floats, Indices
from elastovi._simulation.law import Law
from elastovi._simulation.tensors import components

_ELEMENTS = {
    (2, 1): skfem.ElementTriP1,
    (2, 2): skfem.ElementTriP2,
    (3, 1): skfem.ElementTetP1,
    (3, 2): skfem.ElementTetP2,
}
_CHUNK = 4096


class Space:
    """The unknowns are an array (nodes, dim), flattened. The mesh's vertices come first among the nodes."""

    def __init__(self, mesh: skfem.Mesh, degree: int) -> None:
        self.mesh = mesh
        self.dim = mesh.dim()
        self.element = _ELEMENTS[self.dim, degree]()
        self.basis = skfem.Basis(mesh, self.element, intorder=degree)
        self.nodes = self.basis.doflocs.T
        self.cells = self.basis.element_dofs.T
        self.centroids = mesh.p.T[mesh.t.T].mean(axis=1)
        self._unknowns = (self.cells[..., None] * self.dim + np.arange(self.dim)).reshape(mesh.nelements, -1)
        self._gradients = np.stack([shape[0].grad for shape in self.basis.basis]).transpose(2, 3, 0, 1)

    def side_weights(self, axis: int, position: float) -> Floats:
        """(nodes,) the nodal forces of a unit traction on a flat side."""
        facets = self.mesh.facets_satisfying(lambda x: self._on(x[axis], position), boundaries_only=True)
        side = skfem.FacetBasis(self.mesh, self.element, facets=facets)
        return skfem.LinearForm(lambda v, _: v).assemble(side)

    def side_nodes(self, axis: int, position: float) -> Indices:
        return np.flatnonzero(self._on(self.nodes[:, axis], position))

    def forces(self, law: Law, displacement: Floats, origin: Floats | None = None) -> Floats:
        """(nodes, dim) the nodal forces that hold a (nodes, dim) displacement.

        Given a displacement `origin`, the pressure at finite strain is linearised about it.
        """
        stress = law.stress(*self._strains(law, slice(None), displacement, origin)) * self.basis.dx[..., None]
        tensor = np.tensordot(stress, _selection(self.dim, law.finite), 1).swapaxes(-1, -2)
        local = (self._gradients @ tensor).sum(axis=1)
        total = np.bincount(self._unknowns.ravel(), local.ravel(), self.nodes.size)
        return total.astype(float).reshape(self.nodes.shape)

    def stiffness(self, law: Law, displacement: Floats, origin: Floats | None = None) -> csr_matrix:
        """The derivative of `forces`; given an `origin`, taken at the pressure predicted from there."""
        size, width = self.nodes.size, self._unknowns.shape[1]
        local = np.empty((len(self.cells), width, width))
        for start in range(0, len(self.cells), _CHUNK):
            part = slice(start, start + _CHUNK)
            tangent = law[part].tangent(*self._strains(law, part, displacement, origin))
            matrix = np.tensordot(self._gradients[part], _selection(self.dim, law.finite), (3, 2))
            matrix = matrix.swapaxes(2, 3).reshape(*tangent.shape[:3], width)  # d strain / d unknowns
            weighted = (tangent * self.basis.dx[part, :, None, None]) @ matrix
            flat = (len(matrix), -1, width)
            local[part] = matrix.reshape(flat).transpose(0, 2, 1) @ weighted.reshape(flat)
        unknowns = self._unknowns.astype(np.int32)
        rows, columns = np.repeat(unknowns, width, axis=1), np.tile(unknowns, width)
        return coo_matrix((local.ravel(), (rows.ravel(), columns.ravel())), shape=(size, size)).tocsr()

    def typical_gradient(self, displacement: Floats) -> float:
        """The root mean square over the body of the norm of the displacement gradient."""
        squares = (_strain(self._gradients, displacement[self.cells], finite=True) ** 2).sum(axis=-1)
        return float(np.sqrt(np.average(squares, weights=self.basis.dx)))

    def sample(
        self, displacement: Floats, points: Floats, finite: bool = False
    ) -> tuple[Indices, Floats, Floats]:
        """The element, the displacement and the (points, 1, components) strain at (points, dim)."""
        cells, _, values, gradients = self.shapes(points)
        nodal = displacement[self.cells[cells]]
        return cells, np.einsum("pa,pai->pi", values, nodal), _strain(gradients[:, None], nodal, finite)

    def shapes(self, points: Floats) -> tuple[Indices, Floats, Floats, Floats]:
        """The element of each of (points, dim), its place there, the shape functions and their gradients."""
        cells, local, inverse = self._locate(points)
        shapes = [self.element.lbasis(local.T, index) for index in range(self.cells.shape[1])]
        values = np.stack([value for value, _ in shapes], axis=1)
        gradients = np.stack([gradient.T for _, gradient in shapes], axis=1) @ inverse
        return cells, local, values, gradients

    def _strains(self, law: Law, part: slice, *displacements: Floats | None) -> list[Floats]:
        """At the quadrature points of some elements, for each displacement that is given."""
        gradients, cells = self._gradients[part], self.cells[part]
        return [_strain(gradients, nodal[cells], law.finite) for nodal in displacements if nodal is not None]

    def _locate(self, points: Floats) -> tuple[Indices, Floats, Floats]:
        """Each point's element, its reference coordinates there, and that element's inverse Jacobian."""
        corners = self.mesh.p.T[self.mesh.t.T]
        inverse = np.linalg.inv((corners[:, 1:] - corners[:, :1]).transpose(0, 2, 1))
        tree = KDTree(self.centroids)
        cells, local = np.zeros(len(points), dtype=int), np.zeros(points.shape)
        left, tried = np.arange(len(points)), 0
        while left.size:
            count = min(4 * tried + 2, len(corners))
            if count == tried:
                raise ValueError(f"The point {points[left[0]]} lies outside the mesh.")
            near = tree.query(points[left], k=list(range(1, count + 1)))[1]
            trial = np.einsum("pkij,pkj->pki", inverse[near], points[left, None] - corners[near, 0])
            depth = np.minimum(trial.min(axis=2), 1 - trial.sum(axis=2))
            best = np.arange(len(left)), depth.argmax(axis=1)
            cells[left], local[left] = near[best], trial[best]
            left, tried = left[depth[best] < -1e-9], count
        return cells, local, inverse[cells]

    def _on(self, coordinate: Floats, position: float) -> np.ndarray:
        return np.abs(coordinate - position) < 1e-9 * np.ptp(self.mesh.p)


def _selection(dim: int, finite: bool) -> Floats:
    """(components, dim, dim) the entries of the displacement gradient that add up to each strain."""
    single = np.stack([np.outer(*np.eye(dim)[[i, j]]) for i, j in components(dim, finite)])
    return single if finite else np.maximum(single, single.swapaxes(1, 2))


def _strain(gradients: Floats, nodal: Floats, finite: bool) -> Floats:
    """(elements, points, components) from (elements, points, nodes, dim) and (elements, nodes, dim)."""
    slope = nodal.transpose(0, 2, 1)[:, None] @ gradients
    return np.tensordot(slope, _selection(gradients.shape[-1], finite), ((2, 3), (1, 2)))
