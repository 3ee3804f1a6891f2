"""Errors as instruments make them: windows, a shared reference, a drifting lens, and sections that turn."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

import elastovi
from elastovi import Boundary, Case, InputError, Load, Material
from elastovi._simulation import Inclusion, Loading, Phantom, simulate

INPUTS = Path(__file__).parent / "inputs"
PLATE = Phantom(poisson=0.3, inclusions=[Inclusion(centre=(5, 5), radius=2, modulus=3)])


def holds(estimate, truth):
    return estimate["low"] <= truth <= estimate["high"]


def width(estimate):
    return np.log(estimate["high"] / estimate["low"])


def says(result, words):
    return any(words in one for one in result.summary["notices"])


def with_loads(case, **keys):
    return replace(case, loads=[replace(one, **keys) for one in case.loads])


def test_a_window_that_the_export_does_not_state_is_learned_and_its_blur_undone():
    summary = elastovi.infer(elastovi.load_case(INPUTS / "subsets.yaml")).summary
    assert summary["window"] == [pytest.approx(31, rel=0.1)]
    contrasts = [one["contrast"] for one in summary["inclusions"]]
    assert [holds(*pair) for pair in zip(contrasts, (3, 0.3, 3), strict=True)] == [True] * 3
    assert contrasts[0]["value"] == pytest.approx(3, rel=0.05)
    (warning,) = summary["warnings"]
    assert "blurs the small inclusion at (4" in warning


@cache
def frames(*chosen, **keys):
    case = elastovi.load_case(INPUTS / "accumulated.yaml")
    return elastovi.infer(with_loads(replace(case, loads=[case.loads[one] for one in chosen]), **keys))


def map_error(result):
    """The mean absolute error of the logarithm, against a disc of 2.5."""
    inside = np.linalg.norm(result.nodes[result.cells].mean(axis=1) - [16, 14], axis=1) < 4.5
    errors = np.log(result.modulus / np.where(inside, 2.5, 1))
    return np.abs(errors - np.median(errors)).mean()


def test_frames_that_share_their_error_are_no_worse_than_the_best_alone():
    alone, both = (one.summary["inclusions"][0]["contrast"] for one in (frames(1), frames(0, 1)))
    errors = [map_error(result) for result in (frames(1), frames(0, 1))]
    assert holds(both, 2.5) and both["value"] == pytest.approx(2.5, rel=0.04)
    assert errors[1] < min(0.04, 1.15 * errors[0])
    assert 0.8 < width(both) / width(alone) < 1.1
    assert says(frames(0, 1), "The loads share up to 6") and not frames(0, 1).summary["warnings"]


def test_a_window_of_zero_blurs_nothing_and_a_given_one_is_reported():
    assert frames(1).summary["window"][0] > 1
    assert frames(1, window=0).summary["window"] == [0] and says(frames(1, window=0), "are correlated")
    assert frames(1, window=(1, 2)).summary["window"] == [[1, 2]]


@pytest.mark.parametrize("window", [-1, "large", [1, "auto"], True])
def test_a_window_that_is_no_length_is_refused(window):
    with pytest.raises(InputError, match=r"loads\.0\.window"):
        frames.__wrapped__(1, window=window)


def test_a_load_that_is_given_again_in_another_scale_adds_no_certainty():
    case, _ = simulate(PLATE, [Loading("tension", 0.002)], mesh=0.7, snr=35, seed=1)
    once = replace(case.loads[0], boundary=[])
    again = replace(once, points=once.points[::-1], values=2 * once.values[::-1])
    one, two = (elastovi.infer(replace(case, loads=loads)) for loads in ([once], [once, again]))
    single, double = (result.summary["inclusions"][0]["contrast"] for result in (one, two))
    assert width(double) == pytest.approx(width(single), rel=0.15) and holds(double, 3)
    assert two.summary["noise"][1] == pytest.approx(2 * np.array(two.summary["noise"][0]), rel=0.1)


def test_white_noise_shows_no_window_no_shared_error_and_no_drift():
    case, _ = simulate(
        PLATE, [Loading("tension", 0.002), Loading("tension", 0.004)], mesh=0.7, snr=40, seed=2
    )
    result = elastovi.infer(case)
    assert result.summary["window"] == [0, 0]
    assert not any(says(result, words) for words in ("window", "share", "smooth error", "correlated"))


def test_a_biased_lateral_component_is_set_aside_though_both_show_a_window():
    (exact,) = simulate(PLATE, [Loading("compression", 0.01)], mesh=0.25, snr=None)[0].loads
    rng, side = np.random.default_rng(0), round(len(exact.points) ** 0.5)
    lateral, bias, axial = (gaussian_filter(rng.normal(size=(side, side)), one).ravel() for one in (1, 8, 1))
    errors = np.column_stack([3 * lateral / lateral.std() + 10 * bias / bias.std(), axial / axial.std()])
    load = Load(points=exact.points, values=exact.values + 3e-4 * errors)
    summary = elastovi.infer(Case(material=Material(model=PLATE.model, poisson=0.3), loads=[load])).summary
    assert summary["window"][0] > 0 and not summary["departures"]
    assert summary["inclusions"][0]["contrast"]["value"] == pytest.approx(3, rel=0.15)


def strip(motion, size, force, seed, noise):
    x, y = np.meshgrid(np.linspace(0, size[0], 81), np.linspace(-size[1] / 2, size[1] / 2, 13), indexing="ij")
    values = np.random.default_rng(seed).normal(np.stack(motion(x, y), axis=2).reshape(-1, 2), noise)
    boundary = [Boundary(where=["top", "bottom"], traction=[0, 0]), Boundary(where="right", force=force)]
    load = Load(points=np.column_stack([x.ravel(), y.ravel()]), values=values, boundary=boundary)
    return Case(material=Material(model="plane_stress", poisson=0.3), mesh={"margin": 0}, loads=[load])


def test_a_drifting_lens_widens_the_modulus_and_leaves_the_map_level():
    def motion(x, y):
        radial = 3e-5 * ((x - 15) ** 2 + y**2) / 20**2
        return 1e-3 * x + radial * (x - 15), -3e-4 * y + radial * y

    result = elastovi.infer(strip(motion, (40, 20), [20, None], 0, 1e-5))
    assert says(result, "A smooth error") and not result.summary["inclusions"]
    assert np.mean((result.modulus_low < 1000) & (result.modulus_high > 1000)) > 0.9
    assert np.median(result.modulus_high / result.modulus_low) < 1.15


@pytest.mark.parametrize(
    ("name", "words"), [("cantilever", "corotated"), ("cantilever_linear", "linear solver")]
)
def test_a_slender_beam_is_uniform_under_the_strain_that_its_data_follow(name, words):
    result = elastovi.infer(elastovi.load_case(INPUTS / f"{name}.yaml"))
    assert np.abs(np.log(result.modulus / 70_000)).mean() < 0.01 and says(result, words)
    assert np.mean((result.modulus_low < 70_000) & (result.modulus_high > 70_000)) > 0.9
    assert not result.summary["inclusions"] + result.summary["warnings"]


def test_a_beam_whose_correction_does_not_converge_says_so(monkeypatch):
    monkeypatch.setattr("elastovi._inference.stages.refinement.TRIAL_STEPS", 0)
    result = elastovi.infer(elastovi.load_case(INPUTS / "cantilever.yaml"))
    assert says(result, "stiffness in bending did not converge")
