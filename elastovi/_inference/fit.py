"""The E-step: a guide fitted to the model by `pyro.infer.SVI`, and what the M-step reads from it."""

from typing import Protocol

import numpy as np
import pyro
import torch
from pyro.infer import SVI, Trace_ELBO
from pyro.infer.autoguide import init_to_value
from pyro.optim import PyroOptim
from pyro.params.param_store import StateDict
from torch import Tensor

from elastovi._arrays import Floats
from elastovi._inference.curvature import Curvature
from elastovi._inference.gauss_newton import GaussNewton
from elastovi._inference.model import Weights, model
from elastovi._inference.problem import Problem
from elastovi._inference.structure import Structure
from elastovi.guides._laplace import LaplaceBandedLowRank

OVERSHOOT = 0.5  # the root-mean-square residual that a step may leave in a nonlinear law, in typical stresses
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
    """Variational Laplace: each `advance` is one SVI step with the Gauss-Newton optimiser.

    Attributes:
        cut_short: the last step was shortened, so its size says nothing of rest.
    """

    curvature: Curvature
    _residuals: dict[str, Floats]
    tolerance = 0.03

    def __init__(self, problem: Problem, start: Floats, structure: Structure | None = None) -> None:
        self.problem, self.structure = problem, structure or Structure(problem)
        self._start = torch.tensor(start)
        self.guide = LaplaceBandedLowRank(model, init_to_value(values=problem.latents.split(self._start)))
        logs = slice(problem.latents.slices["log_modulus"].start, problem.latents.slices["maps"].stop)
        options = {"newton_step": self._newton_step, "nonlinear": logs, "moved": self._moved}
        self._svi = SVI(model, self.guide, PyroOptim(GaussNewton, options), Trace_ELBO())
        self._store: StateDict = {"params": {}, "constraints": {}}

    def advance(self, weights: Weights) -> None:
        self.weights, self._residuals, self.cut_short = weights, {}, False
        with pyro.get_param_store().scope(self._store):
            self._svi.step(self.problem, weights)

    def move_to(self, location: Floats) -> None:
        """Let the next step start there."""
        self._place.copy_(torch.from_numpy(location))

    @property
    def _place(self) -> Tensor:
        return self._start if self.guide.prototype_trace is None else self.guide.loc.data

    def release(self) -> None:
        """Free the factor now. The optimiser refers back to this fit, so the collector would be late."""
        if hasattr(self, "curvature"):
            del self.curvature, self.guide.precision

    def _newton_step(self, location: Floats, gradient: Floats) -> Floats:
        self.release()  # two factors at once would double the memory
        self.guide.precision = self.curvature = Curvature(
            self.structure, self.problem, self.weights, location
        )
        self.step = -self.curvature.solve(gradient)
        if self.structure.constants:
            where = self.problem.latents.slices["constants"]
            allowed = self._allowed(location[where], self.step[where])
            self.step += self.curvature.following(allowed - self.step[where])
            self.step[where] = allowed
            constants, maps = self.problem.law.constants, self.problem.latents.index["maps"]
            for row, slot in zip(maps, constants.mapped, strict=True):
                if constants.slots[slot].load is None:
                    here = location[row] + location[where][slot] + allowed[slot]
                    self.step[row] = np.clip(here + self.step[row], *constants.ends[:, slot]) - here
        return self.step if self.problem.shapes is None else self._rough_step(location)

    def _rough_step(self, location: Floats) -> Floats:
        """The step as far as the outlines may go, with that of the log-modulus less its shapes'."""
        shapes, slices = self.problem.shapes, self.problem.latents.slices
        assert shapes is not None
        at, wanted = location[slices["shapes"]], self.step[slices["shapes"]]
        shortfall = np.r_[np.zeros(self.structure.constants), shapes.allowed(at, wanted) - wanted]
        step, self.cut_short = self.step + self.curvature.following(shortfall), bool(shortfall.any())
        step[slices["log_modulus"]] -= shapes.slopes(at) @ step[slices["shapes"]]
        return step

    def _moved(self, location: Tensor, step: Tensor) -> Tensor | None:
        """The log-modulus follows its shapes exactly: an outline's slopes hold only within an element."""
        after, shapes, slices = location + step, self.problem.shapes, self.problem.latents.slices
        if shapes is not None:
            after[slices["log_modulus"]] += shapes(after[slices["shapes"]]) - shapes(
                location[slices["shapes"]]
            )
        return after if self._sound(after) else None

    def _sound(self, location: Tensor) -> bool:
        """Whether the law holds there, and its stress has not shot up beyond what the step foresaw."""
        law = self.problem.law
        if not law.constants.law.finite:
            return True
        weights = np.broadcast_to(self.weights["constitutive"], law.size)
        after = law.residual(self.problem.latents.split(location)).numpy()
        with np.errstate(all="ignore"):
            sizes = [
                np.mean(gap**2 * weights) / weights.max() for gap in (after, self._before("constitutive"))
            ]
        sound = bool(sizes[0] <= max(OVERSHOOT**2, sizes[1]))
        self.cut_short |= not sound
        return sound

    def _before(self, name: str) -> Floats:
        """An equation's residual where the last step began."""
        if name not in self._residuals:
            fields = self.problem.latents.split(torch.from_numpy(self.curvature.location))
            self._residuals[name] = self.problem.equations[name].residual(fields).numpy()
        return self._residuals[name]

    def _allowed(self, now: Floats, wanted: Floats) -> Floats:
        """The constants move by little at a time, within their ranges, and keep the law stable."""
        law, held = self.problem.law, ~self.curvature.border.free[: len(now)]
        if held.all():
            return -now
        least, most = (np.where(held, -now, np.clip(end, -STRIDE, STRIDE)) for end in law.constants.room(now))
        step = self.curvature.border.within(wanted, least, most)
        for _ in range(8):
            if law.stiffness.bears(law.constants.local({"constants": torch.from_numpy(now + step)})):
                return step
            step = step / 2
        return 0 * step

    @property
    def mean(self) -> Floats:
        return self._place.numpy().copy()

    def variances(self) -> Floats:
        return self.curvature.variances()

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        return self.curvature.draw(count, rng)

    def residual(self, name: str) -> Floats:
        """Linearised, like the variances: the second-order rest belongs to the step, not to the law."""
        return self._before(name) + self.problem.equations[name].apply(
            self.curvature.jacobians[name], self.step
        )

    def slack(self, name: str) -> Floats:
        return self.curvature.slack(name)

    def misfit(self) -> float:
        """The weighted squares of all factors, at the mode of the linearised model."""
        mode = self.curvature.location + self.step
        misfit = sum(np.sum(self.weights[name] * self.residual(name) ** 2) for name in self.problem.equations)
        shared = self.curvature.shared_root @ mode[self.structure.inner.stop :]
        return float(misfit + np.sum(self.weights["vague"] * mode**2) + shared @ shared)

    def elbo(self) -> float:
        """To second order about the mean."""
        volume = 2 * np.linalg.slogdet(self.curvature.shared_root)[1] - self.curvature.log_det
        return float(self.problem.latents.size * np.log(2 * np.pi) + volume - self.misfit()) / 2
