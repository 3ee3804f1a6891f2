import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from skfem import MeshTri

from elastovi._meshing import box_mesh, locate


@given(st.integers(0, 999), st.sampled_from([2, 3]))
def test_distance_to_a_box_and_interpolation_are_exact(seed, dim):
    mesh = box_mesh([0] * dim, [1] * dim, 0.25, seed=seed)
    points = np.random.default_rng(seed).uniform(-0.4, 1.4, (200, dim))
    cells, values, distance = locate(mesh, points)
    assert distance == pytest.approx(np.linalg.norm(points - points.clip(0, 1), axis=1), abs=1e-12)
    assert np.einsum("nk,dkn->nd", values, mesh.p[:, mesh.t[:, cells]]) == pytest.approx(points)
    assert np.array_equal(values.min(axis=1) > -1e-9, distance == 0)


def test_a_strongly_graded_mesh():
    mesh = MeshTri.init_tensor(np.geomspace(1e-4, 1, 25), np.geomspace(1e-3, 1, 9))
    weights = np.random.default_rng(0).dirichlet([0.5] * 3, mesh.nelements) * 0.997 + 0.001
    cells, values, distance = locate(mesh, np.einsum("nk,dkn->nd", weights, mesh.p[:, mesh.t]))
    assert np.array_equal(cells, np.arange(mesh.nelements))
    assert values == pytest.approx(weights)
    assert not distance.any()


def test_nodes_and_edges_are_inside_and_a_hole_is_outside():
    mesh = box_mesh([100, 0], [110, 10], 0.4, [[105, 5, 2]], seed=0)
    assert not locate(mesh, np.hstack([mesh.p, mesh.p[:, mesh.facets].mean(axis=1)]).T)[2].any()
    assert locate(mesh, np.array([[105, 5.5]]))[2] == pytest.approx(1.5, abs=0.02)
    assert locate(mesh, np.empty((0, 2)))[1].shape == (0, 3)
