"""A guide of any family that follows the Gauss-Newton fit."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import torch
from scipy import sparse

from elastovi._arrays import Floats
from elastovi._inference.families.anchor import anchored, is_prior, prior_mode
from elastovi._inference.families.family import Family
from elastovi._inference.families.quadratic import Quadratic, quadratic_at, whitened_rows
from elastovi._inference.fit import LaplaceFit
from elastovi.guides._least_squares.equation import Weights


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
