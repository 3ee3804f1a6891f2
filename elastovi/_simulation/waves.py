"""Steady vibration of a phantom: div stress + density ω² u = 0, for the motion Re(u exp(+iωt)).

The elements are Taylor-Hood's, which do not lock: the displacement is quadratic, and the pressure is linear,
and continuous except across interfaces.
"""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.sparse import bmat, csr_matrix, kron
from scipy.sparse.linalg import splu
from skfem import Basis, BilinearForm, ElementDG, Mesh

from elastovi._arrays import Floats, Indices, Mask
from elastovi._simulation.elastic import Isotropic
from elastovi._simulation.phantom import Complexes, Phantom
from elastovi._simulation.space import Space
from elastovi._simulation.tensors import VOIGT

METRES = 1e-3

Drive = Callable[[Floats], Complexes]


def inertia(density: float, frequency: float) -> float:
    """density ω², in Pa / mm²."""
    return density * (2 * np.pi * frequency * METRES) ** 2


@dataclass(frozen=True, eq=False)
class Wave:
    """A vibrating phantom.

    Attributes:
        nodal: (nodes, components), with one component for `antiplane`.
        pressure: (elements, corners) the first Lame parameter times the dilatation.
    """

    phantom: Phantom
    frequency: float
    space: Space
    nodal: Complexes
    pressure: Complexes

    def displacement(self, points: Floats) -> Complexes:
        """(points, components) at (points, dim)."""
        cells, _, values, _ = self.space.shapes(points)
        return np.einsum("pa,pai->pi", values, self.nodal[self.space.cells[cells]])

    def stress(self, points: Floats) -> Complexes:
        """At (points, dim), for a displacement in mm: xz, yz for `antiplane`, and else in Voigt's order."""
        cells, local, _, gradients = self.space.shapes(points)
        slope = self.nodal[self.space.cells[cells]].transpose(0, 2, 1) @ gradients
        shear = self.phantom.shear_modulus(self.space.centroids[cells], self.frequency)[:, None]
        if self.phantom.model == "antiplane":
            return shear * slope[:, 0]
        pressure = (np.column_stack([1 - local.sum(axis=1), local]) * self.pressure[cells]).sum(axis=1)
        i, j = np.transpose(VOIGT[self.space.dim])
        return shear * (slope[:, i, j] + slope[:, j, i]) + np.outer(pressure, i == j)


def solve_wave(phantom: Phantom, frequency: float, mesh: Mesh, drive: Drive | None = None) -> Wave:
    """Each element has its centroid's material.

    Args:
        drive: the motion (points, components) of points of the boundary, NaN where that is free. By
            default the bottom side shakes along itself, and the others are free.
    """
    departing = any(one.stiffening or one.fibre_modulus or one.constants for one in phantom.inclusions)
    if phantom.law != "linear" or phantom.cut(mesh) is not mesh or departing:
        raise ValueError("Waves are simulated only with one isotropic linear law, and without cracks.")
    space = Space(mesh, 2)
    components = 1 if phantom.model == "antiplane" else space.dim
    nodal = np.full((len(space.nodes), components), np.nan, dtype=complex)
    edge = space.basis.get_dofs().all()
    if drive is None:
        nodal[space.side_nodes(1, 0.0)] = (1.0, 0.0, 0.5j)[:components]
    else:
        nodal[edge] = drive(space.nodes[edge])
    matrix, nodes, corners = _system(phantom, space, frequency)
    values = np.append(nodal, np.full(len(nodes) - nodal.size, np.nan))
    order = _dissected(space, np.arange(len(space.cells)), np.ones(len(nodal), dtype=bool))
    order = np.argsort(np.argsort(order)[nodes], kind="stable")
    free = order[np.isnan(values[order])]
    values[free] = 0.0
    matrix = matrix[free]
    factor = splu(matrix[:, free].tocsc(), "NATURAL", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
    for _ in range(2):  # The second pass mends what the lack of pivoting lost.
        values[free] -= factor.solve(matrix @ values)
    return Wave(phantom, frequency, space, values[: nodal.size].reshape(nodal.shape), values[corners])


def _system(phantom: Phantom, space: Space, frequency: float) -> tuple[csr_matrix, Indices, Indices]:
    """Stiffness less inertia. The unknowns are the displacements, node by node, and then the pressures.

    Returns:
        The matrix; the node of each unknown; and the unknown that is the pressure at each corner of each
        element, of which `antiplane` has none.
    """
    shear = phantom.shear_modulus(space.centroids, frequency)
    basis, axes, unit, nodes = space.basis, range(space.dim), np.eye(space.dim), np.arange(len(space.nodes))

    def slopes(i: int, j: int) -> csr_matrix:
        form = BilinearForm(lambda u, v, _: shear[:, None] * v.grad[i] * u.grad[j], dtype=complex)
        return form.assemble(basis)

    def dilatation(i: int) -> csr_matrix:
        return kron(BilinearForm(lambda u, v, _: u.grad[i] * v).assemble(basis, linear), unit[[i]], "csr")

    mass = BilinearForm(lambda u, v, _: u * v).assemble(Basis(space.mesh, space.element, intorder=4))
    scalar = (sum(slopes(i, i) for i in axes) - inertia(phantom.density, frequency) * mass).tocsr()
    if phantom.model == "antiplane":
        return scalar, nodes, space.cells[:, :0]
    motion = kron(scalar, unit, "csr")
    for i, j in product(axes, axes):
        motion += kron(slopes(j, i), np.outer(unit[i], unit[j]), "csr")

    linear = basis.with_element(ElementDG(space.mesh.elem()))
    labels = (phantom.region(space.centroids)[:, None] + 1) * len(nodes) + space.mesh.t.T
    kept, corners = np.unique(labels.ravel(), return_inverse=True)
    joined = csr_matrix((np.ones(corners.size), (corners, linear.element_dofs.T.ravel())))
    stiffness = Isotropic(poisson=phantom.poisson).stiffness(phantom.model)
    lame = shear * (stiffness[0, 1] / stiffness[-1, -1] or 1e-12)
    compliance = BilinearForm(lambda u, v, _: u * v / lame[:, None], dtype=complex).assemble(linear)
    coupling = joined @ sum(dilatation(i) for i in axes)
    return (
        bmat([[motion, coupling.T], [coupling, -joined @ compliance @ joined.T]], "csr"),
        np.append(np.repeat(nodes, space.dim), kept % len(nodes)),
        motion.shape[0] + corners.reshape(labels.shape),
    )


def _dissected(space: Space, cells: Indices, waiting: Mask) -> Indices:
    """The waiting nodes of some elements, with those between the two halves last. It keeps factors small."""
    nodes = np.unique(space.cells[cells])
    halves = []
    if len(cells) > 24:
        corners = space.mesh.p.T[space.mesh.t.T[cells]]
        middles = (corners.min(axis=1) + corners.max(axis=1)) / 2
        along = middles[:, np.ptp(middles, axis=0).argmax()]
        ordered, third = np.sort(along), len(cells) // 3
        lower = along <= ordered[third + np.diff(ordered[third:-third]).argmax()]
        if not lower.all():
            halves = [cells[lower], cells[~lower]]
            nodes = np.intersect1d(*(space.cells[half] for half in halves))
    nodes = nodes[waiting[nodes]]
    waiting[nodes] = False
    return np.concatenate([*(_dissected(space, half, waiting) for half in halves), nodes])
