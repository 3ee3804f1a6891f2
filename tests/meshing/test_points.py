import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from elastovi._errors import InputError
from elastovi._meshing import checked_mesh, locate, mesh_from_points, suggested_size


def grid(*counts):
    return np.stack(np.meshgrid(*[np.linspace(0, 10, n) for n in counts]), axis=-1).reshape(-1, len(counts))


def scattered(count, dim=2):
    return np.random.default_rng(0).uniform(0, 10, (count, dim))


def without(points, centre, radius):
    return points[np.linalg.norm(points[:, : len(centre)] - centre, axis=1) > radius]


@given(st.integers(12, 40), st.integers(12, 120), st.sampled_from([0, 0.02, 0.15]), st.integers(0, 99))
def test_a_grid_gives_its_bounding_box_despite_missing_points(measure, columns, rows, missing, seed):
    points = grid(columns, rows)
    points = points[np.random.default_rng(seed).random(len(points)) >= missing]
    mesh = mesh_from_points(points)
    assert measure.volumes(mesh).sum() == pytest.approx(100)
    assert measure.area(mesh) == pytest.approx(40)
    assert not locate(mesh, points)[2].any()


@settings(max_examples=10)
@given(st.integers(300, 3000), st.integers(0, 99))
def test_chance_gaps_are_no_holes(measure, count, seed):
    points = np.random.default_rng(seed).uniform(0, 10, (count, 2))
    mesh = mesh_from_points(points)
    assert not mesh.boundaries
    assert measure.volumes(mesh).sum() == pytest.approx(np.ptp(points, axis=0).prod(), rel=0.02)
    assert 2.5 < count / mesh.nvertices < 4


@pytest.mark.parametrize("points", [grid(50, 50), grid(35, 200), scattered(4000)])
def test_a_hole_is_round_and_a_notch_is_kept(measure, points):
    mesh = mesh_from_points(without(without(points, [4, 5], 1.5), [10, 3], 1.5))
    radii = np.linalg.norm(measure.nodes(mesh, "holes") - [4, 5], axis=1)
    assert radii == pytest.approx(1.5, abs=0.1)
    assert measure.area(mesh, mesh.boundaries["holes"]) == pytest.approx(3 * np.pi, rel=0.04)
    assert measure.volumes(mesh).sum() == pytest.approx(100 - 1.5 * np.pi * 1.5**2, rel=0.015)
    assert measure.smallest_angle(mesh) > 20


def test_turned_edges_stay_straight_and_corners_sharp(measure):
    points = grid(41, 41)
    turn = np.array([[0.8, 0.6], [-0.6, 0.8]])
    mesh = mesh_from_points(points[(points <= 5).any(axis=1)] @ turn)
    assert measure.volumes(mesh).sum() == pytest.approx(75)
    assert measure.area(mesh) == pytest.approx(40)


def test_a_slit_and_a_rectangular_mask(measure):
    x, y = grid(51, 51).T
    keep = ~((np.abs(y - 3) < 0.3) & (x < 4)) & ~((np.abs(x - 6) < 1.9) & (np.abs(y - 7) < 1.1))
    mesh = mesh_from_points(grid(51, 51)[keep])
    assert measure.area(mesh, mesh.boundaries["holes"]) == pytest.approx(12.8, rel=0.04)
    assert (locate(mesh, np.array([[0.5, 3], [3.5, 3], [4.5, 3]]))[2] > 0).tolist() == [True, True, False]


def test_strays_crumbs_and_repeats_change_nothing(measure):
    points = without(grid(40, 40), [5, 5], 2)
    repeats = np.vstack(
        [points + np.random.default_rng(seed).normal(0, 1e-5, points.shape) for seed in range(5)]
    )
    strays = [[5, 5], [14, 3], [-3, -3], [1e9, 0], [np.nan, 1]]
    mesh = mesh_from_points(np.vstack([points, repeats, strays, grid(4, 4) / 13 + 12]))
    assert measure.volumes(mesh).sum() == pytest.approx(
        measure.volumes(mesh_from_points(points)).sum(), 0.003
    )
    assert mesh.p.max() == pytest.approx(10, abs=1e-3)


def test_uneven_density_makes_no_holes(measure):
    mesh = mesh_from_points(np.vstack([grid(20, 20), grid(40, 40) * 0.4 + 3.01]))
    assert measure.volumes(mesh).sum() == pytest.approx(100)


@pytest.mark.parametrize("points", [grid(40, 40), scattered(1500), grid(14, 14, 14)])
def test_unit_origin_and_order_do_not_matter(points):
    points = without(points, [5] * points.shape[1], 2.5)
    mesh, other = mesh_from_points(points), mesh_from_points((points[::-1] + 37) * 1e-3)
    assert np.array_equal(mesh.t, other.t)
    assert mesh.p == pytest.approx(other.p * 1e3 - 37, abs=1e-6)


def test_dense_data_get_a_mesh_of_moderate_size():
    assert 100 / (np.sqrt(3) / 4 * suggested_size(grid(250, 250)) ** 2) == pytest.approx(20_000, rel=0.05)
    assert 6 * (10 / suggested_size(grid(30, 30, 30))) ** 3 == pytest.approx(12_000, rel=0.05)


@pytest.mark.parametrize("points", [grid(12, 12, 30)[7:], scattered(3000, 3)])
def test_points_that_fill_a_block(measure, points):
    assert measure.volumes(mesh_from_points(points)).sum() == pytest.approx(np.ptp(points, axis=0).prod())


@pytest.mark.parametrize(("centre", "volume"), [([5, 5, 5], 36 * np.pi), ([5, 5], 90 * np.pi)])
def test_a_cavity_and_a_bore(measure, centre, volume):
    mesh = mesh_from_points(without(grid(20, 20, 20), centre, 3))
    assert 1000 - measure.volumes(mesh).sum() == pytest.approx(volume, rel=0.12)
    offsets = measure.nodes(mesh, "holes")[:, : len(centre)] - centre
    assert np.linalg.norm(offsets, axis=1) == pytest.approx(3, abs=0.3)
    assert measure.worst_condition(mesh) < 12
    assert checked_mesh(mesh)[1] == ()


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        (np.vstack([grid(20, 20), grid(20, 20) + np.array([16, 0])]), "2 separate patches"),
        (np.linspace([0, 0], [1, 2], 50), "on a line"),
        (grid(9, 9, 1), "one plane"),
        (np.ones((50, 2)), "only 1 distinct"),
    ],
)
def test_points_that_outline_no_body_are_refused(points, cause):
    with pytest.raises(InputError, match=cause):
        mesh_from_points(points)


def test_the_steel_strip_has_its_hole_and_width(measure, public_data):
    points = np.loadtxt(next((public_data / "steel_strip").glob("*.csv")), delimiter=",", skiprows=1)[:, :2]
    mesh = mesh_from_points(points)
    assert np.linalg.norm(measure.nodes(mesh, "holes") - [39.8, 10.1], axis=1) == pytest.approx(4, abs=0.6)
    assert np.ptp(mesh.p[1, np.abs(mesh.p[0] - 60) < 2]) == pytest.approx(20.05, rel=0.03)
    assert measure.smallest_angle(mesh) > 20


def test_the_rubber_plate_has_its_notch(measure, public_data):
    points = np.loadtxt(public_data / "rubber_plate/10/output_nodes.csv", delimiter=",", skiprows=1)[:, 1:3]
    mesh = mesh_from_points(points)
    assert 1 - measure.volumes(mesh).sum() == pytest.approx(np.pi / 400, rel=0.06)


@pytest.mark.parametrize("steps", [(1, 1, 1), (1, 2, 4), (2, 1, 1)])
@pytest.mark.parametrize("counts", [(60, 2), (60, 3), (60, 4), (3, 3), (5, 4), (20, 20, 2), (20, 20, 3)])
def test_a_grid_of_few_rows_or_slices_gives_its_bounding_box(counts, steps):
    points = np.indices(counts).reshape(len(counts), -1).T * np.array(steps[: len(counts)], dtype=float)
    mesh = mesh_from_points(points)
    np.testing.assert_allclose(mesh.p.max(axis=1), points.max(axis=0))
    assert locate(mesh, points)[2].max() < 1e-9


@pytest.mark.parametrize("sides", [(60, 3), (20, 20, 3)])
def test_scattered_points_in_a_thin_body_are_meshed(sides):
    points = np.random.default_rng(0).random((np.prod(sides), len(sides))) * sides
    assert np.mean(locate(mesh_from_points(points), points)[2] < 0.3) > 0.9
