from math import factorial

import numpy as np
import pytest
from scipy.spatial import KDTree

from elastovi._simulation import Inclusion, Phantom, simulate
from elastovi._simulation.fitted_mesh import fitted_mesh
from experiments.phantoms import Ellipsoid, Polygon

ELL = Polygon(centre=(4.1, 4.2), radius=1.5, outline=[(-1, -1), (1, -1), (1, 0), (0, 0), (0, 1), (-1, 1)])
SHAPES = [
    Inclusion(centre=(5, 5), radius=1),
    Ellipsoid(centre=(5, 4), radius=3, ratios=(1, 0.4), angle=25),
    ELL,
    Polygon(centre=(5, 5), radius=2, outline=[(0, 1), (0.9, -0.7), (-0.8, -0.3)]),
    Inclusion(centre=(5, 5, 4.6), radius=2),
    Ellipsoid(centre=(5, 5, 5), radius=3.5, ratios=(1, 0.7, 0.5), angle=70, elevation=20),
]


@pytest.mark.parametrize("shape", SHAPES)
def test_size_and_distance_agree_with_sampling(shape):
    dim = len(shape.centre)
    points = np.vstack([shape.centre, np.random.default_rng(0).uniform(1, 9, (20_000, dim))])
    distance, surface = shape.distance(points), shape.nearest(points)
    assert np.mean(distance < 0) * 8**dim == pytest.approx(shape.size, rel=0.07)
    np.testing.assert_allclose(shape.distance(surface[:200]), 0, atol=1e-8)
    np.testing.assert_allclose(KDTree(surface).query(points[:200])[0], abs(distance[:200]), atol=1e-8)


def test_widths_and_the_notch_of_an_ell():
    assert [shape.width for shape in SHAPES[:3]] == pytest.approx([2, 2.4, 3])
    assert ELL.size == pytest.approx(6.75)
    assert ELL.distance(np.array([[4.6, 4.9], [3.1, 4.9]])) == pytest.approx([0.5, -0.5])


@pytest.mark.parametrize("shape", SHAPES)
def test_the_data_mesh_holds_the_exact_size(shape):
    dim = len(shape.centre)
    mesh = fitted_mesh(Phantom(extent=(10,) * dim, inclusions=[shape]), 0.3 if dim == 2 else 1.0)
    corners = mesh.p.T[mesh.t.T]
    sizes = abs(np.linalg.det(np.diff(corners, axis=1))) / factorial(dim)
    assert sizes.sum() == pytest.approx(10**dim)
    assert sizes[shape.distance(corners.mean(axis=1)) <= 0].sum() == pytest.approx(shape.size, rel=3e-3)


def test_a_window_averages_the_field_about_each_point():
    phantom = Phantom(inclusions=[Inclusion(centre=(5, 5), radius=1.5, modulus=0.2)])
    common = {"mesh": 2.0, "snr": None, "data_mesh": 0.6}
    (blurred,) = simulate(phantom, window=2.0, **common)[0].loads
    (sharp,) = simulate(phantom, points_per_node=1500, **common)[0].loads
    assert blurred.window == 2.0
    assert abs(blurred.points - 5).max() <= 4
    tree = KDTree(sharp.points)
    within = tree.query_ball_point(blurred.points, 1.0, p=np.inf)
    means = np.array([(sharp.values - 0.51 * sharp.points)[near].mean(axis=0) for near in within])
    np.testing.assert_allclose(blurred.values - 0.51 * blurred.points, means, atol=0.015)
    assert abs(blurred.values - sharp.values[tree.query(blurred.points)[1]]).max() > 0.1
