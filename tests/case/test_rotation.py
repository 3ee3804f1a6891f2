from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from elastovi._case.motion.rotation import without_rotation


def stretched(dim, seed=0):
    points = np.random.default_rng(seed).uniform(0, 10, (400, dim)) + 50
    return points, (points - points.mean(axis=0)) * [2e-3, -6e-4, -6e-4][:dim]


def turned(points, values, degrees):
    dim = points.shape[1]
    axis = np.array([0, 0, 1]) if dim == 2 else np.array([1, 2, 2]) / 3
    matrix = Rotation.from_rotvec(degrees * axis, degrees=True).as_matrix()[:dim, :dim]
    return (points + values) @ matrix.T - points


def removed(points, values, noise=np.nan):
    values, noise, _, said = without_rotation(
        points, values, np.broadcast_to(noise, points.shape[1]), "loads.0"
    )
    warnings = [text.removeprefix("Warning: ") for text in said if text.startswith("Warning")]
    notices = [text for text in said if not text.startswith("Warning")]
    return SimpleNamespace(values=values, noise=noise, notices=notices, warnings=warnings)


def spread(difference):
    """What is left of a difference after a translation."""
    return np.nanmax(np.abs(difference - np.nanmedian(difference, axis=0)))


@given(
    dim=st.sampled_from([2, 3]),
    degrees=st.floats(0.5, 180) | st.sampled_from([180, -90, -1]),
    wild=st.sampled_from([0.0, 1.0, 1e6]),
    seed=st.integers(0, 1000),
)
def test_any_rotation_is_removed_despite_wild_points(dim, degrees, wild, seed):
    points, values = stretched(dim, seed)
    measured = turned(points, values, degrees)
    measured[:40] += wild * (1 + np.random.default_rng(seed).random((40, dim)))
    result = removed(points, measured)
    gradient = np.linalg.lstsq(np.c_[points, np.ones(400)][40:], result.values[40:])[0][:dim]
    np.testing.assert_allclose((gradient + gradient.T) / 2, np.diag([2e-3, -6e-4, -6e-4][:dim]), atol=2e-6)
    assert len(result.notices + result.warnings) == 1


@pytest.mark.parametrize(("degrees", "warned"), [(1, False), (20, True)])
def test_only_a_large_angle_is_a_warning(degrees, warned):
    points, values = stretched(2)
    result = removed(points, turned(points, values, degrees))
    (sentence,) = result.warnings if warned else result.notices
    assert float(sentence.split()[4]) == pytest.approx(degrees, abs=0.02)


@pytest.mark.parametrize("gradient", [[[0, 0], [0, 0]], [[0, 0], [0.02, 0]], [[1e-3, 1e-4], [-1e-4, 0]]])
def test_translation_shear_and_slight_rotation_are_left_in(gradient):
    points, _ = stretched(2)
    values = points @ gradient + [3, -4]
    np.testing.assert_array_equal(removed(points, values).values, values)


def test_rows_that_lack_a_component_survive_a_small_angle_only():
    points, values = stretched(2)
    for degrees, lost in ((2, 50), (40, 100)):
        measured = turned(points, values, degrees)
        measured[:50, 0] = np.nan
        result = removed(points, measured)
        assert np.isnan(result.values).sum() == lost
        assert spread(result.values - values) < 1e-3
    assert "50 points" in result.warnings[0]


def test_a_quarter_turn_swaps_the_noise_levels():
    points, values = stretched(2)
    assert removed(points, turned(points, values, 90), [1, 5]).noise == pytest.approx([5, 1], rel=1e-3)


@pytest.mark.parametrize(("degrees", "warnings"), [(0.2, 0), (10, 1)])
def test_one_component_cannot_be_turned_back(degrees, warnings):
    points, values = stretched(2)
    measured = turned(points, values, degrees) * [np.nan, 1]
    result = removed(points, measured)
    np.testing.assert_array_equal(result.values, measured)
    assert len(result.warnings) == warnings
