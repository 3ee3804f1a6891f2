"""Static loads at small strain."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import torch

from elastovi._arrays import Floats
from elastovi._case.specimen import Specimen
from elastovi._diagnosis.findings import diagnose
from elastovi._diagnosis.instrument import law_misfit, magnification
from elastovi._diagnosis.record import FitRecord
from elastovi._inference.inversion import Inversion
from elastovi._inference.model.constants import Constants
from elastovi._inference.model.scales import Scales
from elastovi._inference.physics.physics import Findings, Physics
from elastovi._inference.posterior.along_load import along_load
from elastovi._inference.posterior.depths import ball_share
from elastovi._inference.posterior.draws import Posterior
from elastovi._inference.posterior.estimates import anisotropy, load_changes, own_constants
from elastovi._inference.posterior.law_fields import constant_maps, stress_strain
from elastovi._inference.posterior.modulus import Drawn
from elastovi._inference.posterior.record import channels, data
from elastovi._inference.posterior.unseen import broad_patterns
from elastovi._laws.law import Law
from elastovi._mechanics.bodies import BODIES
from elastovi._mechanics.operators import Operators
from elastovi._preprocessing.readings import Readings

# A modulus is defined only to about its strain, as engineering and true measures differ. So much of that
# joins the scale's standard deviation; more is for a law to explain.
SECOND_ORDER = 0.0015


class Static(Physics):
    def applies(self, specimen: Specimen, law: Law) -> bool:
        return True

    def scales(self, specimen: Specimen, operators: Operators, readings: Readings | None) -> Scales:
        length, volume = operators.length, operators.nodal_volumes.sum()
        forces = [np.abs(np.r_[one.forces, volume * one.body_force]).sum() for one in specimen.conditions]
        stress = np.array(forces) * length / volume
        if readings is None:
            assert specimen.modulus is not None
            modulus = float(np.exp(np.log(specimen.modulus).mean()))
            moved = np.array([np.abs(np.nan_to_num(one.supports)).max() for one in specimen.conditions])
            strain = np.maximum(stress / modulus, moved / length)
            return Scales(length, modulus, np.where(strain > 0, strain, 1.0))
        load, tame = readings.channels // operators.components, ~readings.wild
        moved = np.sqrt(np.bincount(load, tame * readings.values**2) / np.bincount(load, tame))
        strain = moved / (length * np.sqrt(operators.nodes.var(axis=0).mean()))
        if stress.any():
            modulus = float(np.median((stress / strain)[stress > 0]))
        else:
            modulus = 1.0 if specimen.reference is None else specimen.reference[1]
        return Scales(length, modulus, strain)

    def constants(
        self, specimen: Specimen, law: Law, start: Mapping[str, float], modulus_load: int | None
    ) -> Constants:
        material, loads = specimen.material, len(specimen.conditions)
        return Constants.of(
            law, BODIES[material.model], loads, specimen.given, start, modulus_load, material.maps
        )

    def maps(self, fit: Inversion, found: Posterior, rng: np.random.Generator) -> dict[str, Floats]:
        """Those (elements,) beside the modulus, each with the ends of its interval."""
        return constant_maps(fit, found)

    def findings(self, fit: Inversion, finest: Inversion, rng: np.random.Generator) -> Findings:
        setup, problem, discrepancy = fit.setup, fit.problem, fit.hyperparameters.discrepancy
        drawn, specimen, factor = Drawn.of(fit, finest, rng), setup.specimen, None
        found, known = drawn.found, own_constants(problem, drawn.found)
        factors, changed = load_changes(problem, found)
        strain = problem.law.strain_tensors(found.mean) * setup.scales.strain[:, None, None, None]
        fields: dict[str, Any] = found.fields | {"_maps": self.maps(fit, found, rng), "_data": data(fit)}
        if specimen.material.law != "linear":
            fields["_curve"] = stress_strain(fit, found, strain)
        if problem.hypothesis.anisotropic:
            nearest, logs = anisotropy(problem.law.stiffness, drawn.finest)
            known |= nearest
            factor = logs if not problem.relative and specimen.reference is None else None
        seen, background = channels(fit), _background(fit, found)
        freedom, hypothesis = discrepancy.determined / len(setup.operators.nodes), problem.hypothesis
        misfit = law_misfit(seen, background, freedom) if specimen.material.law == "auto" else 0.0
        magnified = 0.0 if problem.relative or hypothesis.anisotropic else magnification(specimen, known)
        neglected = min(setup.scales.strain[setup.modulus_load], SECOND_ORDER) * (not problem.relative)
        scale_std = math.hypot(finest.specimen.scale_std, magnified, 0.0 if specimen.reference else neglected)
        modulus, inclusions = drawn.modulus(math.hypot(scale_std, misfit), rng, factor)
        fields |= modulus
        fields["stress_std"] = np.hypot(fields["stress_std"], specimen.scale_std * fields["stress"])
        along, even_pull = along_load(fit, strain, scale_std)
        record = FitRecord(
            along_load=along,
            even_pull=even_pull,
            specimen=specimen,
            operators=setup.operators,
            channels=seen,
            modulus=fields["modulus"],
            law=setup.law,
            displacement=fields["displacement"],
            strain=strain,
            stress=fields["stress"],
            stress_error=fields["stress_error"],
            error=found.error,
            active=discrepancy.active,
            changed=changed,
            cracked=problem.cracked,
            background=background,
            freedom=freedom,
            constants=known,
            anisotropic=problem.hypothesis.anisotropic,
            factors=factors,
            modulus_load=setup.modulus_load,
            leaning=drawn.inflation.leaning,
            uniform_modulus=setup.uniform_modulus,
            patterns=None if setup.operators.body.cut else broad_patterns(fit.q.laplace),
            windows=np.array([np.mean(hypothesis.errors.windows.get(one, 0)) for one in range(len(strain))]),
            corotated=None if hypothesis.turning is None else hypothesis.turning.corotated,
            inclusions=inclusions,
            misfit=misfit,
            ball=ball_share(finest, setup.modulus_load),
            level_miss=float(fit.q.residual("modulus_level")[0]),
        )
        names = [name for name in fields["_maps"] if f"{name}_low" in fields["_maps"]]
        entries = {"inclusions": inclusions} | ({"maps": names} if names else {})
        return Findings(fields, entries, partial(diagnose, record), drawn)


def _background(fit: Inversion, found: Posterior) -> Floats:
    """(loads,) over the stress of the median element. A load that departs gives its median error instead."""
    law = fit.problem.law
    modulus = law.sides({name: torch.from_numpy(field) for name, field in found.mean.items()})[2].numpy()
    stress = np.median(np.mean((found.mean["stress"] / modulus**law.relative) ** 2, axis=2), axis=1)
    background = np.sqrt(fit.hyperparameters.discrepancy.background[:, 0] / np.maximum(stress, 1e-12))
    for load in fit.problem.hypothesis.mapped_loads:
        error, stress = (
            np.linalg.norm(found.fields[name][load], axis=1) for name in ("stress_error", "stress")
        )
        background[load] = np.median(error / np.maximum(stress, 1e-300))
    return background
