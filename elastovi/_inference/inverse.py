"""Variational EM for the inverse problem: an SVI step on q (and r), then an M-step, until both rest."""

from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from typing import Self

import numpy as np
import torch

from elastovi._arrays import Floats, Indices
from elastovi._case.specimen import Specimen
from elastovi._inference.constants import Constants
from elastovi._inference.defect import Defect
from elastovi._inference.families import check_family, refit
from elastovi._inference.fit import Fit, LaplaceFit
from elastovi._inference.model import Weights
from elastovi._inference.mstep import learned_weights
from elastovi._inference.mstep.learned import Progress
from elastovi._inference.problem import Problem, Scope, build_problem
from elastovi._inference.readings import Readings, gather_readings
from elastovi._inference.scales import Scales, rough_scales
from elastovi._inference.settings import Settings, is_laplace
from elastovi._inference.shapes.field import Shapes
from elastovi._inference.start import (
    check_reference,
    gentlest_load,
    homogeneous_start,
    typical_stress,
    within_the_law,
)
from elastovi._inference.structure import Structure
from elastovi._inference.transfer import transferred
from elastovi._inference.vibration import in_parts, wave_constants
from elastovi._laws import variants
from elastovi._laws.law import Law
from elastovi._mechanics.operators import Operators

TYPICAL_STRESS = 1.8  # a uniaxial stress over the root-mean-square of its components
SHAPED_TOLERANCE = 0.15
QUICKEST = 0.25  # the least share of the last step that is taken to remain


class Inversion:
    """The state of one inverse problem, advanced by `step` until `converged`.

    Attributes:
        q, r: the posterior, and the prior where its closed form is not used.
        forces_tell: the forces given explain some of the motion, and so fix the scale.
        leeway: a factor on the tolerance, for a fit that need not come as near to rest.
        defect: the mesh's error in the readings, if it is known.
        age: the steps since the latents last changed.
        history: one row of diagnostics for each step.
    """

    problem: Problem
    readings: Readings
    q: Fit
    r: Fit | None
    leeway = 1.0
    defect: Defect | None = None

    def __init__(
        self,
        specimen: Specimen,
        settings: Settings,
        model_error: bool,
        law: Law | None = None,
        start: Mapping[str, float] | None = None,
    ) -> None:
        """By default under the material's law. `start` holds values for constants that are not given."""
        specimen, material = in_parts(specimen), specimen.material
        self.specimen, self.settings, self.model_error = specimen, settings, model_error
        self.operators = Operators.assemble(specimen.mesh, material.model)
        self.law = law or variants(material.law, material.constants)[0]
        self._start = dict(start or {})
        self._unscaled = gather_readings(specimen, self.operators, self.law.finite)
        scales = rough_scales(specimen, self.operators, self._unscaled)
        self.modulus_load = gentlest_load(specimen, self._unscaled, scales)
        self._rescale(scales, scales.stress)
        check_family(self.problem.law.constants, settings)
        structure = Structure(self.problem)
        fields, scales, self.forces_tell = homogeneous_start(
            self.problem, structure, self.weights(), self.scales
        )
        if self.forces_tell and specimen.reference is not None:
            check_reference(specimen.reference[1], scales)
        if specimen.waves is None:
            self._rescale(scales, scales.stress * typical_stress(fields["stress"]))
        self._start_fits(within_the_law(self.problem, fields), structure)
        self.history: list[dict[str, Floats | float]] = []
        self.converged, self.unrest, self._changes, self._steps = False, np.inf, [np.inf], 0
        self._moments: tuple[Floats | float, Floats | float] | None = (0.0, 1.0)

    @property
    def shapes(self) -> Floats:
        """Their latents at the mode."""
        return self.q.mean[self.problem.latents.slices["shapes"]]

    def shaped(self, latents: Floats) -> Floats | float:
        """(elements,) the part of the log-modulus that these latents of the shapes stand for."""
        return self.problem.shapes(torch.from_numpy(latents)).numpy() if self.problem.shapes else 0.0

    def finer(self, specimen: Specimen) -> Self:
        """A start on a much finer mesh, where cracks, departures and the drift are judged afresh."""
        self.release()
        run = self.moved(self.problem.scope.shapes, self.shapes, in_parts(specimen))
        run.learned.departures.chosen, run.history, run.leeway = False, [], 1.0
        run.learned.cracks.look_again()
        return run

    def moved(self, shapes: Shapes, start: Floats, specimen: Specimen | None = None) -> Self:
        """The same inversion with these shapes, on any mesh of the specimen. Its departures stand."""
        specimen = specimen or self.specimen
        run, fields = copy(self), self.problem.latents.split(self.q.mean)
        parents: Indices = np.arange(len(self.operators.cells))
        if specimen is not self.specimen:
            run.specimen, run.operators = specimen, Operators.assemble(specimen.mesh, specimen.material.model)
            run._unscaled = gather_readings(specimen, run.operators, self.law.finite)
            run.readings = run._unscaled.in_units_of(self.scales.displacement)
            run.defect = None
            fields["log_modulus"] = fields["log_modulus"] - self.shaped(self.shapes)
            fields, parents = transferred(fields, self.specimen.mesh, specimen.mesh)
        run._pose(replace(self.problem.scope, shapes=shapes))
        if specimen is not self.specimen:
            fields["log_modulus"] += run.shaped(start)
        run.learned = learned_weights(run.problem, run.readings, self.settings, self.model_error)
        for one, earlier in zip(run.learned, self.learned, strict=True):
            one.adopt(run.problem)
            one.inherit(earlier, parents)
        assert isinstance(self.q, LaplaceFit)
        pattern = self.q.structure.pattern if specimen is self.specimen else None
        run._start_fits(fields | {"shapes": start}, Structure(run.problem, pattern))
        run._moments = self._moments if specimen is self.specimen else None
        run.history, run._changes, run.converged, run.unrest = list(self.history), [np.inf], False, np.inf
        run.learned.departures.chosen = True
        return run

    def correct(self, defect: Defect | None) -> None:
        """Go on with the mesh's error taken out of the readings."""
        assert isinstance(self.q, LaplaceFit)
        values = self.readings.values - (defect.correction if defect else 0)
        self.defect, self.readings, self.converged = defect, replace(self.readings, values=values), False
        self._pose(self.problem.scope)
        self._start_fits(self.problem.latents.split(self.q.mean), self.q.structure)

    def release(self) -> None:
        """Free the factor of a fit that is done with."""
        if isinstance(self.q, LaplaceFit):
            self.q.release()

    def weights(self) -> Weights:
        """The precision of every factor."""
        return self.problem.fixed_weights | {
            name: weight for one in self.learned for name, weight in one.weights().items()
        }

    def step(self) -> None:
        """An M-step on the last fit, if there is one, and then an E-step, so that q matches the weights."""
        if self.age:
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

    def _rescale(self, scales: Scales, stress: Floats) -> None:
        """Pose the problem in these units, for loads of this typical stress (loads,)."""
        self.scales, self.readings = scales, self._unscaled.in_units_of(scales.displacement)
        material, departs = self.specimen.material, self.model_error and is_laplace(self.settings)
        start = {
            name: TYPICAL_STRESS * stress.max() for name, one in self.law.constants.items() if one.stress
        }
        self._constants = (
            wave_constants(self.specimen)
            if self.specimen.waves
            else Constants.of(
                self.law,
                material.model,
                len(scales.strain),
                self.specimen.given,
                start | self._start,
                self.modulus_load if departs else None,
                material.maps,
            )
        )
        self._pose(Scope())
        self.learned = learned_weights(self.problem, self.readings, self.settings, self.model_error)

    def _pose(self, scope: Scope) -> None:
        relative = self.settings.residual == "relative"
        self.problem = build_problem(
            self.specimen, self.operators, self.scales, self.readings, relative, scope, self._constants
        )

    def _start_fits(self, fields: dict[str, Floats], structure: Structure | None = None) -> None:
        start = self.problem.latents.join(fields)
        self.q = LaplaceFit(self.problem, start, structure)
        fit_prior = self.settings.fit_prior or self.problem.over_specified
        self.r = LaplaceFit(self.problem.without_data(), start) if fit_prior else None
        self.age = 0

    def _e_step(self) -> None:
        weights = self.weights()
        if self._moments is None:  # the first step on another mesh is too long to learn anything from
            self.q.advance(weights)
            self._moments = (self._watched(self.q.mean), np.nan)
        self.q.advance(weights)
        if isinstance(self.r, LaplaceFit):
            # Started where q is, r is linearised as q is, and cannot wander along its vague directions.
            self.r.move_to(self.q.mean)
        if self.r is not None:
            self.r.advance(weights)
        self.age, self._steps = self.age + 1, self._steps + 1
        self._record()

    def _m_step(self) -> None:
        """Give the model the latents that a weight asks for; or else update all weights."""
        progress = Progress(self.q, self.r, self.weights(), self._steps, self.age, self._changes[-1])
        scope = next(filter(None, (one.widen(progress) for one in self.learned)), None)
        if scope is None:
            for one in self.learned:
                one.update(progress)
            return
        before, fields = self.problem, self.problem.latents.split(self.q.mean)
        self._pose(scope)
        maps = dict(zip(before.law.constants.mapped, fields.get("maps", ()), strict=True))
        fields["maps"] = [
            maps.get(slot, 0 * fields["log_modulus"]) for slot in self.problem.law.constants.mapped
        ]
        for one in self.learned:
            one.adopt(self.problem)
        self._start_fits(fields)

    def _watched(self, latents: Floats) -> Floats:
        """Those of the log-modulus and of the user's maps."""
        start, elements = self.problem.latents.slices["log_modulus"].start, len(self.operators.cells)
        return latents[start : start + elements * (1 + len(self._constants.mapped))]

    def _record(self) -> None:
        """Converged: the watched latents stand still, and the weights rest."""
        assert self._moments is not None
        mean, spread = self._watched(self.q.mean), np.sqrt(self._watched(self.q.variances()).clip(1e-30))
        widening = np.nan_to_num(np.log(spread / self._moments[1]))
        moved = ((mean - self._moments[0]) / spread) ** 2 + widening**2
        self._moments = (mean, spread)
        self._changes.append(float(np.sqrt(moved.mean())))
        traces = {name: value for one in self.learned for name, value in one.trace().items()}
        self.history.append({"change": self._changes[-1], **traces})
        self.learned.shapes.watch(self.q)
        self.unrest = max(self._remaining(), *(one.unrest for one in self.learned))
        if isinstance(self.q, LaplaceFit) and self.q.cut_short:
            self.unrest = np.inf
        tolerance = self.q.tolerance if self.problem.shapes is None else SHAPED_TOLERANCE
        self.converged = self.unrest < self.leeway * tolerance

    def _remaining(self) -> float:
        """How far the answer may still move. With shapes, steps shrink fast, and their ratio tells."""
        before, last = self._changes[-2:]
        if self.problem.shapes is None:
            return max(before, last)
        if self.age <= 2 or last >= before:
            return last
        return last * float(np.clip(last / (before - last), QUICKEST, 1))
