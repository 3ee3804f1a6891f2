import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from skfem import Basis, ElementVector
from skfem.models.elasticity import lame_parameters, linear_elasticity

from elastovi._mechanics.elasticity import VOIGT, rigid_modes
from elastovi._mechanics.operators import Operators
from elastovi._meshing import box_mesh
from elastovi._simulation.elastic import Isotropic

SEEDS, DIMS = st.integers(0, 1000), st.sampled_from([2, 3])


@given(seed=SEEDS, dim=DIMS)
def test_an_affine_motion_has_its_own_strain_and_a_rigid_one_none(seed, dim):
    operators = Operators.assemble(box_mesh([1] * dim, [3] * dim, 0.7, seed=seed))
    rng = np.random.default_rng(seed)
    gradient = rng.normal(size=(dim, dim))
    rigid = rigid_modes(operators.nodes) @ rng.normal(size=len(VOIGT[dim]))
    displacement = operators.nodes @ gradient.T
    strain = np.einsum("ekn,en->ek", operators.strain, (displacement + rigid).ravel()[operators.dofs])
    expected = [gradient[i, j] + gradient[j, i] * (i != j) for i, j in VOIGT[dim]]
    np.testing.assert_allclose(strain - expected, 0, atol=1e-10)
    np.testing.assert_allclose(operators.gradient(displacement[None]) - gradient, 0, atol=1e-10)


@pytest.mark.parametrize(("model", "dim"), [("plane_strain", 2), ("solid", 3)])
def test_the_strain_energy_is_scikit_fems(model, dim):
    mesh = box_mesh([0] * dim, [1] * dim, 0.4, seed=0)
    operators, lame = Operators.assemble(mesh), lame_parameters(1.0, 0.3)
    stiffness = linear_elasticity(*lame).assemble(Basis(mesh, ElementVector(mesh.elem())))
    displacement = np.random.default_rng(0).normal(size=stiffness.shape[0])
    strain = np.einsum("ekn,en->ek", operators.strain, displacement[operators.dofs])
    energy = np.einsum(
        "e,ek,kl,el", operators.volumes, strain, Isotropic(poisson=0.3).stiffness(model), strain
    )
    assert energy == pytest.approx(displacement @ stiffness @ displacement)


def test_plane_stress_is_hookes_law():
    law = Isotropic(poisson=0.3).stiffness("plane_stress")
    np.testing.assert_allclose(np.linalg.inv(law), [[1, -0.3, 0], [-0.3, 1, 0], [0, 0, 2.6]], atol=1e-12)


def test_a_closed_ring_is_filled_and_an_open_one_is_not():
    operators = Operators.assemble(box_mesh([-1, -1], [1, 1], 0.1, seed=0))
    radius = np.linalg.norm(operators.centroids, axis=1)
    ring = 2.0 * (abs(radius - 0.3) < 0.06)
    np.testing.assert_array_equal(operators.fill_hollows(ring), 2.0 * (radius < 0.36))
    open_ring = ring * (operators.centroids[:, 0] < 0.15)
    np.testing.assert_array_equal(operators.fill_hollows(open_ring), open_ring)
    assert operators.patches(ring == 0).max() == 1
