"""The comparison of evidence, against dense algebra and as a rule."""

from dataclasses import replace
from math import inf, nan

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import multivariate_normal

import elastovi
from elastovi._case.prepare import prepare
from elastovi._inference import observations
from elastovi._inference.isolation import isolated
from elastovi._inference.likelihood import gaussian_posterior
from elastovi._inference.model.data import Term
from elastovi._inference.observations.observation import Observation
from elastovi._inference.plan import Plan
from elastovi._inference.posing.start import started
from elastovi._inference.selection import proposers
from elastovi._inference.selection.comparison import Candidate, best, selected
from elastovi._laws import law_named
from elastovi._simulation import Loading, Phantom, simulate
from elastovi.guides._least_squares.equation import Direct


@given(seed=st.integers(0, 999), size=st.integers(1, 5))
def test_the_evidence_from_a_curvature_is_the_marginal_likelihood_of_a_linear_model(seed, size):
    rng = np.random.default_rng(seed)
    design, values, variances = rng.normal(size=(8, size)), rng.normal(size=8), rng.uniform(0.1, 3, size)
    with_them = multivariate_normal(cov=design * variances @ design.T + np.eye(8)).logpdf(values)
    without = multivariate_normal(cov=np.eye(8)).logpdf(values)
    assert gaussian_posterior(design.T @ design, design.T @ values, variances)[2] == pytest.approx(
        with_them - without
    )


def test_a_candidate_has_to_pay_its_odds_and_the_incumbent_wins_a_tie():
    incumbent = Candidate("own")
    assert (
        best([incumbent, Candidate("dear", 3, 4), Candidate("even", 4, 4), Candidate("broken", nan)])
        is incumbent
    )
    assert best([incumbent, Candidate("good", 9, 4), Candidate("better", 9, 2)]).choice == "better"
    assert best([Candidate("good", 1e9), Candidate.required("crack")]).log_evidence == inf


def test_the_m_step_changes_weights_and_never_the_model():
    case, _ = simulate(Phantom(poisson=0.1), [Loading("tension", 0.01)], mesh=2.0, data_mesh="same")
    case = replace(case, material=replace(case.material, poisson=0.4))
    with isolated(0):
        fit = started(Plan(prepare(case), elastovi.Settings(), model_error=True), law_named("linear"))
        problem = fit.problem
        for _ in range(6):
            fit.step()
        assert fit.problem is problem and np.abs(fit.fields["constants"]).max() < 1e-9
        assert [one.name for one in selected(fit, proposers()).departures] == ["poisson"]


class Magnification(Observation):
    """A lens that drifts adds the same dilation everywhere."""

    latent = "magnification"

    def shape(self, hypothesis):
        return (len(self.specimen.conditions),)

    def term(self, latents, readings, hypothesis):
        load, axis = np.divmod(readings.channels, self.operators.dim)
        shares = readings.points[np.arange(len(axis)), axis, None]
        return Term(latents, self.latent, latents.index[self.latent][load, None], shares)

    def prior(self, latents, readings, hypothesis):
        return Direct(latents, self.latent), 1.0


def test_a_new_observation_is_one_class_and_one_entry_of_a_list(monkeypatch):
    case, _ = simulate(Phantom(poisson=0.3), [Loading("tension", 0.01)], mesh=1.5, data_mesh="same")
    (load,) = case.loads
    case = replace(case, model_error=False, loads=[replace(load, values=load.values + 0.002 * load.points)])
    monkeypatch.setattr(observations, "OBSERVATIONS", (*observations.OBSERVATIONS, Magnification))
    np.testing.assert_allclose(elastovi.infer(case).modulus, 1, rtol=0.02)
