"""Equilibrium of a phantom under a load, by Newton's method with load stepping."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix, diags
from scipy.sparse.linalg import bicgstab, cg, splu
from skfem import Mesh

from elastovi._arrays import Floats
from elastovi._errors import InputError
from elastovi._simulation.law import Law, law_at
from elastovi._simulation.loading import Loading
from elastovi._simulation.phantom import Phantom
from elastovi._simulation.space import Space

_TOLERANCE = 1e-9
_LARGEST_DIRECT_SOLID = 8000


@dataclass(frozen=True, eq=False)
class Solution:
    """A deformed phantom.

    Attributes:
        nodal: (nodes, dim) the displacement of the space's nodes; the mesh's vertices come first.
        top_force: the total force along y on the top side, thickness included.
    """

    space: Space
    law: Law
    nodal: Floats
    top_force: float

    def displacement(self, points: Floats) -> Floats:
        """(points, dim) at (points, dim)."""
        return self.space.sample(self.nodal, points)[1]

    def stress(self, points: Floats) -> Floats:
        """The Cauchy stress at undeformed (points, dim), as xx, yy, xy or xx, yy, zz, yz, xz, xy."""
        cells, _, strain = self.space.sample(self.nodal, points, self.law.finite)
        return self.law[cells].cauchy(strain)[:, 0]


def solve(phantom: Phantom, loading: Loading, mesh: Mesh, degree: int = 2) -> Solution:
    """Solve on a mesh of the phantom's box, cut along its cracks. Elements have their centroid's material."""
    space = Space(phantom.cut(mesh), degree)
    law = law_at(phantom, space.centroids)
    external, supports = _conditions(phantom, loading, space)
    nodal, reached, step = np.zeros_like(external), 0.0, 1.0
    while reached < 1:
        share = min(reached + step, 1.0)
        with np.errstate(over="ignore", invalid="ignore", divide="ignore"):
            found = _newton(space, law, nodal, share * external, share * supports)
        if found is not None:
            nodal, reached = found, share
        elif (step := step / 2) < 1e-3 or law.linear:
            raise InputError(
                f"The simulated specimen found no equilibrium at level {loading.level}. Lower it."
            )
    top = space.side_nodes(1, phantom.extent[1])
    force = space.forces(law, nodal)[top, 1].sum() * (phantom.thickness if phantom.dim == 2 else 1.0)
    if loading.kind == "compression":
        nodal[:, ::2] -= nodal[:, ::2].mean(axis=0)
    return Solution(space, law, nodal, float(force))


def _conditions(phantom: Phantom, loading: Loading, space: Space) -> tuple[Floats, Floats]:
    """External forces and prescribed displacements (NaN where free), both (nodes, dim)."""
    external, supports = np.zeros(space.nodes.shape), np.full(space.nodes.shape, np.nan)
    if loading.kind == "shear":
        for axis, length in enumerate(phantom.extent):
            sides = space.side_weights(axis, length) - space.side_weights(axis, 0.0)
            external += np.outer(sides, loading.tangential(phantom.dim, axis))
            # Pins at the origin and at the far end of each axis stop the rigid motion, and carry no force.
            end = np.linalg.norm(space.nodes - length * np.eye(phantom.dim)[axis], axis=1).argmin()
            supports[end, axis + 1 :] = 0.0
        supports[np.linalg.norm(space.nodes, axis=1).argmin()] = 0.0
        return external, supports
    if loading.kind != "compression":
        for axis, length in enumerate(phantom.extent):
            supports[space.side_nodes(axis, 0.0), axis] = 0.0
            external[:, axis] = loading.traction(axis) * space.side_weights(axis, length)
        return external, supports
    bottom = space.side_nodes(1, 0.0)
    supports[bottom, 1] = 0.0
    supports[space.side_nodes(1, phantom.extent[1]), 1] = -loading.level * phantom.extent[1]
    # These pins stop the rigid sliding and spinning between the platens, and carry no force.
    supports[bottom[space.nodes[bottom, 0].argmin()], ::2] = 0.0
    supports[bottom[space.nodes[bottom, 0].argmax()], 2:] = 0.0
    return external, supports


def _newton(space: Space, law: Law, start: Floats, external: Floats, supports: Floats) -> Floats | None:
    """The displacement in equilibrium, or `None` if it is out of reach from `start`.

    A finite step changes volumes at second order, which a nearly incompressible law answers with a huge
    pressure. So the tangent and the line search take the pressure that the step predicted, as a mixed method
    would. The residual is exact.
    """
    free = np.isnan(supports)
    unknowns = np.flatnonzero(free)
    nodal = before = start
    for _ in range(30):
        internal = space.forces(law, nodal)
        residual, scale = np.linalg.norm((external - internal)[free]), np.linalg.norm(internal)
        if not np.isfinite(scale):
            return None
        step = np.where(free, 0.0, supports - nodal)
        supported = not step.any()
        if residual <= _TOLERANCE * scale and supported:
            return nodal
        stiffness = space.stiffness(law, nodal, before)[unknowns]
        right = (external - internal)[free] - stiffness @ step.ravel()
        step[free] = _linear_solve(stiffness[:, unknowns], right, space.dim, law.symmetric)
        if not np.isfinite(step).all():
            return None
        # 1 + strain keeps few digits of a tiny strain, so that the residual can stall above the tolerance.
        if law.linear or (law.finite and np.abs(step).max() < 1e-12 * np.ptp(space.nodes)):
            return np.where(free, nodal + step, supports)
        if law.symmetric and supported:
            step *= _step_length(space, law, nodal, step, external, abs(right @ step[free]))
        nodal, before = np.where(free, nodal + step, supports), nodal
    return None


def _step_length(space: Space, law: Law, nodal: Floats, step: Floats, external: Floats, fall: float) -> float:
    """The share of a step at whose end the energy rises at most half as steeply as it falls at the start."""
    # A long step could land on the body turned by half a turn, which meets the same supports.
    length = 0.5 / max(0.5, space.typical_gradient(step)) if law.finite else 1.0
    for _ in range(10):
        if np.vdot(space.forces(law, nodal + length * step, nodal) - external, step) <= fall / 2:
            break
        length /= 2
    return length


def _linear_solve(matrix: csr_matrix, right: Floats, dim: int, symmetric: bool) -> Floats:
    """Direct, except in large volumes, where the factor would fill in. NaN on failure."""
    if dim == 3 and len(right) > _LARGEST_DIRECT_SOLID:
        krylov = cg if symmetric else bicgstab
        solution, failed = krylov(matrix, right, rtol=_TOLERANCE, M=diags(1 / matrix.diagonal()))
        return np.full_like(right, np.nan) if failed else solution
    try:
        factor = splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
    except RuntimeError:
        return np.full_like(right, np.nan)
    return factor.solve(right)
