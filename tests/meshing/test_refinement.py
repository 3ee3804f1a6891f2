import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from elastovi._meshing import box_mesh
from elastovi._meshing.contour import contour
from elastovi._meshing.refinement import bisected
from elastovi._meshing.simplices import outer_facets, signed_volumes


def rim(mesh):
    return {tuple(sorted(facet)) for facet in outer_facets(mesh.t.T)[0]}


@given(seed=st.integers(0, 999), dim=st.sampled_from([2, 3]))
def test_bisection_keeps_the_body_and_its_boundary_and_meets_the_size(seed, dim):
    mesh = box_mesh([0] * dim, [4] * dim, 1.0, seed=seed)
    centre = np.random.default_rng(seed).uniform(1.5, 2.5, dim)
    finer = bisected(mesh, lambda at: 0.4 + np.linalg.norm(at - centre, axis=1), 10_000)
    volumes = np.abs(signed_volumes(finer.p.T[finer.t.T]))
    assert volumes.sum() == pytest.approx(4**dim) and volumes.min() > 1e-4 and rim(finer) == rim(mesh)
    np.testing.assert_array_equal(finer.p[:, : mesh.nvertices], mesh.p)
    ends = finer.p.T[(finer.facets if dim == 2 else finer.edges).T]
    near = np.linalg.norm(ends.mean(axis=1) - centre, axis=1) < 0.4
    assert near.any() and np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1)[near].max() <= 0.8


@pytest.mark.parametrize(("dim", "measure"), [(2, 2 * np.pi), (3, 4 * np.pi)])
def test_the_contour_of_a_distance_is_the_unit_circle_or_sphere(dim, measure):
    mesh = box_mesh([-1.3] * dim, [1.3] * dim, 0.17, seed=0)
    facets = contour(mesh.p.T[mesh.t.T], (np.linalg.norm(mesh.p, axis=0) - 1)[mesh.t.T])
    sides = np.diff(facets, axis=1)
    assert np.sqrt(np.linalg.det(sides @ sides.mT).clip(0)).sum() / (dim - 1) == pytest.approx(
        measure, rel=0.02
    )
    np.testing.assert_allclose(np.linalg.norm(facets, axis=2), 1, atol=0.02)
