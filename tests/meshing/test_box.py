import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from elastovi._errors import InputError
from elastovi._meshing import box_mesh, checked_mesh


@given(st.floats(1, 9), st.floats(0.3, 1), st.none() | st.integers(0, 99))
def test_a_rectangle_is_filled_exactly_with_good_triangles(measure, height, size, seed):
    mesh = box_mesh([-1, 2], [6, 2 + height], size, seed=seed)
    assert measure.volumes(mesh).sum() == pytest.approx(7 * height)
    assert measure.area(mesh) == pytest.approx(14 + 2 * height)
    assert mesh.p.min(axis=1).tolist() == [-1, 2]
    assert measure.smallest_angle(mesh) > 20
    assert np.linalg.norm(np.diff(mesh.p[:, mesh.facets], axis=1), axis=0).mean() == pytest.approx(
        size, rel=0.3
    )


@given(st.floats(2.1, 8), st.floats(2.1, 7.9), st.floats(0.05, 1.9), st.floats(0.4, 2))
def test_hole_nodes_lie_on_the_circle(measure, x, y, radius, size):
    mesh = box_mesh([0, 0], [10, 10], size, [[x, y, radius]])
    assert np.linalg.norm(measure.nodes(mesh, "holes") - [x, y], axis=1) == pytest.approx(radius)
    assert 100 - measure.volumes(mesh).sum() == pytest.approx(np.pi * radius**2, rel=0.05)
    assert measure.smallest_angle(mesh) > 18
    assert checked_mesh(mesh)[1] == ()


def test_notches_and_overlapping_holes(measure):
    mesh = box_mesh([0, 0], [10, 10], 0.2, [[0, 0, 2], [10, 5, 1], [4, 6, 1], [5, 6, 1], [5, 6, 0.5]])
    assert measure.area(mesh, mesh.boundaries["holes"]) == pytest.approx((2 + 8 / 3) * np.pi, rel=0.005)
    removed = 1.5 * np.pi + 4 * np.pi / 3 + np.sqrt(3) / 2
    assert 100 - measure.volumes(mesh).sum() == pytest.approx(removed, rel=0.01)


@pytest.mark.parametrize(("upper", "holes"), [([8, 5], [[4, 2.5, 1]]), ([4, 4, 4], [[2, 2, 2, 1.2]])])
def test_the_unit_does_not_matter(upper, holes):
    one, other = (
        box_mesh(np.zeros(len(upper)), np.multiply(upper, unit), 0.5 * unit, np.multiply(holes, unit))
        for unit in (1, 1e-3)
    )
    assert np.array_equal(one.t, other.t)
    assert one.p == pytest.approx(1e3 * other.p, abs=1e-7)


def test_a_seed_chooses_the_irregularity():
    first, again, other = (box_mesh([0, 0], [10, 10], 0.85, seed=seed) for seed in (1, 1, 2))
    assert np.array_equal(first.p, again.p)
    assert not np.array_equal(first.p, other.p)


@pytest.mark.parametrize("seed", [None, 3])
def test_a_block_has_six_tetrahedra_a_cube(measure, seed):
    mesh = box_mesh([0, 0, 0], [2, 3, 1], 0.5, seed=seed)
    assert mesh.nelements == 6 * 4 * 6 * 2
    assert measure.volumes(mesh).sum() == pytest.approx(6)
    assert measure.area(mesh) == pytest.approx(22)


@pytest.mark.parametrize(
    ("hole", "volume", "area"),
    [([3, 3.1, 2.9, 2], 32 * np.pi / 3, 16 * np.pi), ([3, 3, 2], 24 * np.pi, 24 * np.pi)],
)
def test_spheres_and_cylinders(measure, hole, volume, area):
    mesh = box_mesh([0, 0, 0], [6, 6, 6], 0.5, [hole])
    offsets = measure.nodes(mesh, "holes")[:, : len(hole) - 1] - hole[:-1]
    assert np.linalg.norm(offsets, axis=1) == pytest.approx(2, abs=1e-4)
    assert 216 - measure.volumes(mesh).sum() == pytest.approx(volume, rel=0.05)
    assert measure.area(mesh, mesh.boundaries["holes"]) == pytest.approx(area, rel=0.03)
    assert measure.worst_condition(mesh) < 12
    assert checked_mesh(mesh)[1] == ()


@pytest.mark.parametrize(
    ("upper", "size", "holes", "cause"),
    [
        ([10, 0], 1, [], "must be below"),
        ([10, 4], 0, [], "positive length"),
        ([10, 4], 1e-4, [], "too many"),
        ([10, 4], 1, [[20, 2, 1]], "outside the box"),
        ([10, 4], 1, [[5, 2]], "radius"),
        ([10, 4], 1, [[5, 2, 3]], "separate pieces"),
        ([10, 4], 1, [[5, 1, 1]], "just touches"),
        ([10, 4], 1, [[5, 2, 30]], "whole box"),
    ],
)
def test_impossible_boxes_are_refused(upper, size, holes, cause):
    with pytest.raises(InputError, match=cause):
        box_mesh([0, 0], upper, size, holes)
