"""Variational EM for the inverse problem: an SVI step on q (and r), then an M-step, until both rest."""

import numpy as np

from elastovi._arrays import Floats, Indices
from elastovi._case.specimen import Conditions, Specimen
from elastovi._inference.curvature import Structure
from elastovi._inference.equations.data import Drift
from elastovi._inference.equations.mechanics import Constitutive
from elastovi._inference.families import refit
from elastovi._inference.fit import Fit, LaplaceFit
from elastovi._inference.model import Weights
from elastovi._inference.mstep import mesh_error
from elastovi._inference.mstep.drift import DriftPrior, correlated_channels
from elastovi._inference.mstep.law import LawPrecision
from elastovi._inference.mstep.modulus import JumpPrior
from elastovi._inference.mstep.noise import Noise
from elastovi._inference.problem import Problem, build_problem
from elastovi._inference.readings import gather_readings
from elastovi._inference.scales import rough_scales
from elastovi._inference.settings import Settings
from elastovi._inference.start import homogeneous_start
from elastovi._mechanics.operators import Operators

HOLD = 3
LEARN = 1
SETTLE = 4
PATIENCE = 15
CALM = 0.15


class Inversion:
    """The state of one inverse problem, advanced by `step` until `converged`.

    Attributes:
        q, r: the posterior, and the prior where its closed form is not used.
        history: one row of diagnostics for each step.
    """

    def __init__(self, specimen: Specimen, settings: Settings, model_error: bool) -> None:
        self.specimen, self.settings, self.model_error = specimen, settings, model_error
        self.operators = operators = Operators.assemble(specimen.mesh)
        unscaled = gather_readings(specimen, operators)
        self.scales = rough_scales(specimen, operators, unscaled)
        self.readings = unscaled.in_units_of(self.scales.displacement)
        self.problem = self._problem()
        structure = Structure(self.problem)
        loads, elements, components = self.problem.latents.shapes["stress"]
        self.law = LawPrecision(operators, loads, components)
        self.prior = JumpPrior(settings, operators)
        self.noise = Noise(self.readings)
        self.drift: DriftPrior | None = None

        fields, self.scales = homogeneous_start(self.problem, structure, self.weights(), self.scales)
        self.readings = unscaled.in_units_of(self.scales.displacement)
        self.problem, self.noise = self._problem(), Noise(self.readings)
        self._start_fits(fields, structure)
        self.history: list[dict[str, Floats | float]] = []
        self.converged = False
        self._age = self._released = 0
        self._moments = (np.zeros(elements), np.ones(elements))

    def _problem(self, drifting: Indices | None = None) -> Problem:
        relative = self.settings.residual == "relative"
        return build_problem(self.specimen, self.operators, self.scales, self.readings, relative, drifting)

    def _start_fits(self, fields: dict[str, Floats], structure: Structure | None = None) -> None:
        start = self.problem.latents.join(fields)
        self.q: Fit = LaplaceFit(self.problem, start, structure)
        self.r: Fit | None = None
        if self.settings.fit_prior or any(_over_specified(one) for one in self.specimen.conditions):
            self.r = LaplaceFit(self.problem.without_data(), start)

    def weights(self) -> Weights:
        learned = {
            "constitutive": self.law.weights,
            "modulus_jumps": self.prior.weights,
            "data": self.noise.weights,
        }
        if self.drift is not None:
            learned["data_drift"] = self.drift.weights
        return self.problem.fixed_weights | learned

    def step(self) -> None:
        """An M-step on the last fit, if there is one, and then an E-step. So q always matches the weights."""
        if self._age:
            self._m_step()
        weights = self.weights()
        self.q.advance(weights)
        if self.r is not None:
            self.r.advance(weights)
        self._age += 1
        self._record()

    def change_family(self) -> None:
        """Go on from the Laplace fit with the guide and optimiser of the settings, for both q and r."""
        weights = self.weights()
        prior = self.r or LaplaceFit(self.problem.without_data(), self.q.mean)
        assert isinstance(self.q, LaplaceFit) and isinstance(prior, LaplaceFit)
        prior.advance(weights)
        self.q, self.r = refit(self.q, self.settings), refit(prior, self.settings)
        self.q.advance(weights)
        self.r.advance(weights)
        self._record()
        self.converged = False

    def _m_step(self) -> None:
        if len(self.history) == HOLD and self._add_drift():
            return
        fields, law = self.problem.latents.split(self.q.mean), self.problem.equations["constitutive"]
        assert isinstance(law, Constitutive)
        self.noise.update(self.q, mesh_error.reading_variance(self.operators, self.readings, fields))
        if self.drift is not None:
            self.drift.update(self.q, self.noise.level)
        rested = self._age > SETTLE and not self.law.rising and self.history[-1]["change"] < CALM
        self._released += self.model_error and bool(self._released or rested or self._age > PATIENCE)
        release = self._released > 0
        self.law.update(self.q, self.r, mesh_error.law_variance(law, fields), self._age >= LEARN, release)
        self.prior.update(self.q, self.law.local)

    def _add_drift(self) -> bool:
        """Give the channels whose misfit is correlated a latent drift, if there are any."""
        assert isinstance(self.q, LaplaceFit)
        rng = np.random.default_rng(0)
        channels = correlated_channels(
            self.q.curvature, self.q.residual("data"), self.readings, self.operators, rng
        )
        if not len(channels):
            return False
        fields = self.problem.latents.split(self.q.mean)
        self.problem = self._problem(channels)
        equation = self.problem.equations["data_drift"]
        assert isinstance(equation, Drift)
        self.drift = DriftPrior(equation, channels, self.readings, self.noise.level)
        self.law.restart()
        self._start_fits(fields)
        self._age = 0
        return True

    def _record(self) -> None:
        where = self.problem.latents.slices["log_modulus"]
        mean, spread = self.q.mean[where], np.sqrt(self.q.variances()[where])
        moved = np.mean(((mean - self._moments[0]) / spread) ** 2 + np.log(spread / self._moments[1]) ** 2)
        self._moments = (mean, spread)
        self.history.append(
            {
                "change": float(np.sqrt(moved)),
                "background_precision": 1 / self.law.background,
                "prior_scale": self.prior.scale,
                "noise": self.noise.level * np.repeat(self.scales.displacement, self.operators.dim),
                "precision": (1 / self.law.variance).astype(np.float32),
            }
        )
        settled = (self._released > 1 if self.model_error else self._age > SETTLE) and self.law.unrest < 2.5 * self.q.tolerance
        self.converged = settled and all(
            row["change"] < self.q.tolerance for row in self.history[-2:]
        )


def _over_specified(conditions: Conditions) -> bool:
    return bool(np.any((conditions.rows >= 0) & np.isfinite(conditions.supports)))
