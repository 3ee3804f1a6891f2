import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from elastovi import InputError
from elastovi._result.wording import number
from tests.result.made_up import made_up


@pytest.mark.parametrize("dim", [2, 3])
def test_a_linear_displacement_is_reproduced(dim):
    result = made_up((10,) * dim, (4,) * dim, loads=2)
    start, end = np.array([0, 1, 2][:dim]), np.array([10, 7, 9][:dim])
    profile = result.profile(start, end, "displacement_y", load=1, samples=11)
    points = np.linspace(start, end, 11)
    np.testing.assert_allclose(profile.distance, np.linalg.norm(points - start, axis=1))
    np.testing.assert_allclose(profile.value, points @ (2e-3 * np.array([[2, 4], [2, 5, 8]][dim - 2])))
    np.testing.assert_allclose(profile.high - profile.value, 1.96 * 2e-5 * (1 + points[:, 1] / 10), rtol=1e-4)


def test_the_modulus_has_its_stored_band_and_gaps_off_the_specimen():
    profile = made_up(divisions=(20, 20), hole=True).profile((0, 0), (12, 12), samples=25)
    np.testing.assert_array_equal(profile.value[[0, 7, 14, 20, 24]], [2, 6, np.nan, 2, np.nan])
    assert profile.low[7] == pytest.approx(6 * np.exp(-0.196))
    np.testing.assert_array_equal(np.isnan(profile.high), np.isnan(profile.value))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"start": (0, 0, 0)}, "Give 2 coordinates"),
        ({"end": (0, 0)}, "same point"),
        ({"start": (20, 0), "end": (20, 5)}, "misses the specimen"),
        ({"field": "stress"}, "stress_xx"),
        ({"load": 1}, "counted from 0"),
        ({"samples": 1}, "at least 2"),
    ],
)
def test_unusable_arguments_are_explained(arguments, message):
    with pytest.raises(InputError, match=message):
        made_up().profile(**{"start": (0, 0), "end": (10, 10), **arguments})


@given(st.floats(-1e15, 1e15, allow_subnormal=False))
def test_written_numbers_keep_three_digits(value):
    assert float(number(value)) == pytest.approx(value, rel=5.01e-3, abs=0)
