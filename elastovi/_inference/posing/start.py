"""Where the inverse problem starts: the homogeneous specimen that fits best, and scales to match."""

from dataclasses import replace

import numpy as np
import torch

from elastovi._arrays import Floats
from elastovi._case.specimen import Specimen
from elastovi._errors import InputError
from elastovi._inference.model.problem import Problem
from elastovi._inference.model.readings import Readings
from elastovi._inference.model.scales import Scales
from elastovi._inference.physics.finite.equations import FiniteConstitutive
from elastovi._laws.deformation import determinant
from elastovi.guides._least_squares.curvature import Curvature
from elastovi.guides._least_squares.equation import Weights
from elastovi.guides._least_squares.structure import Structure

_SHARED = {"log_modulus", "maps", "constants"}  # by all loads
_DECISIVE = 4.0  # standard errors
_FARTHEST_REFERENCE = 100.0
_MOST_INVERTED = 0.05  # of the elements: noise and cracks may turn a few
_LARGEST_STRESS = 5.0  # in typical stresses
_OTHER, _FARTHEST_LOAD = 0.2, 30.0  # the least log-ratio that sets a load's compliance apart, and the most
_SIGNAL = 3.0  # deformation over noise, both root-mean-square


def homogeneous_start(
    problem: Problem, structure: Structure, weights: Weights, scales: Scales
) -> tuple[dict[str, Floats], Scales, bool]:
    """The starting fields, the scales that they are in, and whether the forces explain any of the motion.

    With the modulus held at 1 the model is linear, so its mode is the response to the data plus a
    multiple of the response to the forces. That multiple is the compliance, and has a closed form.
    A load with another compliance, as past yield, gets a unit in which its strain is still about 1.
    """
    latents = problem.latents
    curvature = Curvature(structure, problem, weights, np.zeros(latents.size))
    zeros = latents.split(torch.zeros(latents.size, dtype=torch.float64))
    offsets = {
        name: problem.equations[name].residual(zeros).numpy() for name in ("data", "supports", "equilibrium")
    }

    def response(*names: str) -> Floats:
        pull = sum(curvature.whitened[n].T @ (np.sqrt(weights[n]) * offsets[n]) for n in names)
        step = -curvature.solve(np.asarray(pull))
        for name in _SHARED:
            step[latents.slices[name]] = 0
        return step

    location, compliance, telling = response("data", "supports"), 1.0, False
    own: Floats | float = 1.0
    if offsets["equilibrium"].any():
        forced = response("equilibrium")
        compliance, telling, own = _compliance(curvature, offsets["data"], location, forced)
        location += compliance * forced
    fields = latents.split(location)
    if problem.law.constants.law.relaxation:  # inertia has fixed the scales
        return fields, scales, False
    size = np.maximum(own * typical_stress(fields["stress"]), 1e-3)
    for name, field in fields.items():
        if name not in _SHARED:
            field /= size.reshape(-1, *[1] * (field.ndim - 1))
    return fields, replace(scales, modulus=scales.modulus / compliance, strain=scales.strain * size), telling


def typical_stress(stress: Floats) -> Floats:
    """(loads,) the root-mean-square component in a typical element."""
    return np.sqrt(np.quantile((stress**2).mean(axis=2), 0.6, axis=1))


def within_the_law(problem: Problem, fields: dict[str, Floats]) -> dict[str, Floats]:
    """The start of a finite-strain law, with the displacement shrunk until the law can bear it."""
    law = problem.law
    if not isinstance(law, FiniteConstitutive):
        return fields
    inverted = (
        determinant(law.gradients({"displacement": torch.from_numpy(fields["displacement"])})) <= 0
    ).numpy()
    if inverted.mean(axis=1).max() > _MOST_INVERTED:
        load = inverted.mean(axis=1).argmax()
        raise InputError(
            f"The data of loads.{load} turn {100 * inverted[load].mean():.0f} % of the elements inside out, "
            "which no material does. Check that positions and displacements share one unit, and the sign of "
            "each axis."
        )
    for _ in range(40):
        elastic = law.sides({name: torch.from_numpy(field) for name, field in fields.items()})[1]
        if elastic.square().mean() < _LARGEST_STRESS**2:
            break
        fields = fields | {"displacement": 0.8 * fields["displacement"]}
    return fields


def gentlest_load(specimen: Specimen, readings: Readings, scales: Scales) -> int:
    """The least strained of the loads that have a signal; among those with a force, if any has one."""
    loads = len(scales.strain)
    size = np.sqrt(readings.total(~readings.wild * readings.values**2) / np.maximum(readings.counts, 1))
    signal = np.fmax.reduce((size / np.maximum(readings.noise, 1e-300)).reshape(loads, -1), axis=1)
    forced = [one.forces.any() for one in specimen.conditions]
    return min(range(loads), key=lambda i: (signal[i] < _SIGNAL, not forced[i], scales.strain[i]))


def check_reference(reference: float, scales: Scales) -> None:
    """Refuse a reference modulus that is out of all proportion to the one that the forces give."""
    if abs(np.log(reference / scales.modulus)) > np.log(_FARTHEST_REFERENCE):
        raise InputError(
            f"material.reference.modulus is {reference:.3g}, but the forces suggest a modulus near "
            f"{scales.modulus:.3g}. Check their units and the thickness, or leave one of the two out."
        )


def _compliance(
    curvature: Curvature, data_offset: Floats, unforced: Floats, forced: Floats
) -> tuple[float, bool, Floats]:
    """The multiple of the forces that fits best, and whether it is clear of zero. No load may oppose it.

    Last comes each load's own multiple over that one, or 1 where it is not clearly another.
    """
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
            "bottom edge is negative. Mend their sign, or the direction of the data's axes."
        )
    if norm.sum() < 1e-6:
        return 1.0, False, np.ones(loads)
    estimate, error = float(overlap.sum() / norm.sum()), float(np.sqrt(scatter / norm.sum()))
    compliance = max(estimate, error)
    ratios = np.clip(overlap / np.maximum(norm, 1e-300) / compliance, 1 / _FARTHEST_LOAD, _FARTHEST_LOAD)
    other = (overlap > _DECISIVE * np.sqrt(norm * scatter)) & (np.abs(np.log(ratios)) > _OTHER)
    return compliance, estimate > _DECISIVE * error, np.where(other, ratios, 1.0)
