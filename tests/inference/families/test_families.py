from dataclasses import replace

import numpy as np
import pytest
import torch
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from elastovi import Boundary, InputError, Settings, infer
from elastovi._case.prepare import prepare
from elastovi._inference.families import check_size, family_warnings, limits, refit, sampled
from elastovi._inference.families.banded import band_spread
from elastovi._inference.fit import LaplaceFit
from elastovi._inference.isolation import isolated
from elastovi._inference.plan import Plan
from elastovi._inference.posing.start import started
from elastovi._laws import law_named
from elastovi._simulation import Inclusion, Loading, Phantom, forward_case, simulate

GUIDES = ("diagonal", "low_rank", "banded_covariance", "banded", "banded_low_rank", "full")
EXACT = GUIDES[3:]
PHANTOM = Phantom(inclusions=[Inclusion(centre=(5, 5), radius=2.5, modulus=0.4)])


@pytest.fixture(scope="module")
def measured():
    case, truth = simulate(PHANTOM, [Loading(level=0.02)], mesh=3.0, snr=50, data_mesh="same")
    return replace(case, model_error=False), truth


@pytest.fixture(scope="module")
def state(measured):
    """A problem, weights and a mean, some steps into the default fit."""
    with isolated(0):
        run = started(Plan(prepare(measured[0]), Settings()), law_named("linear"))
        for _ in range(12):
            run.step()
    return run.problem, run.weights(), run.q.mean


def fitted(problem, weights, start, rounds=1, **settings):
    with isolated(0):
        laplace = LaplaceFit(problem, start)
        for _ in range(4):
            laplace.advance(weights)
        fit = refit(laplace, Settings(**settings))
        for _ in range(rounds):
            fit.advance(weights)
        return fit, laplace, fit.elbo()


def dense_covariance(fit):
    """From the guide's density alone."""
    offsets = np.sqrt(fit.variances())
    points = torch.tensor(fit.mean + np.diag(offsets), requires_grad=True)
    (slopes,) = torch.autograd.grad(fit.family.get_posterior().log_prob(points).sum(), points)
    return np.linalg.inv(-slopes.numpy() / offsets[:, None])


@pytest.mark.parametrize("optimizer", ["gauss_newton", "adam"])
@pytest.mark.parametrize("guide", GUIDES)
def test_moments_and_draws_are_those_of_the_guide(state, guide, optimizer, monkeypatch):
    monkeypatch.setattr(sampled, "STEPS", 4)
    fit, laplace, _ = fitted(*state, guide=guide, optimizer=optimizer)
    covariance = dense_covariance(fit)
    np.testing.assert_allclose(fit.variances(), np.diag(covariance), rtol=1e-2)
    for name in ("constitutive", "data", "modulus_jumps"):
        rows = laplace.curvature.whitened[name].toarray()
        expected = 1 - np.sum(rows @ covariance * rows, axis=1)
        np.testing.assert_allclose(fit._own_slack(name), expected, atol=0.05)
    spread = fit.draw(2000, np.random.default_rng(0)).std(axis=0)
    np.testing.assert_allclose(spread, np.sqrt(fit.variances()), rtol=0.1)


def test_exact_families_match_laplace_and_smaller_ones_score_less(state):
    elbos = {}
    for guide in GUIDES:
        fit, laplace, elbos[guide] = fitted(*state, guide=guide)
        if guide in EXACT:
            np.testing.assert_allclose(fit.variances(), laplace.variances(), rtol=1e-2)
            assert elbos[guide] == pytest.approx(laplace.elbo(), abs=0.05)
    assert elbos["diagonal"] < min(elbos["low_rank"], elbos["banded_covariance"])
    assert max(elbos["low_rank"], elbos["banded_covariance"]) < elbos["full"]


def test_a_band_stands_in_for_a_firm_mean_modulus(state):
    problem, weights, mean = state
    firm = weights | {"modulus_level": np.array(1e8)}
    elbos = [fitted(problem, firm, mean, guide=guide)[2] for guide in ("diagonal", "banded", "full")]
    assert elbos[0] + 10 < elbos[1] < elbos[2]


@pytest.mark.parametrize("optimizer", ["gauss_newton", "adam"])
def test_the_prior_fit_has_the_closed_form_residual(state, optimizer):
    problem, weights, mean = state
    fit = fitted(problem.without_data(), weights, mean, guide="banded", optimizer=optimizer)[0]
    square = 1 - fit.slack("constitutive") + weights["constitutive"] * fit.residual("constitutive") ** 2
    np.testing.assert_allclose(square, 1, atol=2e-3)


@pytest.mark.parametrize("guide", GUIDES)
def test_forward_problems_match_a_plain_solve_by_adam_but_not_by_the_papers(guide, monkeypatch):
    monkeypatch.setattr(sampled, "STEPS", 4)
    case, truth = forward_case(PHANTOM, mesh=4.0)
    result = infer(case, Settings(guide=guide, optimizer="adam"))
    assert result.summary["converged"]
    np.testing.assert_allclose(result.displacement, truth.displacement, atol=1e-4)
    result = infer(case, Settings(guide=guide, optimizer="adam_paper", max_iterations=2))
    assert not result.summary["converged"]
    assert np.abs(result.displacement - truth.displacement).max() > 1


@pytest.mark.parametrize("guide", EXACT)
def test_a_specimen_that_nothing_holds_keeps_wide_intervals(guide):
    case = forward_case(PHANTOM, mesh=4.0)[0]
    pulled = [Boundary(where="right", traction=[1, 0]), Boundary(where="top", traction=[0, 1])]
    loose = replace(case, loads=[replace(case.loads[0], boundary=pulled)])
    result = infer(loose, Settings(guide=guide, max_iterations=3))
    assert result.displacement_std.min() > 10


@pytest.mark.parametrize(
    "settings",
    [
        {"optimizer": "adam"},
        {"optimizer": "adam", "guide": "diagonal", "residual": "stress"},
        {"guide": "low_rank"},
    ],
)
def test_inverse_problems_find_the_inclusion(settings, monkeypatch):
    monkeypatch.setattr(sampled, "STEPS", 6)
    case, truth = simulate(PHANTOM, [Loading(level=0.02)], mesh=1.8, snr=50, data_mesh="same")
    result = infer(replace(case, model_error=False), Settings(max_iterations=12, **settings))
    assert np.median(result.modulus[truth.inclusions[0]]) == pytest.approx(0.4, rel=0.15)
    assert np.median(result.modulus[~truth.inclusions[0]]) == pytest.approx(1.0, rel=0.05)


@pytest.mark.parametrize("guide", GUIDES)
def test_the_papers_adam_ends_an_inverse_problem_unconverged(measured, guide, monkeypatch):
    monkeypatch.setattr(sampled, "STEPS", 2)
    result = infer(measured[0], Settings(guide=guide, optimizer="adam_paper", max_iterations=3))
    assert not result.summary["converged"]
    assert np.isfinite(result.modulus).all()


def test_the_prior_fit_stays_put_where_a_boundary_is_unknown():
    phantom = replace(PHANTOM, model="plane_strain")
    case = simulate(phantom, [Loading("compression", 0.02)], mesh=3.0)[0]
    with isolated(0):
        run = started(Plan(prepare(case), Settings(guide="diagonal")), law_named("linear"))
        for _ in range(5):
            run.step()
        run.change_family()
        for _ in range(12):
            run.step()
    assert np.abs(run.r.mean).max() < 100
    # The weak prior on the stress beside the platen pulls the residual off zero, by a sliver of its spread.
    assert np.abs(np.sqrt(run.weights()["constitutive"]) * run.r.residual("constitutive")).max() < 0.1


def test_families_that_drop_correlations_say_so():
    warned = [guide for guide in GUIDES if family_warnings(Settings(guide=guide), pinned=False)]
    assert warned == ["diagonal", "low_rank", "banded_covariance"]
    assert "too narrow" in family_warnings(Settings(guide="banded"), pinned=True)[0]


def test_problems_too_large_for_a_family_are_refused(measured, monkeypatch):
    check_size(10**7, Settings())
    with pytest.raises(InputError, match=r"guide=full.*10,000.*mesh.size"):
        check_size(10_000, Settings(guide="full"))
    monkeypatch.setattr(limits, "_MOST_BAND_ENTRIES", 100)
    with pytest.raises(InputError, match=r"band.*mesh.size"):
        infer(measured[0], Settings(guide="banded", max_iterations=1))


@given(size=st.integers(1, 150), bandwidth=st.integers(0, 45), seed=st.integers(0, 99))
def test_band_spread_matches_the_dense_inverse(size, bandwidth, seed):
    rng = np.random.default_rng(seed)
    band = rng.normal(size=(size, min(bandwidth + 1, size))) / (bandwidth + 1)
    band[:, 0] = rng.uniform(1, 2, size)
    lower = sum(np.diag(band[: size - k, k], -k) for k in range(band.shape[1]))
    rows = np.vstack([lower.T, np.zeros(size), np.ones(size)])
    expected = np.sum(np.linalg.solve(lower, rows.T) ** 2, axis=0)
    np.testing.assert_allclose(
        band_spread(torch.from_numpy(band))(sparse.csr_array(rows)), expected, atol=1e-9
    )
