"""Variational EM for the inverse problem: an SVI step on q (and r), then an M-step, until both rest."""

import numpy as np

from elastovi._arrays import Floats, Indices
from elastovi._case.specimen import Specimen
from elastovi._inference.curvature import Structure
from elastovi._inference.families import refit
from elastovi._inference.fit import Fit, LaplaceFit
from elastovi._inference.model import Weights
from elastovi._inference.mstep import mesh_error
from elastovi._inference.mstep.drift import DriftPrior
from elastovi._inference.mstep.drift_test import correlated_channels
from elastovi._inference.mstep.edges import EdgeForces
from elastovi._inference.mstep.law import LawPrecision
from elastovi._inference.mstep.modulus import JumpPrior
from elastovi._inference.mstep.noise import Noise
from elastovi._inference.problem import Problem, build_problem
from elastovi._inference.readings import gather_readings
from elastovi._inference.scales import rough_scales
from elastovi._inference.settings import Settings
from elastovi._inference.start import check_reference, homogeneous_start
from elastovi._mechanics.operators import Operators

DRIFT_STEP = 3  # after which the misfit is tested for correlation
SETTLE, PATIENCE = 4, 15  # the fewest and the most steps before elements may leave the background
CALM = 0.15  # the change, in standard deviations, below which they may


class Inversion:
    """The state of one inverse problem, advanced by `step` until `converged`.

    Attributes:
        q, r: the posterior, and the prior where its closed form is not used.
        forces_tell: the forces given explain some of the motion, and so fix the scale.
        history: one row of diagnostics for each step.
    """

    q: Fit
    r: Fit | None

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
        self.noise = Noise(self.readings, len(operators.nodes))
        self.drift: DriftPrior | None = None

        fields, self.scales, self.forces_tell = homogeneous_start(
            self.problem, structure, self.weights(), self.scales
        )
        if self.forces_tell and specimen.reference is not None:
            check_reference(specimen.reference[1], self.scales)
        self.readings = unscaled.in_units_of(self.scales.displacement)
        self.problem, self.noise = self._problem(), Noise(self.readings, len(operators.nodes))
        self._start_fits(fields, structure)
        self.history: list[dict[str, Floats | float]] = []
        self.converged = False
        self._releases, self._changes = 0, [np.inf]
        self._moments: tuple[Floats, Floats] = (np.zeros(elements), np.ones(elements))

    def weights(self) -> Weights:
        """The precision of every factor."""
        learned = {
            "constitutive": self.law.weights,
            "modulus_jumps": self.prior.weights,
            "data": self.noise.weights,
        }
        if self.drift is not None:
            learned |= {"data_drift": self.drift.weights, "equilibrium": self._edges.weights}
        return self.problem.fixed_weights | learned

    def step(self) -> None:
        """An M-step on the last fit, if there is one, and then an E-step, so that q matches the weights."""
        if self._age and not (len(self.history) == DRIFT_STEP and self._add_drift()):
            self._m_step()
        self._e_step()

    def change_family(self) -> None:
        """Go on from the Laplace fit with the guide and optimiser of the settings, for both q and r."""
        prior = self.r or LaplaceFit(self.problem.without_data(), self.q.mean)
        assert isinstance(self.q, LaplaceFit) and isinstance(prior, LaplaceFit)
        prior.advance(self.weights())
        self.q, self.r = refit(self.q, self.settings), refit(prior, self.settings)
        self._e_step()
        self.converged = False

    def _problem(self, drifting: Indices | None = None) -> Problem:
        relative = self.settings.residual == "relative"
        return build_problem(self.specimen, self.operators, self.scales, self.readings, relative, drifting)

    def _start_fits(self, fields: dict[str, Floats], structure: Structure | None = None) -> None:
        start = self.problem.latents.join(fields)
        self.q = LaplaceFit(self.problem, start, structure)
        fit_prior = self.settings.fit_prior or self.problem.over_specified
        self.r = LaplaceFit(self.problem.without_data(), start) if fit_prior else None
        self._age = 0

    def _e_step(self) -> None:
        weights = self.weights()
        self.q.advance(weights)
        if isinstance(self.r, LaplaceFit):
            # Started where q is, r is linearised as q is, and cannot wander along its vague directions.
            self.r = LaplaceFit(self.r.problem, self.q.mean, self.r.structure)
        if self.r is not None:
            self.r.advance(weights)
        self._age += 1
        self._record()

    def _m_step(self) -> None:
        fields = self.problem.latents.split(self.q.mean)
        self.noise.update(self.q, mesh_error.reading_variance(self.operators, self.readings, fields))
        if self.drift is not None:
            self.drift.update(self.q, self.noise.level)
            self._edges.update(self.q)
            self.noise.least = self.drift.nugget
        rested = self._age > SETTLE and not self.law.rising and self._changes[-1] < CALM
        release = self.model_error and (self._releases > 0 or rested or self._age > PATIENCE)
        self._releases += release
        self.law.update(self.q, self.r, mesh_error.law_variance(self.problem.law, fields), release)
        self.prior.update(self.q, self.law.local + 2 * self.law.mesh)

    def _add_drift(self) -> bool:
        """Give the channels whose misfit is correlated a latent drift, if there are any."""
        probe = self.q
        if not isinstance(probe, LaplaceFit):
            return False
        if self.law.loose:  # it would hide correlated noise
            probe = LaplaceFit(self.problem, probe.mean, probe.structure)
            probe.advance({**self.weights(), "constitutive": self.law.firm_weights})
        channels = correlated_channels(probe, self.readings, self.operators)
        if not len(channels):
            return False
        fields = self.problem.latents.split(self.q.mean)
        self.problem = self._problem(channels)
        self.drift = DriftPrior(self.problem, channels, self.readings, self.noise.level)
        self._edges = EdgeForces(self.problem)
        self.noise.least = self.drift.nugget
        self.law.restart()
        self._start_fits(fields)
        return True

    def _record(self) -> None:
        """Converged: twice running, the log-modulus and its spread stood still, and so does lambda."""
        where = self.problem.latents.slices["log_modulus"]
        mean, spread = self.q.mean[where], np.sqrt(np.maximum(self.q.variances()[where], 1e-30))
        moved = ((mean - self._moments[0]) / spread) ** 2 + np.log(spread / self._moments[1]) ** 2
        self._moments = (mean, spread)
        self._changes.append(float(np.sqrt(moved.mean())))
        self.history.append(
            {
                "change": self._changes[-1],
                "background_precision": 1 / self.law.background,
                "prior_scale": self.prior.scale,
                "noise": self.noise.level * np.repeat(self.scales.displacement, self.operators.dim),
                "precision": (1 / self.law.variance).astype(np.float32),
            }
        )
        begun = self._releases > 1 if self.model_error else self._age > SETTLE
        self.converged = bool(begun and max(*self._changes[-2:], self.law.unrest / 2.5) < self.q.tolerance)
