import numpy as np
import pytest
import torch

from tests.inference.problems import KINDS, dense_jacobian, small_problem, trace


@pytest.mark.parametrize("kind", KINDS)
def test_every_jacobian_equals_autograd(kind):
    problem, _, location = small_problem(kind)
    step = np.random.default_rng(1).normal(size=len(location))
    for name, equation in problem.equations.items():
        pieces, expected = (
            equation.jacobian(problem.latents.split(location)),
            dense_jacobian(problem, name, location),
        )
        np.testing.assert_allclose(equation.matrix(pieces, len(location)).toarray(), expected, atol=1e-10)
        np.testing.assert_allclose(equation.apply(pieces, step), expected @ step, atol=1e-9)


@pytest.mark.parametrize("kind", ["finite", "finite sheet"])
def test_the_jacobians_through_inner_solves_equal_finite_differences(kind):
    problem, _, location = small_problem(kind)
    step = 1e-6 * np.random.default_rng(1).normal(size=len(location))
    for equation in problem.equations.values():
        low, high = (
            equation.residual(problem.latents.split(torch.from_numpy(location + side * step)))
            for side in (-1, 1)
        )
        change = equation.apply(equation.jacobian(problem.latents.split(location)), step)
        np.testing.assert_allclose(change, (high - low).numpy() / 2, rtol=1e-4, atol=1e-10)


@pytest.mark.parametrize("kind", ["everything", "finite"])
def test_the_model_has_one_factor_for_each_equation(kind):
    problem, weights, location = small_problem(kind)
    vector = torch.from_numpy(location)
    sites = trace(problem, weights, vector).nodes
    factors = {name for name, site in sites.items() if site["type"] == "sample"} - set(problem.latents.shapes)
    assert {name for name in factors if sites[name]["fn"].log_factor} - {"departures"} == {
        *problem.equations,
        "vague",
    }
    for name, equation in problem.equations.items():
        expected = -0.5 * weights[name] @ equation.residual(problem.latents.split(vector)).numpy() ** 2
        assert float(sites[name]["fn"].log_factor) == pytest.approx(expected)


def test_residuals_take_a_batch_of_particles():
    problem, _, location = small_problem("everything")
    batch = torch.from_numpy(np.stack([location, location[::-1]]))
    for equation in problem.equations.values():
        each = torch.stack([equation.residual(problem.latents.split(row)) for row in batch])
        torch.testing.assert_close(equation.residual(problem.latents.split(batch)), each)
