"""A new fit. It starts at the homogeneous specimen that fits best, in units to match."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import torch

from elastovi._arrays import Floats
from elastovi._case.specimen import Specimen
from elastovi._errors import InputError
from elastovi._inference.families.limits import check_family, check_size
from elastovi._inference.inversion import Inversion
from elastovi._inference.model.hypothesis import Hypothesis
from elastovi._inference.model.problem import Problem
from elastovi._inference.model.scales import Scales
from elastovi._inference.observations import observed
from elastovi._inference.physics import physics_of
from elastovi._inference.plan import Plan
from elastovi._inference.posing.equations import hyperparameters_of, posed
from elastovi._inference.settings import is_laplace
from elastovi._inference.setup import Setup
from elastovi._laws.law import Law
from elastovi._mechanics.operators import Operators
from elastovi._preprocessing.readings import Readings
from elastovi.guides._least_squares.curvature import Curvature
from elastovi.guides._least_squares.equation import Weights
from elastovi.guides._least_squares.structure import Structure

_DECISIVE = 4.0  # standard errors
_FARTHEST_REFERENCE = 100.0
_OTHER, _FARTHEST_LOAD = 0.2, 30.0  # the least log-ratio that sets a load's compliance apart, and the most
_SIGNAL = 3.0  # deformation over noise, both root-mean-square
TYPICAL_STRESS = 1.8  # a uniaxial stress over the root-mean-square of its components
_SHARED = {"log_modulus", "maps", "constants"}  # by all loads


class _Compliance(NamedTuple):
    """The multiple of the forces that fits best.

    Attributes:
        clear: of zero, so the forces explain some of the motion.
        loads: each one's own multiple over that, where it is clearly another, as past yield. Such a load
            gets a unit in which its strain is still about 1.
    """

    value: float = 1.0
    clear: bool = False
    loads: Floats | float = 1.0


def started(plan: Plan, law: Law, start: Mapping[str, float] | None = None) -> Inversion:
    """A fit that is ready for its first step. `start` holds values for constants that are not given."""
    setup, physics = set_up(plan, law, start), physics_of(plan.specimen, law)
    problem = posed(setup, Hypothesis())
    check_family(problem.law.constants, plan.settings)
    check_size(problem.latents.size, plan.settings)
    structure = Structure(problem)
    fields, compliance = _homogeneous(
        problem, structure, problem.fixed_weights | hyperparameters_of(setup, problem).weights()
    )
    if not physics.inertial:
        size = np.maximum(compliance.loads * typical_stress(fields["stress"]), 1e-3)
        for name in fields.keys() - _SHARED:
            fields[name] /= size.reshape(-1, *[1] * (fields[name].ndim - 1))
        scales = Scales(
            setup.scales.length, setup.scales.modulus / compliance.value, setup.scales.strain * size
        )
        setup = _in_units(setup, scales, scales.stress * typical_stress(fields["stress"]), start)
        if compliance.clear:
            _check_reference(plan.specimen, scales.modulus)
            setup = replace(setup, uniform_modulus=scales.modulus)
    problem = posed(setup, Hypothesis())
    location = problem.latents.join(physics.admissible(problem, fields))
    return Inversion(setup, problem, hyperparameters_of(setup, problem), location, structure)


def set_up(plan: Plan, law: Law, start: Mapping[str, float] | None = None) -> Setup:
    """In the units that the sizes of the data and of the loads suggest."""
    physics = physics_of(plan.specimen, law)
    specimen = physics.real_loads(plan.specimen)
    operators = Operators.assemble(specimen.mesh, specimen.material.model)
    constants = physics.constants(specimen, law, {}, None)
    if not specimen.measurements:
        return Setup(plan, specimen, law, operators, physics.scales(specimen, operators, None), constants)
    readings, observations = observed(specimen, operators, law)
    scales = physics.scales(specimen, operators, readings)
    load = _gentlest_load(specimen, readings, scales)
    setup = Setup(plan, specimen, law, operators, scales, constants, readings, observations, load)
    return _in_units(setup, scales, scales.stress, start)


def _in_units(setup: Setup, scales: Scales, stress: Floats, start: Mapping[str, float] | None) -> Setup:
    """Constants that are stresses start near the typical one (loads,) of the heaviest load."""
    assert setup.readings is not None
    law, departs = setup.law, setup.plan.model_error and is_laplace(setup.plan.settings)
    departs &= not setup.operators.body.cut  # the loads beyond the plane could fake any
    start = {name: TYPICAL_STRESS * stress.max() for name, one in law.constants.items() if one.stress} | dict(
        start or {}
    )
    constants = physics_of(setup.specimen, law).constants(
        setup.specimen, law, start, setup.modulus_load if departs else None
    )
    return replace(
        setup, scales=scales, constants=constants, readings=setup.readings.in_units_of(scales.displacement)
    )


def _homogeneous(
    problem: Problem, structure: Structure, weights: Weights
) -> tuple[dict[str, Floats], _Compliance]:
    """The fields of the uniform specimen that fits best, and its compliance.

    With the modulus held at 1 the model is linear, so its mode is the response to the data plus a
    multiple of the response to the forces. That multiple is the compliance, and has a closed form.
    """
    latents = problem.latents
    curvature = Curvature(structure, problem, weights, np.zeros(latents.size))
    zeros = latents.split(torch.zeros(latents.size, dtype=torch.float64))
    offsets = {name: equation.residual(zeros).numpy() for name, equation in problem.equations.items()}

    def response(*names: str) -> Floats:
        pull = sum(
            curvature.whitened[n].T @ (np.sqrt(weights[n]) * offsets[n]) for n in names if n in offsets
        )
        step = -curvature.solve(np.asarray(pull))
        for name in _SHARED:
            step[latents.slices[name]] = 0
        return step

    location = response("data", "supports")
    if not offsets["equilibrium"].any():
        return latents.split(location), _Compliance()
    forced = response("equilibrium")
    compliance = _compliance(curvature, offsets["data"], location, forced)
    return latents.split(location + compliance.value * forced), compliance


def typical_stress(stress: Floats) -> Floats:
    """(loads,) the root-mean-square component in a typical element."""
    return np.sqrt(np.quantile((stress**2).mean(axis=2), 0.6, axis=1))


def _gentlest_load(specimen: Specimen, readings: Readings, scales: Scales) -> int:
    """The least strained of the loads that have a signal; among those with a force, if any has one."""
    loads = len(scales.strain)
    size = np.sqrt(readings.signals)
    signal = np.fmax.reduce((size / np.maximum(readings.noise, 1e-300)).reshape(loads, -1), axis=1)
    forced = [one.loaded for one in specimen.conditions]
    return min(range(loads), key=lambda i: (signal[i] < _SIGNAL, not forced[i], scales.strain[i]))


def _check_reference(specimen: Specimen, modulus: float) -> None:
    """Refuse a reference modulus that is out of all proportion to the one that the forces give."""
    if specimen.reference and abs(np.log(specimen.reference[1] / modulus)) > np.log(_FARTHEST_REFERENCE):
        raise InputError(
            f"material.reference.modulus is {specimen.reference[1]:.3g}, but the forces suggest a modulus "
            f"near {modulus:.3g}. Check their units and the thickness, or leave one of the two out."
        )


def _compliance(curvature: Curvature, data_offset: Floats, unforced: Floats, forced: Floats) -> _Compliance:
    """From the responses to the data and to the forces. No load may oppose it."""
    latents, roots = curvature.model.latents, curvature.whitened
    data_misfit = roots["data"] @ unforced + np.sqrt(curvature.weights["data"]) * data_offset
    misfit = np.concatenate([data_misfit, roots["constitutive"] @ unforced])
    loads = latents.shapes["stress"][0]
    overlap, norm = np.zeros(loads), np.zeros(loads)
    for load in range(loads):
        own = np.zeros_like(forced)
        for name in latents.shapes.keys() - _SHARED:
            own[latents.index[name][load]] = forced[latents.index[name][load]]
        effect = np.concatenate([roots["data"] @ own, roots["constitutive"] @ own])
        overlap[load], norm[load] = -effect @ misfit, effect @ effect
    explained = np.sum(overlap**2 / np.maximum(norm, 1e-300))
    scatter = max(1.0, (misfit @ misfit - explained) / len(data_offset))
    against = overlap < -_DECISIVE * np.sqrt(norm * scatter)
    if against.any():
        raise InputError(
            f"The force of loads.{against.argmax()} contradicts the measured motion: the specimen moves "
            "against it. Forces and tractions act on the body, in global axes, so a pull on the left or "
            "bottom edge is negative, and a positive pressure pushes. Mend their sign, or the direction of "
            "the data's axes."
        )
    _check_still_loads(overlap / np.maximum(norm, 1e-300), np.sqrt(scatter / np.maximum(norm, 1e-300)))
    if norm.sum() < 1e-6:
        return _Compliance()
    estimate, error = float(overlap.sum() / norm.sum()), float(np.sqrt(scatter / norm.sum()))
    compliance = max(estimate, error)
    ratios = np.clip(overlap / np.maximum(norm, 1e-300) / compliance, 1 / _FARTHEST_LOAD, _FARTHEST_LOAD)
    other = (overlap > _DECISIVE * np.sqrt(norm * scatter)) & (np.abs(np.log(ratios)) > _OTHER)
    return _Compliance(compliance, estimate > _DECISIVE * error, np.where(other, ratios, 1.0))


def _check_still_loads(compliances: Floats, errors: Floats) -> None:
    """Refuse a load without a trace of the deformation that the other loads lead one to expect."""
    least, most = compliances - _DECISIVE * errors, compliances + _DECISIVE * errors
    if (still := (least < 0) & (_DECISIVE * most < least.max())).any():
        raise InputError(
            f"The data of loads.{still.argmax()} hold almost no deformation, though by "
            f"loads.{least.argmax()} its force should cause a clear one. It is likely a frame from before "
            "the load, or has the wrong force. Mend that load, or leave it out."
        )
