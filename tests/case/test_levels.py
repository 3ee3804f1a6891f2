"""Frames as arrays: a strip of 40 x 20 whose strain is 1e-5 for each unit of force, until it yields."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import lfilter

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


def slack(forces):
    """The first 60 units of force straighten the strip."""
    return 2e-3 * (1 - (1 - np.minimum(np.abs(forces) / 60, 1)) ** 2) * np.sign(forces)


def with_toe(forces, response=elastic):
    """Straightening has a pattern of its own, which no level may keep."""
    bow = np.column_stack([20 * np.sin((POINTS[:, 0] - 20) / 15), 0 * POINTS[:, 1]])
    return stretched(response(forces), 1e-5) + slack(forces)[:, None, None] * bow


def misfit(load, response=elastic):
    exact = response(force_of(load)) * PATTERN
    return np.abs(load.values - exact).max() / np.abs(exact).max()


@pytest.mark.parametrize(("sign", "preload", "named"), [(1, 0, "[60, 600]"), (-1, -15, "[-615, -75]")])
def test_a_toe_is_left_out_and_names_the_range_that_confirms_it(sign, preload, named):
    frames, forces = with_toe(sign * RAMP), sign * RAMP + preload
    (found,), _, said = condense(frames, forces)
    assert "Warning" in said and f"force_range: {named}" in said and misfit(found) < 0.002
    (told,), ramp, said = condense(frames, forces, force_range=json.loads(named)[::sign])
    assert "Warning" not in said and np.array_equal(told.values, found.values)
    assert (ramp.loads[:3] == -1).all() and ramp.strains[-1] == pytest.approx(ramp.levels[0].strain, rel=1e-3)


@pytest.mark.parametrize("bounds", [None, [80, None], [30, 600]], ids=["found", "given", "given too low"])
def test_levels_beyond_a_toe_are_free_of_it(bounds):
    forces = np.linspace(0, 600, 121)
    loads, ramp, said = condense(with_toe(forces, yielding), forces, force_range=bounds)
    assert len(loads) == 2 and misfit(loads[0]) < 0.01 and misfit(loads[1], yielding) < 0.01
    assert 300 < ramp.linear_limit < 330 and ("force_range" in said) == (bounds != [80, None])


def test_a_range_that_ends_on_a_noisy_plateau_keeps_its_slope():
    forces = np.minimum(2 * RAMP, 600) + np.random.default_rng(0).normal(0, 1, len(RAMP))
    loads, _, _ = condense(stretched(elastic(2 * RAMP), 1e-4), forces, force_range=[100, None])
    assert len(loads) == 2 and stiffness(loads[0]) == pytest.approx(1e5, rel=0.01)


def test_only_the_frames_in_the_range_count():
    (load,), ramp, said = condense(stretched(yielding(RAMP), 1e-6), RAMP, force_range=[100, 120])
    assert np.flatnonzero(ramp.loads == 0).tolist() == [5, 6] and misfit(load) < 0.01 and not said


def test_a_range_from_the_reference_on_keeps_the_toe():
    loads, ramp, _ = condense(with_toe(RAMP), RAMP, force_range=[0, 600])
    assert len(loads) == 2 and ramp.loads[1] == 0


@pytest.mark.parametrize("rate", [0.3, 1, 4])
def test_a_material_that_stiffens_has_no_toe(rate):
    loads, _, said = condense(stretched(elastic(RAMP), 1e-5), 600 * np.expm1(rate * RAMP / 600) / rate)
    assert len(loads) == 2 and "toe" not in said


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"force_range": [-600, -60]}, "too few frames .* from 20 to 600"),
        ({"force_range": 60}, r"force_range must be .*low, high"),
        ({"force_range": [60, 600], "forces": None, "boundary": []}, "Give frames and forces"),
    ],
)
def test_a_bad_range_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        condense(stretched(elastic(RAMP)), **{"forces": RAMP} | keys)


def delayed(series, frames=15):
    """What a spring and a dashpot in parallel make of it."""
    return lfilter([1 / frames], [1, 1 / frames - 1], np.r_[0, series[:-1]])


@pytest.mark.parametrize("noise", [0, 3])
@pytest.mark.parametrize("start", [RAMP[::2], [0]], ids=["after a ramp", "only a hold"])
@pytest.mark.parametrize("kind", ["creep", "relaxation"])
def test_a_hold_is_named_and_is_neither_yield_nor_a_wrong_column(kind, start, noise):
    driven = np.r_[start, np.full(40, 600.0)]
    forces, strains = (driven, elastic(driven + delayed(driven)))
    if kind == "relaxation":
        forces, strains = driven - delayed(driven) / 2, elastic(driven)
    forces = forces + np.random.default_rng(3).normal(0, noise, len(forces))
    (load,), ramp, said = condense(stretched(strains, 1e-4), forces)
    assert said.startswith(f"Warning: loads.0: the specimen shows {kind}") and said.count("Warning") == 1
    assert (ramp.loads[-39:] == -1).all()
    assert abs(np.log(stiffness(load) / 1e5)) < 0.01 * noise + 1e-3 + 2 * ramp.stiffness_std < 0.35


def test_a_hold_after_yield_leaves_the_yield():
    strains = np.r_[yielding(RAMP), yielding(600) * (1.3 - 0.3 * np.exp(-np.arange(1, 21) / 6))]
    loads, _, said = condense(stretched(strains, 1e-5), np.r_[RAMP, np.full(20, 600)])
    assert "shows creep" in said and len(loads) == 2 and misfit(loads[1], yielding) < 0.01


@pytest.mark.parametrize(
    ("strains", "count"),
    [(elastic(np.minimum(3 * RAMP, 600)), 1), (elastic(3 * RAMP), 2)],
    ids=["still", "plastic"],
)
def test_a_level_force_alone_is_no_creep(strains, count):
    loads, _, said = condense(stretched(strains, 1e-4), np.minimum(3 * RAMP, 600))
    assert len(loads) == count and "Warning" not in said


def test_creep_from_a_loaded_reference_is_refused_as_such():
    forces = np.random.default_rng(0).normal(600, 2, 31)
    with pytest.raises(InputError, match="only creep or relaxation"):
        condense(stretched(elastic(delayed(np.full(31, 600))), 1e-5), forces)


def test_the_error_of_the_slope_is_that_of_noisy_forces():
    frames, random = stretched(elastic(RAMP), 1e-5), np.random.default_rng(0)
    runs = [condense(frames, RAMP + random.normal(0, 3, len(RAMP))) for _ in range(30)]
    errors = [np.log(stiffness(loads[0]) / 1e5) / ramp.stiffness_std for loads, ramp, _ in runs]
    assert np.sqrt(np.mean(np.square(errors))) == pytest.approx(1, abs=0.35)
