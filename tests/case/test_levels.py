"""Frames as arrays: a strip of 40 x 20 whose strain is 1e-5 for each unit of force, until it yields."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from elastovi import Case, InputError, Load, Material
from elastovi._case.levels import condensed
from elastovi._case.motion.deformations import mean_strain
from elastovi._case.motion.rigid import motion_of
from elastovi._case.validation import checked_case

POINTS = np.mgrid[0:40:17j, 0:20:9j].reshape(2, -1).T
PATTERN = (POINTS - [20, 10]) * [1, -0.3]
PULL = {"where": "right", "force": ["frame", None]}
RAMP = np.linspace(0, 600, 31)


def elastic(forces):
    return 1e-5 * np.asarray(forces)


def yielding(forces):
    return elastic(forces) + 1e-4 * np.maximum(np.asarray(forces) - 300, 0) ** 2 / 100


def stretched(strains, noise=0.0, seed=0):
    frames = np.asarray(strains)[:, None, None] * PATTERN
    return (
        frames
        + np.random.default_rng(seed).normal(0, noise, frames.shape)
        * (frames != 0).any((1, 2))[:, None, None]
    )


def condense(frames, forces, boundary=(PULL,), nonlinear=False, **more):
    load = Load(points=POINTS, frames=frames, forces=forces, boundary=boundary, **more)
    (checked,) = checked_case(Case(material=Material(model="plane_stress"), loads=[load])).loads
    loads, ramp, notices = condensed(checked, 0, 0, nonlinear)
    return loads, ramp, " ".join(notices)


def force_of(load):
    return load.boundary[0].force[0]


def stiffness(load):
    return force_of(load) / mean_strain(load.points, load.values)[0, 0]


@settings(max_examples=12)
@given(seed=st.integers(0, 2**32 - 1), sign=st.sampled_from([1, -1]), preload=st.floats(-50, 50))
def test_rigid_motion_gaps_and_wild_values_leave_the_level_alone(seed, sign, preload):
    random, forces = np.random.default_rng(seed), sign * RAMP[::2]
    frames = stretched(elastic(forces), 1e-4, seed)
    for frame in frames[1:]:
        cos, sin = np.cos(angle := random.uniform(-0.5, 0.5)), np.sin(angle)
        frame[:] = (POINTS + frame) @ [[cos, sin], [-sin, cos]] - POINTS + random.normal(0, 3, 2)
        frame[random.random(len(POINTS)) < 0.01] += 5
        frame[POINTS[:, 0] < random.uniform(-20, 8)] = np.nan
    (load,), ramp, _ = condense(frames, forces + preload)
    assert ramp.linear_limit is None and stiffness(load) == pytest.approx(1e5, rel=2e-3)
    error = load.values - elastic(force_of(load)) * (load.points - [20, 10]) * [1, -0.3]
    error = motion_of(load.points, error).removed(load.points, error)
    assert np.nanquantile(np.abs(error), 0.95) < 2e-4


@pytest.mark.parametrize("shared", [0, 1], ids=["own noise", "and that of the reference image"])
def test_noise_averages_out(shared):
    forces = np.linspace(0, 600, 100)
    frames = stretched(elastic(forces), 1e-3)
    frames[1:] += shared * np.random.default_rng(1).normal(0, 1e-3, POINTS.shape)
    (load,), _, _ = condense(frames, forces, noise=1e-3)
    expected = 1e-3 * np.sqrt((12 if shared else 3) / 100)
    assert np.std(load.values - elastic(force_of(load)) * PATTERN) == pytest.approx(expected, rel=0.2)
    assert load.noise == pytest.approx(expected, rel=0.25)


@pytest.mark.parametrize(("nonlinear", "count"), [(False, 2), (True, 3)])
def test_levels_lie_on_a_curve_that_bends(nonlinear, count):
    forces = np.linspace(0, 600, 121)
    loads, ramp, _ = condense(stretched(yielding(forces), 1e-5), forces, nonlinear=nonlinear)
    assert len(loads) == count and ramp.linear_limit == pytest.approx(308, abs=2)
    for load in loads:
        exact = yielding(force_of(load)) * PATTERN
        assert np.abs(load.values - exact).max() < 0.01 * exact.max()


def test_a_gentle_bend_is_not_followed():
    forces = np.linspace(0, 600, 61)
    loads, ramp, _ = condense(stretched(elastic(forces) * (1 + forces / 2000)), forces)
    assert 50 < ramp.linear_limit < 100 and stiffness(loads[0]) == pytest.approx(1e5, rel=0.04)


def test_elastic_unloading_is_named_and_used():
    forces = np.r_[RAMP, RAMP[-3::-2]]
    (load,), ramp, said = condense(stretched(elastic(forces), 1e-4), forces)
    assert "frames 32 to 46 follows the line" in said and ramp.levels[0].frames == 45
    assert stiffness(load) == pytest.approx(1e5, rel=1e-3)


def test_unloading_after_yield_and_necking_are_named_and_left_out():
    forces = np.r_[RAMP, 570, 540, 300, 100]
    strains = np.r_[yielding(RAMP), 0.11, 0.12, 0.1176, 0.1156]
    loads, ramp, said = condense(stretched(strains, 1e-5), forces)
    assert "frames 34 to 35, for unloading" in said and "frames 32 to 33, where the force falls" in said
    assert (ramp.loads[31:] == -1).all() and stiffness(loads[0]) == pytest.approx(1e5, rel=0.005)


def test_frames_without_a_force_or_points_or_with_a_spike_are_left_out():
    forces, frames = RAMP.copy(), stretched(elastic(RAMP), 1e-4)
    forces[4], forces[9], frames[20] = np.nan, 9999, np.nan
    (load,), _, said = condense(frames, forces)
    assert all(
        text in said for text in ("5, for lack of a force", "10, where force", "21, for lack of points")
    )
    assert stiffness(load) == pytest.approx(1e5, rel=1e-3)


@pytest.mark.parametrize("forces", [RAMP[1:], RAMP + 40], ids=["unloaded", "one force more"])
def test_the_reference_need_not_be_a_frame(forces):
    (load,), _, _ = condense(stretched(elastic(RAMP[1:])), forces)
    assert force_of(load) == pytest.approx(600) and stiffness(load) == pytest.approx(1e5)


@pytest.mark.parametrize(
    ("strains", "forces"),
    [(elastic(RAMP[1:]), RAMP[1:] + 100), (elastic(RAMP), np.r_[0, RAMP[:-1]])],
    ids=["a preload", "a log that lags"],
)
def test_forces_that_are_shifted_against_the_frames_get_a_warning(strains, forces):
    (load,), _, said = condense(stretched(strains, 1e-4), forces)
    assert "Warning" in said and "shifted" in said and stiffness(load) == pytest.approx(1e5, rel=1e-3)


def test_frames_under_one_load_are_averaged():
    (load,), _, _ = condense(stretched([6e-3] * 16, 1e-3), None, [{"where": "right", "force": [600, None]}])
    assert force_of(load) == 600 and np.std(load.values - 6e-3 * PATTERN) < 4e-4


def test_a_support_keeps_the_motion_that_it_expects():
    frames = elastic(RAMP)[:, None, None] * POINTS * [1, -0.3]
    (load,), _, _ = condense(frames, RAMP, [PULL, {"where": "left", "displacement": [0, None]}])
    np.testing.assert_allclose(load.values, frames[-1], atol=1e-8)


@pytest.mark.parametrize(
    ("forces", "boundary", "message"),
    [
        (RAMP[:-2], [PULL], "29 forces, but there are 31 frames"),
        (np.r_[RAMP, 620], [PULL], "32 forces, but there are 31 frames"),
        (None, [PULL], "state no force"),
        (0 * RAMP + 5, [PULL], "no frame has a force"),
        (np.r_[0, np.full(30, 600.0)], [PULL], "does not follow the force"),
        (-RAMP, [PULL], "swap frame and -frame"),
        (RAMP, [{"where": "right", "force": [600, None]}], "Write frame"),
        (RAMP, [{"where": "right", "traction": ["frame", None]}], "under force"),
        (["1,5", *RAMP[1:]], [PULL], "forces.0 must be a number"),
    ],
)
def test_bad_forces_are_refused(forces, boundary, message):
    with pytest.raises(InputError, match=message):
        condense(stretched(elastic(RAMP)), forces, boundary)
