"""What the equations need to know of a mesh, assembled once with scikit-fem."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from skfem import Basis, Mesh

from elastovi._arrays import Floats, Indices, Mask
from elastovi._mechanics.bodies import BODIES
from elastovi._mechanics.bodies.body import Body

# The two mass matrices err in the speed of a wave by opposite amounts. Tetrahedra are a little stiff as well.
LUMPED = {2: 0.5, 3: 0.7}
WAVE_BULK = 0.15  # the bulk modulus that they bear, in shear moduli: it speeds up waves in some directions
DISPERSION = {2: 0.004, 3: 0.03}  # the spread of the error that is left in a modulus, over (wavenumber edge)²


@dataclass(frozen=True, eq=False)
class Operators:
    """A mesh of linear simplices, centred and scaled to unit volume.

    Attributes:
        origin, length: the user's position is `origin + length * position`.
        nodes: (nodes, dim).
        cells: (elements, dim + 1).
        volumes: (elements,), summing to 1.
        gradients: (elements, dim + 1, dim) of the shape functions.
        neighbours: (inner facets, 2) elements that share a facet.
    """

    origin: Floats
    length: float
    nodes: Floats
    cells: Indices
    volumes: Floats
    gradients: Floats
    neighbours: Indices
    body: Body

    @classmethod
    def assemble(cls, mesh: Mesh, model: str = "") -> "Operators":
        """For the body of that name; by default for one that moves along the axes of the mesh."""
        basis = Basis(mesh, mesh.elem(), intorder=1)
        volumes = basis.dx.sum(axis=1)
        length = float(volumes.sum() ** (1 / mesh.dim()))
        origin = mesh.p[:, mesh.t].mean(axis=1) @ volumes / volumes.sum()
        gradients = np.stack([shape[0].grad[:, :, 0].T for shape in basis.basis], axis=1)
        return cls(
            origin=origin,
            length=length,
            nodes=(mesh.p.T - origin) / length,
            cells=np.ascontiguousarray(mesh.t.T, dtype=np.int64),
            volumes=volumes / volumes.sum(),
            gradients=gradients * length,
            neighbours=mesh.f2t.T[mesh.f2t[1] >= 0].astype(np.int64),
            body=BODIES[model or ("solid" if mesh.dim() == 3 else "plane_stress")],
        )

    @property
    def dim(self) -> int:
        return self.nodes.shape[1]

    @property
    def components(self) -> int:
        """Of the displacement."""
        return len(self.body.axes)

    @property
    def size(self) -> float:
        """The side of a cube with the mean volume of an element."""
        return float(len(self.cells) ** (-1 / self.dim))

    @cached_property
    def edges(self) -> Floats:
        """(elements,) the edge of a regular simplex with each one's volume."""
        return (self.volumes / {2: 3**0.5 / 4, 3: 2**0.5 / 12}[self.dim]) ** (1 / self.dim)

    @cached_property
    def centroids(self) -> Floats:
        return self.nodes[self.cells].mean(axis=1)

    @cached_property
    def girths(self) -> Floats:
        """(elements,) the body's at each centroid, in the user's unit."""
        return self.body.girth(self.origin[0] + self.length * self.centroids[:, 0])

    @cached_property
    def mean_girth(self) -> float:
        return float(np.average(self.girths, weights=self.volumes))

    @cached_property
    def nodal_volumes(self) -> Floats:
        """(nodes,) the force on each of a unit body force, in the user's units."""
        return self.length**self.dim * (self.volumes * self.girths @ self.to_elements)

    @cached_property
    def dofs(self) -> Indices:
        """(elements, (dim + 1) components) positions in a flattened (nodes, components) field."""
        return (self.components * self.cells[:, :, None] + np.arange(self.components)).reshape(
            len(self.cells), -1
        )

    @cached_property
    def mass(self) -> Floats:
        """Of an element of unit volume, on its dofs: between the consistent and the lumped matrix."""
        lumped = np.eye(self.dim + 1) / (self.dim + 1)
        consistent = (lumped + 1 / (self.dim + 1)) / (self.dim + 2)
        nodal = consistent + LUMPED[self.dim] * (lumped - consistent)
        return np.kron(nodal, np.eye(self.components))

    @cached_property
    def strain(self) -> Floats:
        """B, (elements, components, dofs): an element's strain from its nodes' displacements."""
        return self._with_hoop(self.body.strain(self.gradients))

    @cached_property
    def slope(self) -> Floats:
        """(elements, the body's entries, dofs): the same for the whole gradient, row by row."""
        matrix = np.einsum("ik,eaj->eijak", np.eye(self.dim), self.gradients)
        return self._with_hoop(matrix.reshape(len(self.cells), self.dim**2, -1))

    def _with_hoop(self, matrix: Floats) -> Floats:
        """A ring's last row: `ux / x` at the centroid."""
        if not self.body.ring:
            return matrix
        radii = self.origin[0] / self.length + self.centroids[:, 0, None, None]
        return np.hstack([matrix, np.tile([1 / 3, 0], 3) / radii])

    @cached_property
    def to_elements(self) -> sparse.csr_array:
        """(elements, nodes): the mean of a nodal field over each element."""
        starts = np.arange(0, self.cells.size + 1, self.dim + 1)
        shares = np.full(self.cells.size, 1 / (self.dim + 1))
        return sparse.csr_array((shares, self.cells.flatten(), starts), (len(self.cells), len(self.nodes)))

    @cached_property
    def to_nodes(self) -> sparse.csr_array:
        """(nodes, elements): the mean of an element field around each node."""
        around = self.to_elements.T.tocsr()
        return sparse.diags_array(1 / around.sum(axis=1)) @ around

    def gradient(self, displacement: Floats) -> Floats:
        """(elements, loads, dim, dim) of (loads, nodes, dim): the component, then the direction."""
        return displacement[:, self.cells].transpose(1, 0, 3, 2) @ self.gradients[:, None]

    def smooth(self, field: Floats, passes: int = 1) -> Floats:
        """Average (elements, ...) over the elements that share a node, `passes` times over."""
        for _ in range(passes):
            field = self.to_elements @ (self.to_nodes @ field)
        return field

    @cached_property
    def from_facets(self) -> sparse.csr_array:
        """(elements, inner facets): the mean of a facet field around each element."""
        elements, facets = self.neighbours.ravel(), np.repeat(np.arange(len(self.neighbours)), 2)
        shares = 1 / np.bincount(elements)[elements]
        return sparse.csr_array((shares, (elements, facets)), (len(self.cells), len(self.neighbours)))

    @cached_property
    def at_rim(self) -> Mask:
        """(elements,) it has a facet on the boundary."""
        return np.bincount(self.neighbours.ravel(), minlength=len(self.cells)) <= self.dim

    def patches(self, chosen: Mask) -> Indices:
        """Number the facet-connected patches of the chosen elements from 0; -1 for the others."""
        links = self.neighbours[chosen[self.neighbours].all(axis=1)]
        graph = sparse.coo_array((np.ones(len(links)), links.T), (len(chosen), len(chosen)))
        labels = np.full(len(chosen), -1)
        labels[chosen] = np.unique(
            connected_components(graph, directed=False)[1][chosen], return_inverse=True
        )[1]
        return labels

    def fill_hollows(self, field: Floats) -> Floats:
        """Raise each hollow of a field (elements,) to its rim, unless it drains to the boundary."""
        inner = ~self.at_rim
        dry = self.patches(field <= 0)
        open_ = ~inner | np.isin(dry, dry[~inner & (dry >= 0)])
        level = np.where(open_, field, field.max())
        one, other = self.neighbours[~open_[self.neighbours].all(axis=1)].T
        while True:
            lowest = level.copy()
            np.minimum.at(lowest, one, level[other])
            np.minimum.at(lowest, other, level[one])
            lowest = np.maximum(lowest, field)
            if np.array_equal(lowest, level):
                return level
            level = lowest
