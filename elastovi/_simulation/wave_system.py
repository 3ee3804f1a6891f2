"""The matrix of a vibrating phantom, in Taylor-Hood elements, which do not lock.

The displacement is quadratic. The pressure is linear, and continuous except across interfaces.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.sparse import bmat, csr_matrix, kron
from skfem import Basis, BilinearForm, ElementDG

from elastovi._arrays import Indices
from elastovi._simulation.elastic import Isotropic
from elastovi._simulation.phantom import Complexes, Phantom
from elastovi._simulation.space import Space


@dataclass(frozen=True, eq=False)
class WaveSystem:
    """The unknowns are the displacements, node by node, and then the pressures.

    Attributes:
        nodes: (unknowns,) the node of each.
        corners: (elements, corners) the unknown that is the pressure at each; none for `antiplane`.
    """

    matrix: csr_matrix
    nodes: Indices
    corners: Indices


def wave_system(phantom: Phantom, space: Space, shear: Complexes, inertia: float) -> WaveSystem:
    """Stiffness less inertia, for an (elements,) shear modulus and a real Poisson ratio."""
    basis, axes, unit, nodes = space.basis, range(space.dim), np.eye(space.dim), np.arange(len(space.nodes))

    def slopes(i: int, j: int) -> csr_matrix:
        form = BilinearForm(lambda u, v, _: shear[:, None] * v.grad[i] * u.grad[j], dtype=complex)
        return form.assemble(basis)

    def dilatation(i: int) -> csr_matrix:
        return kron(BilinearForm(lambda u, v, _: u.grad[i] * v).assemble(basis, linear), unit[[i]], "csr")

    mass = BilinearForm(lambda u, v, _: u * v).assemble(Basis(space.mesh, space.element, intorder=4))
    scalar = (sum(slopes(i, i) for i in axes) - inertia * mass).tocsr()
    if phantom.model == "antiplane":
        return WaveSystem(scalar, nodes, space.cells[:, :0])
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
    return WaveSystem(
        bmat([[motion, coupling.T], [coupling, -joined @ compliance @ joined.T]], "csr"),
        np.append(np.repeat(nodes, space.dim), kept % len(nodes)),
        motion.shape[0] + corners.reshape(labels.shape),
    )
