"""Whole inversions of simulated specimens, with data from another mesh."""

from dataclasses import replace

import numpy as np
import pytest

import elastovi
from elastovi import Settings
from elastovi._case.prepare import prepare
from elastovi._inference.isolation import isolated
from elastovi._inference.plan import Plan
from elastovi._inference.posing.start import started
from elastovi._laws import law_named
from elastovi._simulation import Inclusion, Loading, Phantom, simulate
from experiments import flags, nuts, robustness
from experiments.phantoms import smooth_field
from experiments.scores import centroids, core_and_background, scores
from tests.inference.problems import phantom

PAPER = Settings(prior="total_variation", prior_weight=1e4, fit_prior=True)
NONLINEAR = Phantom(inclusions=[Inclusion(centre=(5, 5), radius=1, stiffening=10)])


@pytest.mark.parametrize(("seed", "prior"), [(0, "student_t"), (1, "student_t"), (2, "total_variation")])
def test_the_papers_soft_inclusion_and_the_noise_are_found(seed, prior):
    case, truth = simulate(phantom(), mesh=0.85, seed=seed)
    result = elastovi.infer(case, Settings(prior=prior))
    (core, background), found = core_and_background(result, 5, 1), scores(result, truth, phantom())
    assert background == pytest.approx(1, abs=0.02) and 0.14 < core < 0.30
    assert found["converged"] and found["coverage"] > 0.9 and found["false alarms"] == 0
    assert found["noise"] == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("seed", [0, 1])
def test_one_load_and_the_papers_prior_flag_the_nonlinear_inclusion(seed):
    case, truth = simulate(NONLINEAR, mesh=0.85, seed=seed)
    result = elastovi.infer(case, PAPER)
    assert result.summary["converged"] and result.flagged[truth.inclusions[0]].mean() >= 0.8
    assert result.flagged[np.linalg.norm(centroids(result) - 5, axis=1) > 2].mean() <= 0.01
    assert not any("noise assumed" in warning for warning in result.summary["warnings"])


def test_the_fitted_prior_has_the_closed_form():
    case, _ = simulate(NONLINEAR, mesh=1.2)
    with isolated(0):
        run = started(Plan(prepare(case), Settings(fit_prior=True), model_error=True), law_named("linear"))
        for _ in range(10):
            run.step()
    weights = run.weights()["constitutive"]
    expected_square = run.r.residual("constitutive") ** 2 + (1 - run.r.slack("constitutive")) / weights
    np.testing.assert_allclose(expected_square, 1 / weights, rtol=1e-4)


@pytest.mark.parametrize("name", flags.SPECIMENS)
def test_two_loads_tell_nonlinear_from_stiff(name):
    result, found = flags.run(name, 0.85, seed=7)
    assert found["false alarms"] <= 0.01 and found["converged"]
    if name != "Stiff but linear":
        assert found["detected"] >= 0.75 and found["stress coverage"] >= 0.8
        assert result.discrepancy_low[result.flagged].min() > 0.02
    assert np.all(
        (result.discrepancy_low <= result.discrepancy) & (result.discrepancy <= result.discrepancy_high)
    )


def test_model_error_false_flags_nothing():
    case, _ = simulate(NONLINEAR, flags.LOADS, mesh=1.2)
    assert not elastovi.infer(replace(case, model_error=False)).flagged.any()


def test_intervals_on_a_smooth_field_cover_and_are_not_vacuous():
    body = Phantom(background=smooth_field(2, 0.3, 2, seed=5))
    case, truth = simulate(body, mesh=0.7, seed=5)
    found = scores(elastovi.infer(case), truth, body)
    assert found["coverage"] >= 0.9 and found["error"] < 0.05 and found["half-width"] < 5 * found["error"]


@pytest.mark.parametrize("modulus", [0.2, 5])
def test_no_spike_at_an_interface_at_60_db(modulus):
    case, truth = simulate(phantom(modulus, 1.5), mesh=0.85, snr=60, seed=3)
    assert elastovi.infer(case).modulus.max() < 2 * truth.modulus.max()


def test_the_posterior_agrees_with_nuts():
    for std, gap in nuts.compare(size=2.6, snr=50, samples=120, seed=0).values():
        assert std < 0.25 and gap < 0.3


def test_a_sphere_in_a_cube():
    case, _ = simulate(phantom(3, 2.5, dim=3, poisson=0.35), mesh=1.43)
    core, background = core_and_background(elastovi.infer(case), 5, 2.5)
    assert 2.5 < core < 3.6 and background == pytest.approx(1, abs=0.05)


def test_a_nearly_incompressible_specimen_does_not_lock():
    body = phantom(3, 2.5, model="plane_strain", poisson=0.499)
    case, truth = simulate(body, [Loading("compression", 0.01)], mesh=0.7)
    result = elastovi.infer(case)
    assert scores(result, truth, body)["error"] < 0.06
    assert core_and_background(result, 5, 2.5)[0] == pytest.approx(3, rel=0.1)


def test_without_a_force_the_map_is_relative_until_a_reference_fixes_it():
    case, _ = simulate(phantom(0.3, 2), mesh=1.0)
    case = replace(case, loads=[replace(case.loads[0], boundary=[])])
    relative = elastovi.infer(case)
    assert relative.summary["relative"] and abs(np.log(relative.modulus).mean()) < 0.03
    reference = {"box": [[0, 0], [10, 2]], "modulus": 50.0}
    fixed = elastovi.infer(replace(case, material=replace(case.material, reference=reference)))
    assert not fixed.summary["relative"]
    assert core_and_background(fixed, 5, 2) == pytest.approx((15, 50), rel=0.1)


def test_fewer_points_than_nodes_beside_an_unknown_edge():
    case, _ = simulate(
        phantom(3, 2, poisson=0.3), [Loading("compression", 0.01)], mesh=0.6, points_per_node=0.3
    )
    result = elastovi.infer(
        replace(case, loads=[replace(case.loads[0], boundary=case.loads[0].boundary[-2:-1])])
    )
    assert result.summary["converged"]
    assert np.divide(*core_and_background(result, 5, 2)) == pytest.approx(3, rel=0.3)


@pytest.fixture(scope="module")
def plain():
    case, _ = simulate(robustness.SOFT, [Loading(level=0.005)], mesh=0.85)
    return case, elastovi.infer(case).modulus


@pytest.mark.parametrize(
    ("change", "unit", "limit"),
    [
        (robustness.in_other_units, 1e6, 0.005),
        (robustness.shifted, 1, 0.02),
        (robustness.turned, 1, 0.02),
        (robustness.with_wild_points, 1, 0.05),
    ],
)
def test_units_rigid_motion_and_wild_points_leave_the_map_alone(plain, change, unit, limit):
    case, modulus = plain
    changed = elastovi.infer(change(case, np.random.default_rng(0))).modulus / unit
    assert np.sqrt(np.mean(np.log(changed / modulus) ** 2)) < limit


@pytest.mark.parametrize("lateral", [False, True])
def test_ultrasound_keeps_its_contrast(lateral):
    (exact,) = simulate(robustness.DISC, [Loading("compression", 0.01)], mesh=0.45, snr=None)[0].loads
    result = elastovi.infer(robustness.ultrasound(exact, lateral, snr=40, seed=0))
    assert 3.3 < np.divide(*core_and_background(result, 5, 1.5)) < 4.7 and not result.flagged.any()
    assert any("residuals of ux" in warning for warning in result.summary["warnings"]) == lateral
