"""A step that gives NaN or overflows is taken back, and no raw warning reaches the user."""

import warnings

import numpy as np
import pytest

import elastovi
from elastovi._inference import fit as fits
from elastovi._inference.hyperparameters.noise import Noise
from elastovi._inference.posing.changes import changed
from elastovi._inference.stages import runner
from elastovi._simulation import Loading, Phantom, simulate
from tests.inference.problems import plane_waves

GEL = Phantom(extent=(45, 45), model="antiplane", poisson=0.4999, background=9000, viscosity=1.0)
PLAIN = elastovi.Settings(shapes=False)


@pytest.fixture(scope="module", params=["static", "wave"])
def solved(request):
    if request.param == "wave":
        case = plane_waves(GEL, [60], points=15)
    else:
        case = simulate(Phantom(poisson=0.3), [Loading("tension", 0.01)], mesh=2.0)[0]
    return case, elastovi.infer(case, PLAIN)


def quietly(case):
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        result = elastovi.infer(case, PLAIN)
    assert not raised and np.isfinite([result.modulus_low, result.modulus_high]).all()
    return result


@pytest.mark.parametrize("factor", [np.nan, 1e300])
def test_a_wild_step_is_taken_back_and_the_fit_goes_on(solved, monkeypatch, factor):
    (case, sound), within_law, calls = solved, fits.within_law, iter(range(1000))

    def wild(*given):
        end, halved = within_law(*given)
        return end * (factor if next(calls) == 3 else 1), halved

    monkeypatch.setattr(fits, "within_law", wild)
    result = quietly(case)
    assert result.summary["converged"] and result.summary["stages"][0]["taken_back"] == 1
    assert any("taken back" in one for one in result.summary["notices"])
    np.testing.assert_allclose(result.modulus, sound.modulus, rtol=0.01)


def test_a_fit_that_cannot_go_on_keeps_its_last_good_step(solved, monkeypatch):
    (case, sound), update = solved, Noise.update

    def spoilt(noise, progress):
        update(noise, progress)
        noise.level = noise.level * np.sqrt(np.array(2.5 - progress.age))

    monkeypatch.setattr(Noise, "update", spoilt)
    result = quietly(case)
    assert not result.summary["converged"] and "last good fit" in result.summary["warnings"][0]
    assert np.isfinite(result.summary["noise"]).all()
    assert np.median(result.modulus) == pytest.approx(np.median(sound.modulus), rel=0.05)


def test_a_hypothesis_whose_first_step_fails_leaves_the_fit_before_it(solved, monkeypatch):
    def spoilt(fit, hypothesis):
        other = changed(fit, hypothesis)
        other.q.move_to(np.nan * other.q.mean)
        return other

    (case, sound) = solved
    monkeypatch.setattr(
        runner, "selected", lambda fit, asked: asked and fit.age == 2 and fit.problem.hypothesis
    )
    monkeypatch.setattr(runner, "changed", spoilt)
    result = quietly(case)
    assert not result.summary["converged"] and result.summary["stages"][0]["taken_back"] == 1
    assert np.median(result.modulus) == pytest.approx(np.median(sound.modulus), rel=0.05)
