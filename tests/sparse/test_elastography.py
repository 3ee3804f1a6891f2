"""The badly scaled systems that inference produces, against dense algebra."""

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

from elastovi._sparse import Pattern, ordering, schedule, storage


def assert_matches_dense(system, tolerance):
    """Errors are measured against each unknown's own variance, so that small entries count too."""
    matrix = system.dense()
    inverse = np.linalg.inv(matrix)
    scale = np.abs(np.diag(inverse))
    multipliers = np.diag(matrix) < 0
    scale[multipliers] += 1e-3 * scale[multipliers].max()  # a multiplier can be pinned to zero
    scale = np.sqrt(scale)
    factor = Pattern(system.size, system.blocks, system.groups).factor(system.values)

    assert factor.log_abs_det == pytest.approx(np.linalg.slogdet(matrix)[1], abs=100 * tolerance)
    expected, bounds = system.at_blocks(inverse), system.at_blocks(tolerance * np.outer(scale, scale))
    for found, exact, bound in zip(factor.inverse_blocks(), expected, bounds, strict=True):
        assert (np.abs(found - exact) <= bound).all()
    rhs = np.random.default_rng(1).normal(size=(system.size, 3)) / scale[:, None]
    exact = inverse @ rhs / scale[:, None]
    assert np.abs(factor.solve(rhs) / scale[:, None] - exact).max() <= tolerance * np.abs(exact).max()
    return factor


@pytest.fixture
def small_tiles(monkeypatch):
    """Give a small matrix the tiles, levels and chains of a large one."""
    monkeypatch.setattr(schedule, "TILE", 16)
    monkeypatch.setattr(schedule, "LEAST_TASK", 1e4)
    monkeypatch.setattr(ordering, "MOST_PIVOTS", 40)


@pytest.mark.parametrize("weight", [1e3, 1e8])
@pytest.mark.parametrize("stiffness", [1e2, 1e8])
def test_full_data_give_an_accurate_inverse(elastography, weight, stiffness):
    assert_matches_dense(elastography(10, weight=weight, stiffness=stiffness), 1e-7)


@pytest.mark.parametrize("measured", ["axial", "scattered", "left"])
@pytest.mark.parametrize(
    ("weight", "stiffness", "tolerance"), [(1e3, 1e2, 1e-6), (1e5, 1e5, 1e-4), (1e8, 1e8, 1e-2)]
)
def test_missing_data_give_an_accurate_inverse(elastography, measured, weight, stiffness, tolerance):
    assert_matches_dense(elastography(11, weight=weight, stiffness=stiffness, measured=measured), tolerance)


@pytest.mark.parametrize(
    "options", [{"cells": 3, "dim": 3}, {"cells": 7, "loads": 3}, {"cells": 9, "border": 20}]
)
def test_solids_several_loads_and_a_border(elastography, options):
    assert_matches_dense(elastography(**options), 1e-8)


@pytest.mark.usefixtures("small_tiles")
def test_tiled_fronts_pass_on_delayed_pivots(elastography):
    factor = assert_matches_dense(elastography(12, measured="left", border=2), 1e-4)
    assert factor.fronts["delayed"].sum() > 10


@pytest.mark.parametrize("options", [{"cells": 36}, {"cells": 6, "dim": 3}])
def test_a_diverged_matrix_is_refused_and_keeps_no_storage(elastography, monkeypatch, options):
    monkeypatch.setattr(storage, "TRIFLING_WORK", 0)
    sound = elastography(**options, weight=1e8, stiffness=1e8, measured="left")
    diverged = elastography(**options, weight=1e-6, stiffness=1e12)
    diverged.values[1][0] = 1e30
    pattern = Pattern(sound.size, sound.blocks, sound.groups)
    before = pattern.factor(sound.values)
    with pytest.raises(np.linalg.LinAlgError, match="diverged"):
        pattern.factor(diverged.values)
    assert before.fronts["delayed"].sum() > 100
    np.testing.assert_array_equal(pattern.factor(sound.values).fronts, before.fronts)


@pytest.mark.usefixtures("small_tiles")
def test_results_depend_on_neither_threads_nor_history(elastography):
    system, other = elastography(16, measured="axial"), elastography(16, measured="left")
    pattern = Pattern(system.size, system.blocks, system.groups)
    rhs = np.random.default_rng(0).normal(size=(system.size, 70))

    def results(threads):
        with threadpool_limits(threads, "blas"):
            before = threadpool_info()
            factor = pattern.factor(system.values)
            found = [factor.log_abs_det, factor.solve(rhs), *factor.inverse_blocks()]
            assert threadpool_info() == before
        return found

    first = results(1)
    pattern.factor(other.values)
    for one, two in zip(first, results(3), strict=True):
        np.testing.assert_array_equal(one, two)
