"""The window and the shared error that the noise shows, against fields whose covariance is known."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.ndimage import gaussian_filter, uniform_filter

from elastovi._case.specimen import Measurement
from elastovi._diagnosis.instrument import law_misfit, no_law_fits
from elastovi._preprocessing import window_size
from elastovi._preprocessing.sharing import LEAST_OWN, Sharing


def window_of(field, residual=0.05):
    return window_size.window_of(field, residual)


def measured(averaged, kept=1.0, unit=1.0, size=60):
    """A strain, a disc that resists it, and noise of 0.05 that has come through a filter."""
    rng, (x, y) = np.random.default_rng(0), np.indices((size, size)) - size / 2
    share = 1 - 0.5 * np.minimum(1, 100 / (x**2 + y**2 + 1e-9))
    noise = averaged(rng.normal(size=(size + 40, size + 40, 2)))[20:-20, 20:-20]
    values = np.stack([x * share, -0.3 * y * share], axis=2) + 0.05 * noise / noise.std(axis=(0, 1))
    rows = rng.permutation(size**2)[: int(kept * size**2)]
    points = unit * np.column_stack([x.ravel(), y.ravel()])
    return Measurement(points[rows], values.reshape(-1, 2)[rows], None, None, None)


@pytest.mark.parametrize(("side", "kept", "unit"), [(2, 1, 1), (5, 1, 1e-3), (8, 0.9, 7)])
def test_a_square_window_is_read_from_the_noise_in_any_unit_and_with_points_missing(side, kept, unit):
    window = window_of(measured(lambda noise: uniform_filter(noise, (side, side, 0)), kept, unit))
    assert window.sides == pytest.approx([side * unit] * 2, rel=0.12)
    assert window.noise == pytest.approx([0.05, 0.05], rel=0.2)


def test_a_window_wider_than_the_patches_is_found_among_fewer_points():
    window = window_of(measured(lambda noise: uniform_filter(noise, (15, 15, 0)), size=120))
    assert window.sides == pytest.approx([15, 15], rel=0.25)


def test_a_gaussian_window_counts_as_the_square_one_of_its_second_moment():
    window = window_of(measured(lambda noise: gaussian_filter(noise, (1.2, 1.2, 0))))
    assert window.sides == pytest.approx([1.2 * 12**0.5] * 2, rel=0.15)


def test_what_a_fit_explains_is_no_noise_of_a_window():
    assert window_of(measured(lambda noise: gaussian_filter(noise, (1.2, 1.2, 0))), residual=0.002) is None


def test_white_noise_shows_none_even_beside_a_component_that_does():
    assert window_of(measured(lambda noise: noise)) is None
    assert window_of(measured(lambda one: np.dstack([uniform_filter(one[..., 0], 3), one[..., 1]]))) is None


@given(seed=st.integers(0, 999))
def test_what_the_regression_leaves_is_independent_even_where_loads_lack_points(seed):
    rng, grid = np.random.default_rng(seed), np.indices((5, 5)).reshape(2, -1).T / 5
    channels, places = np.nonzero(rng.random((3, 25)) < 0.8)
    sizes, share = rng.uniform(0.5, 3, 3), rng.uniform(0.2, 0.85)
    covariance = (share + (1 - share) * np.eye(3)) * np.outer(sizes, sizes)
    readings = SimpleNamespace(
        values=places, points=grid[places], channels=channels, wild=places < 0, units=np.ones(3)
    )
    sharing, unit = Sharing.of(readings, covariance), np.eye(len(places))
    whole, mixing = (
        covariance[np.ix_(channels, channels)] * (places[:, None] == places),
        unit - sharing.predicted(unit),
    )
    left = mixing @ whole @ mixing.T / np.outer(sizes[channels], sizes[channels])
    np.testing.assert_allclose(left, np.diag(sharing.own), atol=1.5 * LEAST_OWN)


def misfit(error, scatter, averaged=0.0, background=0.001, freedom=1.0, field=0.0):
    sizes = {"error": error, "scatter": scatter, "averaged": averaged, "correlated": field, "observed": 1.0}
    channels = SimpleNamespace(**{name: np.full((1, 2), one) for name, one in sizes.items()})
    return law_misfit(channels, np.array([background]), np.array([freedom]))


def test_only_a_residual_that_no_noise_explains_is_a_misfit_of_the_law():
    assert misfit(0.02, scatter=0.02) == misfit(0.02, scatter=0.001, averaged=0.015) == 0
    assert misfit(0.02, scatter=0.02, background=0.04, freedom=0.01) == misfit(0.001, scatter=0) == 0
    assert misfit(0.02, 0.001, averaged=0.015, field=0.01) == pytest.approx(0.01)
    assert misfit(0.02, scatter=0) == pytest.approx(0.02)
    assert misfit(0.02, scatter=0.02, background=0.04) == 0.04
    (warning,) = no_law_fits(SimpleNamespace(misfit=0.04, law=SimpleNamespace(name="linear")))
    assert "no law fits" in warning and "4.0 %" in warning
