"""The E-step: a guide fitted to the model by `pyro.infer.SVI`, and what the M-step reads from it."""

from functools import partial
from typing import Protocol

import numpy as np
import torch
from pyro.infer.autoguide import init_to_value

from elastovi._arrays import Floats
from elastovi._inference.model.model import model
from elastovi._inference.model.problem import Problem
from elastovi._inference.step_control import Damping, within_law, within_ranges, within_reach
from elastovi.guides import AutoSparseLaplace
from elastovi.guides._least_squares.curvature import Curvature
from elastovi.guides._least_squares.equation import Weights
from elastovi.guides._least_squares.structure import Structure
from elastovi.guides._newton import NewtonRule, Precision


class Fit(Protocol):
    """A Gaussian approximation, q or r, that follows the weights as the M-step changes them.

    Attributes:
        tolerance: the change in a step, in standard deviations, below which the fit has converged.
    """

    problem: Problem
    tolerance: float

    @property
    def laplace(self) -> "LaplaceFit":
        """The Gauss-Newton fit that this is, or that it goes on from."""

    def advance(self, weights: Weights) -> None:
        """Take SVI steps under these weights."""

    @property
    def mean(self) -> Floats:
        """(latents,)."""

    def variances(self) -> Floats:
        """(latents,)."""

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        """(count, latents) about the mean."""

    def residual(self, name: str) -> Floats:
        """The mean of an equation's residual."""

    def slack(self, name: str) -> Floats:
        """`1 - weight * variance` of an equation's residual."""

    def elbo(self) -> float:
        """Up to the normalising constants of the factors."""


class LaplaceFit(NewtonRule):
    """Variational Laplace: each `advance` is one SVI step with the Gauss-Newton optimiser.

    Attributes:
        direction: the last Gauss-Newton step, with the constants kept within their ranges.
        cut_short: the last step was shortened, so its size says nothing of convergence.
    """

    curvature: Curvature
    _residuals: dict[str, Floats]
    tolerance = 0.03

    def __init__(self, problem: Problem, start: Floats, structure: Structure | None = None) -> None:
        self.problem, self.structure = problem, structure or Structure(problem)
        initial = init_to_value(values=problem.latents.split(torch.tensor(start)))
        self.guide = AutoSparseLaplace(model, pattern=self, init_loc_fn=initial)
        self.move_to(start)
        self.damping = Damping(problem.latents)

    def advance(self, weights: Weights) -> None:
        self.weights, self._residuals = weights, {}
        self.guide._step(self.problem, weights)

    def move_to(self, location: Floats) -> None:
        """Let the next step start there."""
        self.guide._move_to(location)

    def free(self) -> None:
        """Free the factor now. The guide refers back to this fit, so the collector would be late."""
        if hasattr(self, "curvature"):
            del self.curvature
        self.guide._precision = None

    def step(self, location: Floats, gradient: Floats) -> tuple[Floats, Precision]:
        """What SVI's optimiser calls, with the gradient of the model."""
        self.free()  # two factors at once would double the memory
        problem = self.problem
        if not np.isfinite(gradient).all():
            raise np.linalg.LinAlgError("the gradient is not finite")
        self.curvature = Curvature(self.structure, self.problem, self.weights, location)
        self.direction = within_ranges(problem, self.curvature, -self.curvature.solve(gradient))
        step, shortened = within_reach(problem, self.curvature, self.direction)
        end, halved = within_law(
            problem, self.curvature, self.damping(step), partial(self._before, "constitutive")
        )
        self.cut_short = shortened or halved
        return end, self.curvature

    def _before(self, name: str) -> Floats:
        """An equation's residual where the last step began."""
        if name not in self._residuals:
            fields = self.problem.latents.split(torch.from_numpy(self.curvature.location))
            self._residuals[name] = self.problem.equations[name].residual(fields).numpy()
        return self._residuals[name]

    @property
    def laplace(self) -> "LaplaceFit":
        return self

    @property
    def mean(self) -> Floats:
        return self.guide._location

    def variances(self) -> Floats:
        return self.curvature.variances()

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        return self.curvature.draw(count, rng)

    def residual(self, name: str) -> Floats:
        """Linearised, like the variances: the second-order part belongs to the step, not to the law."""
        return self._before(name) + self.problem.equations[name].apply(
            self.curvature.jacobians[name], self.direction
        )

    def slack(self, name: str) -> Floats:
        return self.curvature.slack(name)

    def misfit(self) -> float:
        """The weighted squares of all residuals, at the mode of the linearised model."""
        roots = {name: equation.root(self.weights[name]) for name, equation in self.problem.equations.items()}
        return float(sum(np.sum((root @ self.residual(name)) ** 2) for name, root in roots.items()))

    def elbo(self) -> float:
        """To second order about the mean."""
        volume = np.linalg.slogdet(self.curvature.border.prior)[1] - self.curvature.log_det
        return float(self.problem.latents.size * np.log(2 * np.pi) + volume - self.misfit()) / 2
