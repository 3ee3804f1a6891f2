"""Waves as scanners and probes give them, against the closed forms of `experiments.scanner`."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import elastovi
from elastovi import Case, InputError, Load, Material
from elastovi._case.validation import checked_case
from elastovi._inference.physics.harmonic import rim
from experiments.scanner.fields import Ball, push_movie, spherical_waves, wavenumber
from experiments.scanner.slices import random_slice

SHEAR = 3000 + 400j
K = wavenumber(SHEAR, 60)
GEL = Material(model="antiplane", density=1000)
HEAD = "material: {model: antiplane, density: 1000}\nunits: {length: mm}\nloads:\n"


def mean(result, field="storage_modulus", load=0):
    return result.region_mean(np.ones(len(result.cells), dtype=bool), field=field, load=load)


def test_the_ball_and_its_surroundings_obey_their_wave_equations_and_join():
    ball, source = Ball(np.zeros(3), 12.0, 3.0), np.array([[60.0, 10, 15]])
    stencil = 0.01 * np.vstack([np.zeros(3), np.eye(3), -np.eye(3)])
    for centre, k in (([3, 4, 2], K / 3**0.5), ([-15, 4, 2], K)):
        own, *around = ball.waves(centre + stencil, source, K)[:, 0]
        assert (sum(around) - 6 * own) / 1e-4 == pytest.approx(-(k**2) * own, rel=1e-3)
    line = ball.waves(np.outer(12 + np.array([-3, -1, 1, 3]) * 1e-4, [0.6, 0, 0.8]), source, K)[:, 0]
    assert line[1] == pytest.approx(line[2], rel=1e-3)
    assert 3 * (line[1] - line[0]) == pytest.approx(line[3] - line[2], rel=1e-2)
    np.testing.assert_allclose(
        replace(ball, contrast=1.0).waves(stencil + 2, source, K), spherical_waves(stencil + 2, source, K)
    )


@pytest.mark.parametrize(("height", "filling"), [(0, 0), (1, rim.STIFFENING[-1])])
def test_patches_show_the_rim_and_the_filling_of_a_level_and_of_a_diffuse_field(height, filling):
    rng, gaps, evidence = np.random.default_rng(0), np.linspace(-0.3, 0.3, 7), []
    points = np.pad(4.5 * np.indices((8, 8)).reshape(2, -1).T, ((0, 0), (0, 1)))
    for _ in range(8):
        directions = rng.normal(size=(30, 3)) * [1, 1, height]
        paths = (points - points.mean(axis=0)) @ (directions.T / np.linalg.norm(directions, axis=1))
        values = np.exp(-1j * K * paths) @ (rng.normal(size=(30, 2)) @ [1, 1j]) + 0.1 * rng.normal(size=64)
        evidence.append(rim.log_evidence(points, values, K * np.exp(gaps / 2), 4.5))
    posterior = rim.pooled(np.array(evidence)).mean(axis=0)
    assert posterior.sum(axis=1) @ gaps == pytest.approx(0, abs=0.04)
    assert posterior.sum(axis=0) @ rim.STIFFENING == pytest.approx(filling, abs=0.06)


def test_a_slice_with_steep_waves_smooth_errors_and_a_slip_line_is_honest():
    drawn = random_slice(2, count=1)
    assert {"steep", "smooth", "slip"} <= set(drawn.traits)
    result, true = elastovi.infer(drawn.case), drawn.shear[0].real
    found = mean(result)
    assert found.low < true < found.high and found.value == pytest.approx(true, rel=0.1)
    assert not result.summary["inclusions"]
    assert found.value * (1 + result.summary["crossing"]["value"]) > 1.1 * true
    assert np.mean((result.storage_modulus_low < true) & (true < result.storage_modulus_high)) > 0.9


def test_adjacent_slices_show_a_lone_crossing_wave(tmp_path):
    """At 30 degrees it reads a third too stiff, and one slice has no trace of that."""
    points = np.stack(np.meshgrid(*[3.0 * np.arange(n) for n in (18, 18, 3)], indexing="ij"), axis=-1)
    noise = 0.01 * np.random.default_rng(0).normal(size=(18, 18, 3, 2)) @ [1, 1j]
    np.savez(tmp_path / "u.npz", uz=np.exp(-1j * K * points @ [0.75**0.5, 0, 0.5]) + noise)
    load = "- {data: {file: u.npz, axes: xyz, spacing: 3, slice: 2}, frequency: 60}"
    (tmp_path / "case.yaml").write_text(HEAD + load)
    result = elastovi.infer(elastovi.load_case(tmp_path / "case.yaml"))
    found = mean(result)
    assert found.low < 3000 < found.high and found.value == pytest.approx(3000, rel=0.1)
    assert any(
        "adjacent slices show" in one for one in result.summary["notices"] + result.summary["warnings"]
    )


def test_one_phase_leaves_the_loss_open():
    points = 3.0 * np.indices((18, 18)).reshape(2, -1).T
    values = np.exp(-1j * K * points @ [0.8, 0.6]).real + 0.02 * np.random.default_rng(0).normal(size=324)
    loads = [Load(points=points, values=values, frequency=60)]
    result = elastovi.infer(Case(material=GEL, loads=loads, units={"length": "mm"}))
    assert mean(result, "loss_modulus").high > 400 and mean(result).value == pytest.approx(3000, rel=0.07)
    assert any("one phase" in one for one in result.summary["notices"])


def test_the_example_of_a_push_gives_storage_and_viscosity():
    case = elastovi.load_case(Path(__file__).parents[2] / "experiments/examples/push/case.yaml")
    result = elastovi.infer(case)
    assert len(result.summary["frequencies"]) == 3 and not result.summary["warnings"]
    for load, frequency in enumerate(result.summary["frequencies"]):
        assert mean(result, load=load).value == pytest.approx(5000, rel=0.03)
        assert mean(result, "loss_modulus", load).value == pytest.approx(
            2 * np.pi * frequency * 0.8, rel=0.15
        )


def pushed(count=100, **keys):
    """Towards -x, from a push at 20."""
    x = np.repeat(0.4 * np.arange(40), 6)
    movie = push_movie(20 - x, 2e-4 * np.arange(count), 2000, 0.5, 0.5, 2e-4).T
    load = {
        "points": np.c_[x, np.tile(0.5 * np.arange(6), 40)],
        "frames": movie,
        "time_step": 2e-4,
        "push": 20,
    }
    return Case(material=GEL, loads=[Load(**load | keys)], units={"length": "mm"})


def test_a_movie_becomes_plane_waves_at_the_frequencies_asked_for():
    case = checked_case(pushed(frequency=[300, 200]))
    assert [load.frequency for load in case.loads] == [200, 300]
    for load in case.loads:
        k = wavenumber(2000 + 2j * np.pi * load.frequency * 0.5, load.frequency)
        found, plane = load.values[:, 0], np.exp(-1j * k * (20 - load.points[:, 0]))
        np.testing.assert_allclose(found / found[-1], plane / plane[-1], atol=0.02)
    assert not any(one.startswith("Warning") for one in case.notices)


def test_a_movie_that_ends_with_its_pulse_in_view_is_warned_of():
    assert any("in view in its last frames" in one for one in checked_case(pushed(count=40)).notices)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"time_step": 0}, "time_step"),
        ({"frequency": 3000}, "below 2500 Hz"),
        ({"noise": 0.1}, "noise is learned"),
        ({"frames": np.ones((240, 100))}, r"shape \(times, 240\)"),
        ({"frames": np.ones((8, 240))}, "at least 12 frames"),
        ({"frames": np.random.default_rng(0).normal(size=(100, 240))}, "no pulse"),
        ({"frames": None, "time_step": None, "values": np.ones(240), "frequency": 60}, "Give time_step"),
    ],
)
def test_a_movie_that_cannot_be_used_is_refused(keys, message):
    with pytest.raises(InputError, match=message):
        checked_case(pushed(**keys))
