"""The condensed sparse path against dense algebra on autograd's Jacobians."""

import numpy as np
import pytest
import torch

from elastovi._inference.fit import LaplaceFit
from elastovi._inference.isolation import isolated
from elastovi._inference.likelihood import Likelihood
from elastovi.guides._least_squares.curvature import Curvature
from elastovi.guides._least_squares.structure import Structure
from tests.inference.problems import KINDS, dense_jacobian, dense_precision, small_problem, trace


@pytest.fixture(scope="module", params=KINDS)
def twins(request):
    problem, weights, location = small_problem(request.param)
    return Curvature(Structure(problem), problem, weights, location), dense_precision(
        problem, weights, location
    )


def test_solve_variances_and_determinant_equal_the_dense_ones(twins):
    curvature, precision = twins
    covariance, sides = np.linalg.inv(precision), np.random.default_rng(0).normal(size=(len(precision), 3))
    np.testing.assert_allclose(curvature.solve(sides), covariance @ sides, rtol=1e-5, atol=1e-6)
    np.testing.assert_allclose(curvature.variances(), np.diag(covariance), rtol=1e-6)
    assert curvature.log_det == pytest.approx(np.linalg.slogdet(precision)[1], abs=1e-5)


def test_slack_is_one_minus_the_weighted_variance_of_each_residual(twins):
    curvature, precision = twins
    covariance = np.linalg.inv(precision)
    for name in curvature.problem.equations:
        jacobian = dense_jacobian(curvature.problem, name, curvature.location)
        expected = 1 - curvature.weights[name] * np.einsum("ij,ij->i", jacobian @ covariance, jacobian)
        np.testing.assert_allclose(curvature.slack(name), expected, atol=1e-5, err_msg=name)


def test_draws_have_the_covariance(twins):
    curvature, precision = twins
    white = curvature.draw(4000, np.random.default_rng(0)) @ np.linalg.cholesky(precision)
    assert np.abs(white.T @ white / 4000 - np.eye(len(precision))).max() < 0.1


@pytest.mark.parametrize("kind", ["forward", "everything", "shapes"])
def test_an_svi_step_is_the_dense_gauss_newton_step_on_the_models_gradient(kind):
    problem, weights, location = small_problem(kind)
    vector = torch.tensor(location, requires_grad=True)
    (gradient,) = torch.autograd.grad(trace(problem, weights, vector).log_prob_sum(), vector)
    with isolated(0):
        fit = LaplaceFit(problem, location)
        fit.advance(weights)
    expected = np.linalg.solve(dense_precision(problem, weights, location), gradient.numpy())
    np.testing.assert_allclose(fit.step, expected, rtol=1e-5, atol=1e-6)


def test_the_likelihood_of_the_constants_is_the_dense_schur_complement():
    problem, weights, location = small_problem("departures")
    vector, shared = torch.tensor(location, requires_grad=True), problem.latents.slices["constants"]
    (gradient,) = torch.autograd.grad(trace(problem, weights, vector).log_prob_sum(), vector)
    with isolated(0):
        fit = LaplaceFit(problem, location)
        fit.advance(weights)
    covariance, likelihood = np.linalg.inv(dense_precision(problem, weights, location)), Likelihood.of(fit)
    precision = likelihood.information + weights["departures"].T @ weights["departures"]
    np.testing.assert_allclose(np.linalg.inv(precision), covariance[shared, shared], atol=2e-3)
    mode = (location + covariance @ gradient.numpy())[shared]
    np.testing.assert_allclose(np.linalg.solve(precision, likelihood.pull), mode, atol=2e-3)


def test_held_shapes_and_followed_ones_equal_the_dense_blocks():
    problem, weights, location = small_problem("shapes")
    curvature, precision = (
        Curvature(Structure(problem), problem, weights, location),
        dense_precision(problem, weights, location),
    )
    shapes, own = problem.latents.slices["shapes"], problem.latents.slices["constants"].start
    marginal = np.linalg.inv(np.linalg.inv(precision)[shapes, shapes])
    np.testing.assert_allclose(
        curvature.information("shapes") + np.diag(weights["shapes"]), marginal, rtol=1e-4, atol=1e-2
    )
    rows = np.random.default_rng(0).normal(size=(len(location), 2))
    held = rows[:own].T @ np.linalg.solve(precision[:own, :own], rows[:own])
    np.testing.assert_allclose(curvature.held_covariance(rows), held, rtol=1e-5)


def test_the_guide_samples_the_posterior_and_its_sampled_elbo_is_the_evidence():
    problem, weights, location = small_problem("forward")
    with isolated(0):
        fit = LaplaceFit(problem, location)
        fit.advance(weights)
        posterior = fit.guide.get_posterior()
        for draw in posterior.sample((3,)):
            # For a linear problem q is exact, so every draw gives the same ratio.
            ratio = trace(problem, weights, draw).log_prob_sum() - posterior.log_prob(draw)
            assert float(ratio) == pytest.approx(fit.elbo(), abs=1e-5)
        fit.guide.eval()
        assert not torch.equal(fit.guide(problem, weights)["stress"], fit.guide.median()["stress"])
