"""A guide of any family that follows the Gauss-Newton fit."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import torch
from scipy import sparse

from elastovi._arrays import Floats
from elastovi._inference.families.family import Family
from elastovi._inference.families.quadratic import Quadratic, quadratic_at, whitened_rows
from elastovi._inference.fit import LaplaceFit
from elastovi._inference.model.problem import Problem
from elastovi.guides._least_squares.equation import Direct, Weights

_LOOSE, _FIRM = 1e-2, 1e12  # of the anchor that makes the prior proper enough to sample


@contextmanager
def seeded(seed: int) -> Iterator[None]:
    """Torch's random numbers from this seed, leaving those outside undisturbed."""
    with torch.random.fork_rng(devices=[]):
        torch.default_generator.manual_seed(seed)
        yield


class ProjectedFit:
    """The mean takes SVI's Gauss-Newton step, and the covariance is the family's best for the curvature.

    Under a fixed curvature the best mean is the same in every family, so the Laplace fit supplies it.
    As in the paper, the guide's moments decide lambda alone. The noise and the prior on the modulus are
    still learned from the Laplace fit: on variances that are too small, that prior collapses to a constant.

    Attributes:
        arguments: those of the model and of `family`.
    """

    tolerance = LaplaceFit.tolerance

    def __init__(self, laplace: LaplaceFit, family: Family) -> None:
        self.problem, self.family, self.laplace = laplace.problem, family, laplace
        self._mode = laplace.mean

    def advance(self, weights: Weights) -> None:
        self.family.start_at(self._follow(weights))
        self._read_guide()

    def _follow(self, weights: Weights) -> Quadratic:
        """Step towards the mode under these weights, and give the curvature there."""
        if is_prior(self.problem):
            self._mode = prior_mode(self.problem, weights, self._mode)
        else:
            self.laplace.advance(weights)
            self._mode = self.laplace.mean
        self.arguments = anchored(self.problem, weights, self._mode, self.family.exact)
        return quadratic_at(*self.arguments, self._mode)

    @torch.no_grad()
    def _read_guide(self) -> None:
        self._posterior = self.family.get_posterior()
        self._mean, self._spread = self._posterior.mean.numpy().copy(), self.family.spread()
        self._variances = self._spread(sparse.eye_array(self.problem.latents.size, format="csr"))

    @property
    def mean(self) -> Floats:
        return self._mean.copy()

    def variances(self) -> Floats:
        return self._variances

    @torch.no_grad()
    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        with seeded(int(rng.integers(2**62))):
            return self._posterior.rsample((count,)).numpy() - self._mean

    def residual(self, name: str) -> Floats:
        return self._own_residual(name) if name == "constitutive" else self.laplace.residual(name)

    def slack(self, name: str) -> Floats:
        return self._own_slack(name) if name == "constitutive" else self.laplace.slack(name)

    def _own_residual(self, name: str) -> Floats:
        if not is_prior(self.problem):
            return self.laplace.residual(name)
        fields = self.problem.latents.split(torch.from_numpy(self._mode))
        return self.problem.equations[name].residual(fields).numpy()

    def _own_slack(self, name: str) -> Floats:
        """Of the linearised residual, exactly, from the guide's covariance."""
        return 1 - self._spread(whitened_rows(*self.arguments, name, self._mean))

    def elbo(self) -> float:
        """To second order about the mean."""
        weights, names = self.arguments[1], self.problem.equations
        misfit = sum(np.sum(weights[n] * self._own_residual(n) ** 2 + 1 - self._own_slack(n)) for n in names)
        return float(self._posterior.entropy().detach()) - 0.5 * float(misfit)


def is_prior(problem: Problem) -> bool:
    return "data" not in problem.equations and "log_modulus" in problem.latents.shapes


def prior_mode(problem: Problem, weights: Weights, location: Floats) -> Floats:
    """Gauss-Newton steps, each anchored where it starts, so that rounding error cannot carry it off.

    The last holds the modulus. It is then linear, and leaves no second-order residual.
    """
    logs = problem.latents.slices["log_modulus"]
    for hold_modulus in (False, False, True):
        held, firmness = anchored(problem, weights, location, hold_modulus)
        fields, gradient = problem.latents.split(torch.from_numpy(location)), np.zeros(len(location))
        for name, equation in held.equations.items():
            misfit = np.sqrt(firmness[name]) * equation.residual(fields).numpy()
            gradient += whitened_rows(held, firmness, name, location).T @ misfit
        step = -quadratic_at(held, firmness, location).solver()(gradient)
        step[logs] = np.clip(step[logs], -1, 1)
        location = location + step
    return location


def anchored(problem: Problem, weights: Weights, mode: Floats, hold_modulus: bool) -> tuple[Problem, Weights]:
    """The prior with an anchor at its mode in the place of the data. Any other problem stays as it is.

    The M-step reads only the law's residual from r, and its distribution is the same for every modulus
    and every motion of an unknown boundary. Held at one modulus, the prior is Gaussian.

    Args:
        hold_modulus: false for a family whose errors must be the same in r as in q, to cancel.
    """
    latents = problem.latents
    if not is_prior(problem):
        return problem, weights
    firmness = np.full(latents.size, _LOOSE)
    firmness[latents.slices["log_modulus"]] = _FIRM if hold_modulus else _LOOSE
    equations = problem.equations | {"data": Direct(latents, None, centres=mode)}
    return replace(problem, equations=equations), {**weights, "data": firmness}
