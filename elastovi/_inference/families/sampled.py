"""The paper's E-step: Adam on the reparameterised ELBO."""

from typing import Any

import numpy as np
import pyro
import torch
from pyro.infer import SVI, Trace_ELBO
from pyro.optim import PyroOptim
from pyro.poutine.messenger import Messenger

from elastovi._arrays import Floats
from elastovi._inference.families.family import COLD_SCALE, Family
from elastovi._inference.families.projected import ProjectedFit, seeded
from elastovi._inference.families.quadratic import Quadratic, whitened_rows
from elastovi._inference.fit import LaplaceFit
from elastovi._inference.model.model import model
from elastovi._inference.model.problem import Problem
from elastovi.guides._least_squares.equation import Weights

STEPS = 30  # between two M-steps
# Whitened gradients that matter are near 1. Adam must not blow smaller ones up into full steps.
_EPSILON = 0.1
_MOMENT_DRAWS = 128
_NONLINEAR = ("constitutive", "compressibility")
_SQUEEZE_DRAWS = 24
_FIRST_SWEEPS = 5
_REACH = 2.0  # of log-modulus: farther draws would only overshoot


class _Mirrored(Messenger):
    """Draws a guide's particles in opposite pairs, so that the mean's gradient is exact for a Gaussian."""

    def __init__(self, particles: int) -> None:
        super().__init__()
        self._pairs = particles // 2

    def _pyro_sample(self, msg: Any) -> None:
        if msg["infer"].get("is_auxiliary"):
            half = msg["fn"].rsample((self._pairs,))
            msg["value"] = torch.cat([half, 2 * msg["fn"].mean - half])


class _Squeeze:
    """The diagonal that the spread of the Jacobians adds to `J^T W J`, on average over the guide.

    At the ELBO's optimum the precision is the mean curvature, not the curvature at the mean. Starting
    near it spares Adam its first, wild gradients.
    """

    def __init__(self, problem: Problem, seed: int) -> None:
        self._problem, self._seed = problem, seed
        self._diagonal: Floats | None = None

    def start(self, family: Family, quadratic: Quadratic, weights: Weights) -> None:
        """Start the family at the squeezed normal. Each call takes the squeeze nearer its fixed point."""
        if "log_modulus" not in self._problem.latents.shapes:
            return family.start_at(quadratic)
        sweeps = 1
        if self._diagonal is None:
            family.start_at(quadratic)
            self._diagonal, sweeps = self._added(family, quadratic.loc, weights), _FIRST_SWEEPS
            family.start_at(quadratic.stiffened(self._diagonal))
        for _ in range(sweeps):
            self._diagonal = np.sqrt(self._diagonal * self._added(family, quadratic.loc, weights))
            family.start_at(quadratic.stiffened(self._diagonal))

    def _added(self, family: Family, mode: Floats, weights: Weights) -> Floats:
        problem, logs = self._problem, self._problem.latents.slices["log_modulus"]
        with torch.no_grad(), seeded(self._seed):
            posterior = family.get_posterior()
            offsets = (posterior.rsample((_SQUEEZE_DRAWS,)) - posterior.mean).numpy()
        offsets[:, logs] = np.clip(offsets[:, logs], -_REACH, _REACH)
        added = np.full(len(mode), 1e-30)
        for name in (name for name in _NONLINEAR if name in problem.equations):
            centre = whitened_rows(problem, weights, name, mode)
            for offset in offsets:
                added += (whitened_rows(problem, weights, name, mode + offset) - centre).power(2).sum(axis=0)
        return added / _SQUEEZE_DRAWS


class AdamFit(ProjectedFit):
    """Adam trains a correction to the Gauss-Newton fit, in coordinates that its curvature whitens.

    The start follows the weights after each M-step. The rate decays, but only so far that a guide still
    on its way would move by several times `tolerance` in one `advance`. Fits with the same seed draw the
    same random numbers, so that the sampling errors of q and r partly cancel in the M-step.

    Attributes:
        elbos: the estimate at each step so far.
    """

    particles = 16
    first_rate, last_rate, decay = 0.03, 0.004, 0.75

    def __init__(self, laplace: LaplaceFit, family: Family, seed: int) -> None:
        super().__init__(laplace, family)
        self.elbos: list[float] = []
        self._seed, self._rng = seed, np.random.default_rng(seed)
        self._squeeze = _Squeeze(laplace.problem, seed)
        self._store: Any = {"params": {}, "constraints": {}}
        self._optimizer = PyroOptim(torch.optim.Adam, self._adam_options)

    def _svi(self, particles: int) -> SVI:
        loss = Trace_ELBO(particles, max_plate_nesting=0, vectorize_particles=True)
        return SVI(model, _Mirrored(particles)(self.family), self._optimizer, loss)

    @property
    def _rate(self) -> float:
        return max(self.first_rate * self.decay ** (len(self.elbos) // STEPS), self.last_rate)

    def _adam_options(self, name: str) -> dict[str, Any]:
        """A step in every entry of a dense factor moves each row as far as a step in a vector would."""
        dense = name.endswith(("scale_tril", "cov_factor"))
        width = getattr(self.family, "rank", self.problem.latents.size) if dense else 1
        return {"lr": self._rate / width**0.5, "eps": _EPSILON}

    def _prepare(self, weights: Weights) -> None:
        self._squeeze.start(self.family, self._follow(weights), weights)

    def advance(self, weights: Weights) -> None:
        self._prepare(weights)
        svi, store = self._svi(self.particles), pyro.get_param_store()
        with store.scope(self._store), seeded(int(self._rng.integers(2**62))):
            for parameter, optimizer in self._optimizer.optim_objs.items():
                optimizer.param_groups[0].update(self._adam_options(str(store.param_name(parameter))))
            self.elbos += [-svi.step(*self.arguments) for _ in range(STEPS)]
        self._read_guide()
        offsets = self.draw(_MOMENT_DRAWS // 2, np.random.default_rng(self._seed))
        self._particles = self.problem.latents.split(
            torch.from_numpy(self._mean + np.concatenate([offsets, -offsets]))
        )
        # Small steps do not show arrival: in a stiff valley Adam crawls far from the bottom.
        distance = np.mean((self._mean - self._mode) ** 2 / np.abs(self.laplace.variances()))
        self.tolerance = LaplaceFit.tolerance if distance < 1 else 0.0

    def _own_residual(self, name: str) -> Floats:
        """Over opposite pairs of draws, the same in each step, which leaves only second-order noise."""
        return self.problem.equations[name].residual(self._particles).mean(0).numpy()

    def elbo(self) -> float:
        """From fresh draws."""
        particles = 2 * int(np.clip(2e5 / self.problem.latents.size, 4, 4000))
        with pyro.get_param_store().scope(self._store), seeded(self._seed):
            return -self._svi(particles).evaluate_loss(*self.arguments)


class PaperAdamFit(AdamFit):
    """A random start, no whitening and a constant rate. The paper gives no values; these are the usual."""

    particles = 2

    def __init__(self, laplace: LaplaceFit, family: Family, seed: int) -> None:
        super().__init__(laplace, family, seed)
        start = COLD_SCALE * self._rng.standard_normal(self.problem.latents.size)
        family.loc.data.copy_(torch.from_numpy(start))

    def _adam_options(self, name: str) -> dict[str, Any]:
        return {"lr": 1e-3, "eps": 1e-8}

    def _prepare(self, weights: Weights) -> None:
        self.arguments = (self.problem, weights)

    def residual(self, name: str) -> Floats:
        """There is no Gauss-Newton fit to lean on."""
        return self._own_residual(name)

    def slack(self, name: str) -> Floats:
        return self._own_slack(name)
