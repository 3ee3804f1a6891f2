from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from elastovi import InputError
from tests.result.made_up import made_up

LEFT, RIGHT = {"box": [[0, 0], [5, 10]]}, {"box": [[5, 0], [10, 10]]}
OWN, SHARED = 0.04, 0.03


def correlated(draws, seed=0):
    """128 equal elements of modulus 2, whose logs have a part of their own and one that all share."""
    rng = np.random.default_rng(seed)
    noise = OWN * rng.standard_normal((draws, 128)) + SHARED * rng.standard_normal((draws, 1))
    return replace(made_up(), modulus=np.full(128, 2.0), _draws=noise)


def spread(estimate):
    return np.log(estimate.high / estimate.low) / (2 * 1.96)


def test_a_mean_keeps_what_its_elements_share():
    estimate = correlated(4000).region_mean(LEFT)
    assert estimate.value == pytest.approx(2 * np.exp(OWN**2 / 2), rel=1e-4)
    assert spread(estimate) == pytest.approx(np.sqrt(SHARED**2 + OWN**2 / 64), rel=0.04)


def test_a_contrast_cancels_what_its_regions_share():
    estimate = correlated(4000).contrast(LEFT, RIGHT)
    assert estimate.value == pytest.approx(1, rel=1e-4)
    assert spread(estimate) == pytest.approx(OWN * np.sqrt(2 / 64), rel=0.04)


def test_a_hundred_draws_give_intervals_that_hold_95_percent():
    base, one = made_up(), np.arange(128) == 0
    held = []
    for seed in range(400):
        draws = 0.3 * np.random.default_rng(seed).standard_normal((100, 128))
        estimate = replace(base, _draws=draws).region_mean(one)
        held.append(np.diff(norm.cdf(np.log([estimate.low / 2, estimate.high / 2]), scale=0.3)))
        assert estimate.value == pytest.approx(2)
    assert np.mean(held) == pytest.approx(0.95, abs=0.004)


def test_the_mean_is_weighted_by_volume():
    result = made_up(size=(2.0, 1.0), divisions=(2, 1), draws=0)
    nodes = result.nodes.copy()
    nodes[nodes[:, 0] == 2, 0] = 4
    modulus = np.where(nodes[result.cells].mean(axis=1)[:, 0] < 1, 1.0, 5.0)
    estimate = replace(result, nodes=nodes, modulus=modulus).region_mean([True] * 4)
    assert (estimate.value, estimate.low, estimate.high) == pytest.approx((4, 4, 4))


@pytest.mark.parametrize("ball", [{"circle": [3.5, 3.5, 2]}, {"sphere": [3.5, 3.5, 3.5, 2]}])
def test_a_ball_selects_by_centroid_and_is_compared_with_the_rest(ball):
    dim = 2 if "circle" in ball else 3
    result = made_up((10,) * dim, (6,) * dim)
    assert result.region_mean(ball) == result.region_mean(result.flagged)
    assert result.contrast(ball).value == pytest.approx(3, rel=0.01)


@given(factor=st.floats(1e-9, 1e12), seed=st.integers(0, 99))
def test_a_contrast_has_no_unit_and_inverts(factor, seed):
    result = made_up(seed=seed)
    one, other = (
        result.contrast(LEFT, RIGHT),
        replace(result, modulus=factor * result.modulus).contrast(RIGHT, LEFT),
    )
    assert (one.value * other.value, one.low * other.high) == pytest.approx((1, 1))


def test_an_estimate_says_whether_it_is_relative():
    result = made_up(relative=True)
    assert result.region_mean(RIGHT).relative and "(relative)" in str(result.region_mean(RIGHT))
    assert not result.contrast(LEFT, RIGHT).relative
    assert " kPa, 95 % interval " in str(made_up().region_mean(RIGHT))


@pytest.mark.parametrize(
    ("region", "message"),
    [
        (np.arange(128), "boolean mask"),
        (np.ones(5, dtype=bool), "boolean mask"),
        ([[0, 0], [1]], "boolean mask"),
        ("left", "boolean mask"),
        (np.zeros(128, dtype=bool), "holds no element"),
        ({"box": [[20, 20], [30, 30]]}, "holds no element"),
        ({"box": [0, 0, 1, 1]}, "In 2D, give"),
        ({"sphere": [1, 1, 1, 1]}, "In 2D, give"),
        ({"circle": [1, 1, -1]}, "In 2D, give"),
        ({}, "In 2D, give"),
    ],
)
def test_unusable_regions_are_explained(region, message):
    with pytest.raises(InputError, match=message):
        made_up().region_mean(region)
