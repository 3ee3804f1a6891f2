"""Every fit is reported, and one that fails neither vanishes nor loses the answer."""

from dataclasses import replace

import numpy as np
import pytest

import elastovi
from elastovi import Result, Settings
from elastovi._inference.inversion import Inversion
from elastovi._inference.physics import static
from elastovi._inference.selection import shapes
from elastovi._preprocessing import coarse
from elastovi._simulation import Loading, Phantom, forward_case, simulate
from tests.inference.problems import phantom, plane_waves, told

PULL = [Loading("tension", 0.01)]


@pytest.fixture(scope="module")
def disc():
    return simulate(phantom(3, 1.5, poisson=0.3), PULL, mesh=1.0)[0]


def singular_where(monkeypatch, fails):
    step = Inversion.step

    def failing(fit):
        if fails(fit):
            raise np.linalg.LinAlgError("a pivot is singular")
        step(fit)

    monkeypatch.setattr(Inversion, "step", failing)


def failed(summary):
    """The names of the fits that failed. Each has its reason, and a notice."""
    stages = [stage for stage in summary["stages"] if "failed" in stage]
    for stage in stages:
        assert "singular" in stage["failed"] and not stage["converged"]
        assert any(stage["name"] in notice and "singular" in notice for notice in summary["notices"])
    return [stage["name"] for stage in stages]


def test_the_fits_are_listed_in_order_and_stored(disc, tmp_path):
    result = elastovi.infer(disc)
    summary, stages = result.summary, result.summary["stages"]
    assert [stage["name"] for stage in stages][:3] == ["law linear", "outlines", "refined mesh"]
    assert all(list(stage) == ["name", "iterations", "converged", "seconds"] for stage in stages)
    assert summary["converged"] and all(stage["converged"] for stage in stages)
    assert stages[0]["iterations"] + stages[1]["iterations"] == summary["iterations"]
    assert 0 < sum(stage["seconds"] for stage in stages) < summary["seconds"]
    result.save(tmp_path)
    assert Result.load(tmp_path).summary["stages"] == stages


def test_a_forward_problem_and_another_guide_are_stages():
    case, _ = forward_case(Phantom(), mesh=4.0)
    stages = elastovi.infer(case, Settings(guide="full")).summary["stages"]
    assert [stage["name"] for stage in stages] == ["forward", "guide full, gauss_newton"]


def test_a_singular_fit_of_outlines_leaves_the_plain_map(disc, monkeypatch):
    singular_where(monkeypatch, lambda fit: fit.problem.shapes)
    result = elastovi.infer(disc)
    assert failed(result.summary) == ["outlines"] and result.summary["inclusions"] == []
    np.testing.assert_allclose(result.modulus, elastovi.infer(disc, Settings(shapes=False)).modulus)


@pytest.mark.parametrize("steps", [0, 1])
def test_a_singular_fit_on_the_refined_mesh_has_not_converged(disc, monkeypatch, steps):
    singular_where(monkeypatch, lambda fit: fit.setup.plan.graded and len(fit.history) == steps)
    summary = elastovi.infer(disc).summary
    assert failed(summary) == ["refined mesh"] and not summary["converged"]
    assert "refined along the outlines failed" in summary["warnings"][0] and len(summary["inclusions"]) == 1


def test_a_refined_fit_that_keeps_moving_has_not_converged(disc, monkeypatch):
    converged = Inversion.converged
    monkeypatch.setattr(
        Inversion, "converged", lambda fit, *given: not fit.setup.plan.graded and converged(fit, *given)
    )
    monkeypatch.setattr("elastovi._inference.stages.refinement.TRIAL_STEPS", 3)
    summary = elastovi.infer(disc).summary
    assert not summary["converged"] and not summary["stages"][-1]["converged"]
    assert "refined along the outlines was still moving" in summary["warnings"][0]


def test_the_refined_fit_can_reject_the_only_shape(disc, monkeypatch):
    removal = shapes._removal

    def dearer(fit, *rest):
        found = removal(fit, *rest)
        return replace(found, cost=-1e9) if fit.setup.plan.graded else found

    monkeypatch.setattr(shapes, "_removal", dearer)
    summary = elastovi.infer(disc).summary
    assert summary["inclusions"] == [] and summary["converged"]
    assert [stage["name"] for stage in summary["stages"]][-2:] == ["refined mesh", "without shapes"]


def test_a_singular_law_is_left_out_of_the_comparison(monkeypatch):
    case, _ = simulate(Phantom(law="neo_hookean", poisson=0.45), [Loading("tension", 0.3)], mesh=2.0)
    singular_where(monkeypatch, lambda fit: fit.setup.law.options.get("volumetric") == "logarithmic")
    summary = elastovi.infer(told(case, law="neo_hookean"), Settings(shapes=False)).summary
    assert failed(summary) == ["law neo_hookean (volumetric: logarithmic)"]
    assert summary["variant"] == "volumetric: quadratic"


def test_a_singular_rival_leaves_the_departure(monkeypatch):
    case, _ = simulate(Phantom(poisson=0.1), PULL, mesh=1.5)
    starts = set()
    singular_where(monkeypatch, lambda fit: starts.add(id(fit.setup)) or len(starts) > 1)
    summary = elastovi.infer(told(case, poisson=0.4), Settings(shapes=False)).summary
    assert failed(summary) == ["without poisson"] and summary["departures"]


def test_a_singular_coarse_fit_leaves_the_plain_start(monkeypatch):
    monkeypatch.setitem(coarse.FINE, 2, 500)
    monkeypatch.setitem(coarse.FEWEST, 2, 100)
    singular_where(monkeypatch, lambda fit: fit.setup.plan.coarse)
    summary = elastovi.infer(simulate(Phantom(poisson=0.3), PULL, mesh=0.6, data_mesh="same")[0]).summary
    assert failed(summary) == ["coarse mesh"] and summary["converged"]


def test_a_singular_first_fit_is_an_error_that_says_what_to_do(disc, monkeypatch):
    singular_where(monkeypatch, lambda fit: True)
    with pytest.raises(elastovi.InputError, match=r"singular.*elastovi\.check"):
        elastovi.infer(disc)


def test_a_diagnosis_that_fails_keeps_the_fit(disc, monkeypatch, tmp_path):
    monkeypatch.setattr(static, "diagnose", lambda record: 1 / 0)
    result = elastovi.infer(disc)
    assert "diagnosis failed (ZeroDivisionError" in result.summary["warnings"][0]
    assert result.summary["inclusions"][0]["contrast"]["value"] == pytest.approx(3, rel=0.1)
    result.save(tmp_path)
    assert Result.load(tmp_path).figures()


@pytest.mark.parametrize("guide", ["banded_low_rank", "banded"])
def test_unseen_is_the_same_under_any_guide(guide):
    case, _ = simulate(Phantom(poisson=0.3), [Loading("compression", 0.01)], mesh=1.5, data_mesh="same")
    (unseen,) = elastovi.infer(case, Settings(guide=guide)).summary["unseen"]
    assert "changes only along x" in unseen


@pytest.mark.parametrize(("snr", "unseen"), [(30, False), (-6, True)])
def test_unseen_tells_a_faint_wave_from_a_clear_one(snr, unseen):
    gel = Phantom(extent=(45, 45), model="antiplane", poisson=0.4999, background=9000, viscosity=1.0)
    case = replace(plane_waves(gel, [60], points=17, snr=snr), mesh={"size": 4})
    assert bool(elastovi.infer(case).summary["unseen"]) == unseen


@pytest.mark.parametrize(("counts", "mesh"), [((5, 5), None), ((10, 2), None), ((21, 11), {"size": 30})])
def test_a_tiny_grid_or_mesh_gives_a_result(counts, mesh):
    points = np.mgrid[0 : 40 : counts[0] * 1j, 0 : 20 : counts[1] * 1j].reshape(2, -1).T
    values = points * [0.005, -0.00175] + 1e-5 * np.random.default_rng(0).normal(size=points.shape)
    boundary = [
        elastovi.Boundary(where=["top", "bottom"], traction=[0, 0]),
        elastovi.Boundary(where="right", force=[600, None]),
    ]
    material = elastovi.Material(model="plane_stress", poisson=0.35, thickness=2)
    case = elastovi.Case(
        material=material, loads=[elastovi.Load(points=points, values=values, boundary=boundary)], mesh=mesh
    )
    result = elastovi.infer(case)
    assert np.median(result.modulus) == pytest.approx(3000, rel=0.02)
    assert any("not checked" in notice for notice in result.summary["notices"]) or len(result.cells) >= 8
