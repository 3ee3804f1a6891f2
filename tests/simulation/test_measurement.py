"""The simulator of measurements against closed forms, and the counts of its study."""

import numpy as np
import pytest

from experiments.measurement import noise, specimen
from experiments.measurement.bending import cantilever
from experiments.measurement.instrument import Grid, tracked
from experiments.measurement.lens import deformation, drift
from experiments.measurement.smoothing import FILTERS, smoothed
from experiments.measurement.tables import by_error, by_warning

GRID = Grid(counts=(20, 16), step=21, margin=12, window=21, pixel=0.05)


@pytest.mark.parametrize("gradient", [np.zeros((2, 2)), np.array([[0.012, 0.004], [-0.02, -0.005]])])
def test_a_rigid_shift_and_a_uniform_strain_are_tracked(gradient):
    def motion(points):
        return (points @ gradient.T + GRID.pixel * np.array([3.3, -1.6]))[None]

    found = tracked(motion, GRID, share=0.5, camera=0.0, rng=np.random.default_rng(0))
    error = (found - motion(GRID.points)) / GRID.pixel  # rounding to 8 bits alone gives about 0.001
    assert np.sqrt(np.mean(error**2)) < 0.003 and np.abs(error).max() < 0.01


def test_a_subset_averages_a_wave_as_a_box_of_its_side_does():
    wavenumber = np.pi / (GRID.window * GRID.pixel)

    def motion(points):
        return 0.2 * GRID.pixel * np.cos(wavenumber * (points[:, :1] - GRID.points[0, 0]))[None] * [0, 1]

    found, true = tracked(motion, GRID, 0.5, 0.0, np.random.default_rng(1)), motion(GRID.points)
    assert np.vdot(found, true) / np.vdot(true, true) == pytest.approx(2 / np.pi, abs=0.04)


@pytest.mark.parametrize("share", [0.5, 0.9])
def test_frames_share_as_much_of_their_variance_as_was_asked(share):
    rng = np.random.default_rng(2)
    white, summed = noise.shared((2, 20_000), share, rng), noise.accumulated((3, 10_000, 2), share, rng)
    assert np.cov(white) == pytest.approx(np.array([[1, share], [share, 1]]), abs=0.03)
    variances = np.linspace(share, 1, 3)
    assert np.cov(summed.reshape(3, -1)) == pytest.approx(np.minimum.outer(variances, variances), abs=0.03)
    seen = tracked(lambda points: np.zeros((2, *points.shape)), GRID, share, 3.0, rng)
    assert np.corrcoef(seen.reshape(2, -1))[0, 1] == pytest.approx(share, abs=0.07)


def test_each_filter_keeps_a_uniform_strain_and_lowers_the_noise():
    field, names = (GRID.centres @ [[2.0, 1.0], [-3.0, 0.5]])[None], set()
    for seed in range(12):
        rough = field + np.random.default_rng(3).normal(size=field.shape)
        smooth, name, _ = smoothed(rough, 1.0, np.random.default_rng(seed))
        assert np.std(smooth - field) < 0.7
        assert smoothed(field, 1.0, np.random.default_rng(seed))[0] == pytest.approx(field)
        names.add(name)
    assert names == set(FILTERS)


def test_the_lens_drifts_by_the_size_asked_whatever_the_rigid_motion():
    points = GRID.points
    rigid = 0.01 * points[:, ::-1] * [-1, 1] + [3, 4]
    false = drift(points, 0.02, np.random.default_rng(4))(points)
    assert deformation(points, false + rigid) == pytest.approx(0.02)


@pytest.mark.parametrize("turning", [False, True])
def test_a_cantilever_has_the_strain_of_beam_theory_in_its_own_measure(turning):
    extent, strain = np.array([60.0, 4.0]), 0.003
    points = np.random.default_rng(5).uniform(0, extent, (200, 2))
    moved = [cantilever(points + step, extent, 0.3, strain, turning) for step in 1e-6 * np.eye(3, 2)]
    gradient = np.stack([moved[0] - moved[2], moved[1] - moved[2]], axis=-1) / 1e-6
    found = (gradient + gradient.swapaxes(1, 2) + turning * gradient.swapaxes(1, 2) @ gradient) / 2
    x, y = points[:, 0] / 60, points[:, 1] / 2 - 1
    along, shear = -strain * y * (1 - x), 1.3 * strain * (1 - y**2) / 60
    true = np.moveaxis(np.array([[along, shear], [shear, -0.3 * along]]), -1, 0)
    assert found == pytest.approx(true, abs=0.003 * strain)


@pytest.mark.parametrize("seed", [2, 3, 9, 15])
def test_a_coupons_force_and_strain_give_its_modulus_and_the_cache_gives_the_same(seed, tmp_path):
    case, truth, labels = specimen(seed, ["white"], tmp_path)
    (load,), (again,) = case.loads, specimen(seed, ["white"], tmp_path)[0].loads
    assert labels["body"] == "coupon" and np.array_equal(load.values, again.values)
    ((axis, force),) = [(i, one) for i, one in enumerate(load.boundary[-1].force) if one]
    stress = force / case.material.thickness / np.ptp(load.points[:, 1 - axis])
    strain = np.polyfit(load.points[:, axis], load.values[:, axis], 1)[0]
    assert stress / strain == pytest.approx(truth.phantom.background, rel=2e-3)


def test_errors_that_are_unknown_or_exclude_each_other_are_refused():
    with pytest.raises(ValueError, match="Choose among"):
        specimen(0, ["glare"])
    with pytest.raises(ValueError, match="creep and slack exclude"):
        specimen(0, ["slack", "creep"])


def test_the_tables_count_a_run_that_raised_and_excuse_only_the_right_warning():
    def row(value, *warnings):
        number = {"truth": 1.0, "value": value, "low": value - 0.1, "high": value + 0.1}
        counts = {"inclusions": 0, "found": 0, "invented": 0, "coverage": 1.0}
        return counts | {"errors": ["slack"], "numbers": [number], "warnings": list(warnings)}

    toe, law = "Leave it out with force_range.", "The linear elastic law fails throughout."
    rows = [row(1.05), row(1.12, law), row(0.5, toe), row(0.5, law), row(1) | {"numbers": [], "raised": "X"}]
    *_, total = by_error(rows)
    assert total["Numbers held"] == "25 % (1 of 4)" and total["Over 15 % off"] == "60 % (3 of 5)"
    assert total["Off, cause not named"] == "40 % (2 of 5)" and total["Good, yet warned"] == "50 % (1 of 2)"
    assert [list(one.values()) for one in by_warning(rows)][:2] == [
        ["law fails", "50 % (1 of 2)", "33 % (1 of 3)"],
        ["toe", "0 % (0 of 2)", "33 % (1 of 3)"],
    ]
