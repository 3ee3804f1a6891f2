"""Variational EM for one problem: an SVI step on q (and r), then an M-step, until both have converged."""

import numpy as np

from elastovi._arrays import Floats
from elastovi._inference.checkpoint import Checkpoint
from elastovi._inference.families import refit
from elastovi._inference.fit import Fit, LaplaceFit
from elastovi._inference.hyperparameters import Hyperparameters
from elastovi._inference.hyperparameters.hyperparameter import Progress
from elastovi._inference.model.problem import Problem
from elastovi._inference.setup import Setup
from elastovi.guides._least_squares.equation import Weights
from elastovi.guides._least_squares.structure import Structure

SHAPED_TOLERANCE = 0.15
QUICKEST = 0.25  # the least share of the last step that is taken to remain
MOST_SETBACKS, SHORTER = 3, 0.25  # the steps that may be taken back, and what each leaves of a step's length
OVERFLOW = 40.0  # a log-modulus, in scaled units


class Inversion:
    """The state of one inverse problem under one hypothesis, advanced by `step`. See `posing` for a new one.

    Attributes:
        q, r: the posterior, and the prior where its closed form is not used.
        current: q has been fitted under the weights as they are.
        age: the steps since the latents last changed.
        remaining: how far the answer may still move, in standard deviations.
        history: one row of diagnostics for each step on this mesh.
        setbacks: the steps that were taken back.
    """

    def __init__(
        self,
        setup: Setup,
        problem: Problem,
        hyperparameters: Hyperparameters,
        start: Floats,
        structure: Structure,
        earlier: "Inversion | None" = None,
    ) -> None:
        """`earlier` is the fit that the start comes from, if any."""
        assert setup.readings is not None
        self.setup, self.problem, self.hyperparameters = setup, problem, hyperparameters
        self.specimen, self.operators = setup.specimen, setup.operators
        self.scales, self.readings = setup.scales, setup.readings
        self.q: Fit = LaplaceFit(problem, start, structure)
        fit_prior = setup.plan.settings.fit_prior or problem.over_specified
        self.r: Fit | None = LaplaceFit(problem.without_data(), start) if fit_prior else None
        self.current, self.age, self.remaining, self._changes = False, 0, np.inf, [np.inf]
        self.history: list[dict[str, Floats | float]] = []
        self._moments: tuple[Floats | float, Floats | float] | None = None if earlier else (0.0, 1.0)
        self.setbacks = 0
        self._good: tuple[Checkpoint, Floats] | None = None  # where the last good E-step began
        if earlier is not None and earlier.operators is self.operators:
            self.history, self._moments = list(earlier.history), earlier._moments
            self.age = earlier.age * (earlier.problem.latents.shapes == problem.latents.shapes)

    @property
    def tolerance(self) -> float:
        """On `remaining`."""
        return self.q.tolerance if self.problem.shapes is None else SHAPED_TOLERANCE

    def converged(self, tolerance: float = 0.0) -> bool:
        """To its own tolerance, or to a looser one. On a coarse mesh both are doubled."""
        return self.remaining < max(self.tolerance, tolerance) * (1 + self.setup.plan.coarse)

    @property
    def fields(self) -> dict[str, Floats]:
        """The latents at the mode, by name."""
        return self.problem.latents.split(self.q.mean)

    @property
    def shapes(self) -> Floats:
        """Their latents at the mode."""
        return self.q.mean[self.problem.latents.slices["shapes"]]

    def weights(self) -> Weights:
        """The precision of every factor."""
        return self.hyperparameters.discrepancy.tempered(self._learned_weights())

    def _learned_weights(self) -> Weights:
        return self.problem.fixed_weights | self.hyperparameters.weights()

    @property
    def stalled(self) -> bool:
        """Shorter steps did not help, so the fit stays at its last good one."""
        return self.setbacks >= MOST_SETBACKS

    def step(self) -> None:
        """An M-step on the last E-step, if that is still to come, and then an E-step.

        Raises:
            LinAlgError: it is singular or not finite, and there is no good step to go back to.
        """
        good, self._good = self._good, None
        try:
            if self.current:
                self.m_step()
            start = Checkpoint(self, *self.hyperparameters), self.q.mean.copy()
            self._e_step()
        except np.linalg.LinAlgError:
            if good is None:
                raise
            self._good = good
            self.take_back()
        else:
            self._good = start if isinstance(self.q, LaplaceFit) else None

    def take_back(self, count: int = 1) -> None:
        """Take the last good step again, but shorter: it has led to where the next one failed."""
        assert self._good is not None
        good, setbacks = self._good, self.setbacks + count
        good[0].restore()
        self._good, self.setbacks = good, setbacks
        self.q.laplace.move_to(good[1])
        self.q.laplace.damping.shorten(SHORTER**setbacks)
        self._e_step()
        self.remaining = np.inf

    def m_step(self) -> None:
        progress = Progress(self.q, self.r, self._learned_weights(), self.age, self._changes[-1])
        for one in self.hyperparameters:
            one.update(progress)
        self.current = False

    def _e_step(self) -> None:
        weights = self.weights()
        if not all(np.isfinite(one).all() for one in weights.values()):
            raise np.linalg.LinAlgError("a learned weight is not finite")
        if self._moments is None:  # the first step on another mesh is too long to learn anything from
            self.q.advance(weights)
            self._moments = (self._watched(self.q.mean), np.nan)
        self.q.advance(weights)
        if isinstance(self.r, LaplaceFit):
            # Started where q is, r is linearised as q is, and cannot wander along its vague directions.
            self.r.move_to(self.q.mean)
        if self.r is not None:
            self.r.advance(weights)
        self.age, self.current = self.age + 1, True
        self._record()

    def change_family(self) -> None:
        """Go on from the Laplace fit with the guide and optimiser of the settings, for both q and r."""
        prior = self.r.laplace if self.r else LaplaceFit(self.problem.without_data(), self.q.mean)
        prior.advance(self.weights())
        self._good = None
        self.q, self.r = (refit(one, self.setup.plan.settings) for one in (self.q.laplace, prior))
        self._e_step()
        self.remaining = np.inf

    def free(self) -> None:
        """Free the factor of a fit that is done with."""
        self.q.laplace.free()

    def _watched(self, latents: Floats) -> Floats:
        """Those of the log-modulus and of the user's maps."""
        start, elements = self.problem.latents.slices["log_modulus"].start, len(self.operators.cells)
        return latents[start : start + elements * (1 + len(self.setup.constants.mapped))]

    def _record(self) -> None:
        assert self._moments is not None
        mean, spread = self._watched(self.q.mean), np.sqrt(self._watched(self.q.variances()).clip(1e-30))
        if not (
            np.isfinite(self.q.mean).all() and np.isfinite(spread).all() and np.abs(mean).max() < OVERFLOW
        ):
            raise np.linalg.LinAlgError("a step overflowed")
        widening = np.nan_to_num(np.log(spread / self._moments[1]))
        moved = ((mean - self._moments[0]) / spread) ** 2 + widening**2
        self._moments = (mean, spread)
        self._changes.append(float(np.sqrt(moved.mean())))
        traces = {name: value for one in self.hyperparameters for name, value in one.trace().items()}
        self.history.append({"change": self._changes[-1], **traces})
        self.remaining = max(
            self._remaining_change(), *(one.remaining(self.q) for one in self.hyperparameters)
        )
        if isinstance(self.q, LaplaceFit) and self.q.cut_short:
            self.remaining = np.inf

    def _remaining_change(self) -> float:
        """The larger of the last two. With shapes, steps shrink fast, and their ratio tells."""
        before, last = self._changes[-2:]
        if self.problem.shapes is None:
            return max(before, last)
        if self.age <= 2 or last >= before:
            return last
        return last * float(np.clip(last / (before - last), QUICKEST, 1))
