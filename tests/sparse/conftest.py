from typing import NamedTuple

import numpy as np
import pytest
import skfem
from skfem.models.elasticity import linear_elasticity


class System(NamedTuple):
    """A sum of blocks, with its dense twin."""

    size: int
    blocks: list
    groups: np.ndarray
    values: list

    def dense(self):
        matrix = np.zeros((self.size + 1, self.size + 1))
        for unknowns, entries in zip(self.blocks, self.values, strict=True):
            np.add.at(matrix, (unknowns[:, :, None], unknowns[:, None, :]), entries)
        return matrix[:-1, :-1]

    def at_blocks(self, matrix):
        padded = np.pad(matrix, (0, 1))
        return [padded[unknowns[:, :, None], unknowns[:, None, :]] for unknowns in self.blocks]


def _elastography(cells, dim=2, loads=1, weight=1e5, stiffness=1e5, measured="all", border=0):
    """The optimality system for displacements, log-moduli and the multipliers of equilibrium.

    The top and bottom have no multipliers. Unmeasured displacements have a weight of 1e-6.
    """
    rng = np.random.default_rng(0)
    mesh = (skfem.MeshTri if dim == 2 else skfem.MeshTet).init_tensor(*[np.linspace(0, 1, cells + 1)] * dim)
    basis = skfem.Basis(mesh, skfem.ElementVector(mesh.elem()), intorder=1)
    elements, dofs = np.arange(mesh.nelements), basis.element_dofs.T
    local = linear_elasticity(2.0, 1.0).elemental(basis).tolocal()
    local *= rng.lognormal(0, 0.5, (len(local), 1, 1)) / local[:, 0, 0].mean()
    node, component = np.divmod(np.arange(basis.N), dim)
    balanced = ~np.isin(mesh.p[-1, node], (0, 1))
    seen = {
        "all": node >= 0,
        "axial": component == dim - 1,
        "scattered": (rng.random(mesh.nvertices) < 0.5)[node],
        "left": mesh.p[0, node] < 0.6,
    }[measured]

    pairs = mesh.f2t[:, mesh.f2t[1] >= 0].T
    blocks = [pairs, elements[:, None]]
    values = [
        10 ** rng.uniform(0, 6, (len(pairs), 1, 1)) * [[1, -1], [-1, 1]],
        np.full((len(elements), 1, 1), 0.01),
    ]
    groups, width = np.r_[mesh.nvertices + elements, np.full(border, -1)], dofs.shape[1]
    for _ in range(loads):
        u = len(groups) + np.arange(basis.N)
        y = np.where(balanced, u[-1] + balanced.cumsum(), -1)
        groups = np.r_[groups, node, node[balanced]]
        field = (rng.normal(size=(dim, dim)) @ mesh.p + 0.1 * np.sin(3 * mesh.p)).T.ravel()
        jacobian = np.concatenate([local, local @ field[dofs, None]], axis=2)
        primal = np.zeros((len(elements), width + 1, width + 1))
        blocks += [np.c_[u[dofs], elements, y[dofs]], u[:, None], y[:, None]]
        values += [
            np.block([[primal, jacobian.transpose(0, 2, 1)], [jacobian, -local / stiffness]]),
            np.where(seen, weight, 1e-6)[:, None, None],
            np.full((basis.N, 1, 1), -1e-10),
        ]
    if border:
        blocks.append(np.c_[elements, np.tile(len(elements) + np.arange(border), (len(elements), 1))])
        rows = rng.normal(size=(len(elements), border + 1))
        values.append(rows[:, :, None] * rows[:, None, :])
    return System(len(groups), blocks, groups, values)


@pytest.fixture(scope="session")
def elastography():
    return _elastography


@pytest.fixture(scope="session")
def system_of():
    return System
