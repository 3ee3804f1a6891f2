"""The E-step: a guide fitted to the model by `pyro.infer.SVI`, and what the M-step reads from it."""

from typing import Protocol

import numpy as np
import pyro
import torch
from pyro.infer import SVI, Trace_ELBO
from pyro.infer.autoguide import init_to_value
from pyro.optim import PyroOptim
from pyro.params.param_store import StateDict

from elastovi._arrays import Floats
from elastovi._inference.curvature import Curvature, Structure
from elastovi._inference.gauss_newton import GaussNewton
from elastovi._inference.model import Weights, model
from elastovi._inference.problem import Problem
from elastovi.guides._laplace import LaplaceBandedLowRank

STRIDE = 1.0  # the longest step of a constant, in prior spreads


class Fit(Protocol):
    """A Gaussian approximation, q or r, that follows the weights as the M-step changes them.

    Attributes:
        tolerance: the change in a step, in standard deviations, below which the fit is at rest.
    """

    problem: Problem
    tolerance: float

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


class LaplaceFit:
    """Variational Laplace: each `advance` is one SVI step with the Gauss-Newton optimiser."""

    curvature: Curvature
    _residuals: dict[str, Floats]
    tolerance = 0.03

    def __init__(self, problem: Problem, start: Floats, structure: Structure | None = None) -> None:
        self.problem, self.structure = problem, structure or Structure(problem)
        values = problem.latents.split(torch.tensor(start))
        self.guide = LaplaceBandedLowRank(model, init_to_value(values=values))
        logs = slice(problem.latents.slices["log_modulus"].start, problem.latents.slices["maps"].stop)
        options = {"newton_step": self._newton_step, "nonlinear": logs}
        self._svi = SVI(model, self.guide, PyroOptim(GaussNewton, options), Trace_ELBO())
        self._store: StateDict = {"params": {}, "constraints": {}}

    def advance(self, weights: Weights) -> None:
        self.weights, self._residuals = weights, {}
        with pyro.get_param_store().scope(self._store):
            self._svi.step(self.problem, weights)

    def _newton_step(self, location: Floats, gradient: Floats) -> Floats:
        if hasattr(self, "curvature"):  # two factors at once would double the memory
            del self.curvature, self.guide.precision
        self.guide.precision = self.curvature = Curvature(
            self.structure, self.problem, self.weights, location
        )
        self.step = -self.curvature.solve(gradient)
        if self.structure.constants:
            where = self.problem.latents.slices["constants"]
            allowed = self._allowed(location[where], self.step[where])
            self.step += self.curvature.following(allowed - self.step[where])
            self.step[where] = allowed
        return self.step

    def _allowed(self, now: Floats, wanted: Floats) -> Floats:
        """The constants move by little at a time, within their ranges, and keep the law stable."""
        law, held = self.problem.law, ~self.curvature.border.free
        if held.all():
            return -now
        least, most = (np.where(held, -now, np.clip(end, -STRIDE, STRIDE)) for end in law.constants.room(now))
        step = self.curvature.border.within(wanted, least, most)
        for _ in range(8):
            if law.stiffness.stable(law.constants.local({"constants": torch.from_numpy(now + step)})):
                return step
            step = step / 2
        return 0 * step

    @property
    def mean(self) -> Floats:
        return self.guide.loc.detach().numpy().copy()

    def variances(self) -> Floats:
        return self.curvature.variances()

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        return self.curvature.draw(count, rng)

    def residual(self, name: str) -> Floats:
        """Linearised, like the variances: the second-order rest belongs to the step, not to the law."""
        if name not in self._residuals:
            equation, curvature = self.problem.equations[name], self.curvature
            before = equation.residual(self.problem.latents.split(torch.from_numpy(curvature.location)))
            self._residuals[name] = before.numpy() + equation.apply(curvature.jacobians[name], self.step)
        return self._residuals[name]

    def slack(self, name: str) -> Floats:
        return self.curvature.slack(name)

    def elbo(self) -> float:
        """To second order about the mean."""
        misfit = sum(float(np.sum(self.weights[n] * self.residual(n) ** 2)) for n in self.problem.equations)
        misfit += float(np.sum(self.weights["vague"] * self.mean**2))
        if self.structure.constants:
            root, shared = self.weights["departures"], self.mean[self.problem.latents.slices["constants"]]
            misfit += float(np.sum((root @ shared) ** 2) - 2 * np.linalg.slogdet(root)[1])
        return 0.5 * (self.problem.latents.size * float(np.log(2 * np.pi)) - self.curvature.log_det - misfit)
