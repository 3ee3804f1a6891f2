"""Meshes that follow an interface, against the geometry of balls."""

import numpy as np
import pytest

from elastovi._meshing import box_mesh, locate
from elastovi._meshing.conforming import conforming, halved
from elastovi._meshing.refinement import bisected
from elastovi._meshing.simplices import outer_facets, quality, signed_volumes


def ball(centre, radius):
    return lambda points: np.linalg.norm(points - centre, axis=1) - radius


def volumes(mesh):
    return np.abs(signed_volumes(mesh.p.T[mesh.t.T]))


def assert_fills_the_same_box(mesh, box):
    """A hanging node would add outer facets, and a folded element volume."""
    before, after = (np.unique(np.sort(outer_facets(one.t.T)[0]), axis=0) for one in (box, mesh))
    np.testing.assert_array_equal(after, before)
    np.testing.assert_array_equal(mesh.p.T[before], box.p.T[before])
    assert volumes(mesh).sum() == pytest.approx(volumes(box).sum(), rel=1e-12)
    assert np.abs(quality(mesh.p.T[mesh.t.T])).min() > 0.02


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(("dim", "size"), [(2, 0.7), (3, 1.25)])
def test_each_element_lies_on_one_side_and_the_ball_keeps_its_size(dim, size, seed):
    rng, box = np.random.default_rng(seed), box_mesh([0.0] * dim, [10.0] * dim, size, seed=seed)
    radius = rng.uniform(2, 3)
    level = ball(rng.uniform(4.5, 5.5, dim), radius)
    mesh, (shares,) = conforming(box, [level])
    assert_fills_the_same_box(mesh, box)
    assert set(shares) == {0, 1}
    size, tolerance = {2: (np.pi * radius**2, 0.005), 3: (4 / 3 * np.pi * radius**3, 0.035)}[dim]
    assert shares @ volumes(mesh) == pytest.approx(size, rel=tolerance)
    on_interface = np.intersect1d(mesh.t[:, shares == 0], mesh.t[:, shares == 1])
    assert np.abs(level(mesh.p.T[on_interface])).max() < 0.25 * size


def test_nested_interfaces_and_one_across_the_boundary():
    box = box_mesh([0.0, 0.0], [10.0, 10.0], 0.6)
    mesh, shares = conforming(box, [ball((5, 4), 2.5), ball((5, 4), 2.0), ball((5, 10), 2.0)])
    assert_fills_the_same_box(mesh, box)
    np.testing.assert_allclose(shares @ volumes(mesh), np.pi * np.array([6.25, 4, 2]), rtol=0.01)
    assert set(shares[:2].ravel()) == {0, 1} and np.all(shares[0] >= shares[1])


@pytest.mark.parametrize("dim", [2, 3])
def test_halves_lie_within_their_parents(dim):
    box = box_mesh([0.0] * dim, [10.0] * dim, 2.0)
    chosen = np.argsort(ball(5, 0)(box.p.T[box.t.T].mean(axis=1)))[:8]
    mesh, parents = halved(box, chosen)
    assert_fills_the_same_box(mesh, box)
    np.testing.assert_array_equal(parents, locate(box, mesh.p.T[mesh.t.T].mean(axis=1))[0])
    assert np.all(np.bincount(parents)[chosen] == 2**dim)


@pytest.mark.parametrize("dim", [2, 3])
def test_bisection_beside_the_boundary_flattens_no_element(dim):
    box = box_mesh([0.0] * dim, [10.0] * dim, 2.5)
    assert_fills_the_same_box(bisected(box, lambda points: 0.2 + np.abs(ball(1, 0)(points)) / 2, 4000), box)
