import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from elastovi._inference.hyperparameters.acceleration import Acceleration
from elastovi._preprocessing.screening import screen


@given(rate=st.floats(0.1, 2.2), start=st.floats(-5, 5))
def test_an_accelerated_update_reaches_the_fixed_point_of_a_creeping_or_cycling_one(rate, start):
    accelerated, value = Acceleration(), np.exp(start)
    for _ in range(30):
        value *= accelerated((2 / value) ** rate)
    assert value == pytest.approx(2, rel=1e-2)


@given(seed=st.integers(0, 1000), dim=st.sampled_from([2, 3]))
def test_screening_finds_the_noise_and_the_wild_values_of_a_linear_field(seed, dim):
    rng = np.random.default_rng(seed)
    points = rng.random((1000, dim))
    values = points @ rng.normal(size=(dim, dim)) + 0.01 * rng.normal(size=points.shape)
    values[:5, 0] += 50
    values[:, -1] = np.nan
    wild, noise = screen(points, values)
    assert wild[:5, 0].all() and wild.sum() < 10
    assert noise[0] == pytest.approx(0.01, rel=0.25) and np.isnan(noise[-1])
