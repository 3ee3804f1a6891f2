"""Small problems that between them use every equation."""

from dataclasses import replace

import numpy as np
import torch
from pyro import poutine

from elastovi._case.prepare import prepare
from elastovi._inference.model.constants import Constants
from elastovi._inference.model.model import model
from elastovi._laws import variants
from elastovi._mechanics.operators import Operators
from elastovi._preprocessing.parts import in_parts
from elastovi._preprocessing.readings import gather_readings
from elastovi._shapes.field import Shapes
from elastovi._shapes.modes import Modes
from elastovi._shapes.outline import Outline
from elastovi._simulation import Inclusion, Loading, Phantom, PlaneWave, forward_case, simulate, wave_case

KINDS = ("forward", "inverse", "stress units", "everything", "solid", "departures", "finite", "finite sheet")
WAVES = {"antiplane": 0.3, "plane_strain": 0.49}
KINDS += ("shapes", *WAVES)
STRETCHES = [Loading("tension", 0.1), Loading("compression", 0.1)]
LAWS = {
    "departures": {"maps": ["poisson"]},
    "finite": {"law": "veronda_westmann", "maps": ["stiffening"]},
    "finite sheet": {"law": "ramberg_osgood", "constants": {"yield_stress": 0.05}},
}


def phantom(modulus=0.2, radius=1.0, dim=2, **rest):
    inclusion = Inclusion(centre=[5] * dim, radius=radius, modulus=modulus)
    return Phantom(
        extent=[10] * dim, inclusions=[inclusion], **({"model": "solid"} if dim == 3 else {}) | rest
    )


def told(case, **keys):
    return replace(case, material=replace(case.material, **keys))


def plane_waves(body, frequencies, points=25, snr=30, direction=(0.6, 0.8), change=lambda at, wave: wave):
    """A case of the closed form, on a grid with so many points a side."""
    ticks = [np.linspace(0, length, points) for length in body.extent]
    at = np.stack(np.meshgrid(*ticks, indexing="ij"), axis=-1).reshape(-1, 2)
    across = (1.0,) if body.model == "antiplane" else (-direction[1], direction[0])
    waves = [
        (one, change(at, PlaneWave(body, one, direction, across).displacement(at))) for one in frequencies
    ]
    return wave_case(body, at, waves, snr, 0)


def small_problem(kind, seed=0):
    """The problem, weights of moderate size for it, and a location to linearise at."""
    rng, scope = np.random.default_rng(seed), Scope()
    if kind == "forward":
        case, _ = forward_case(phantom(radius=3), mesh=3.5, seed=seed)
    elif (
        kind == "everything"
    ):  # two loads, a total force, near incompressibility, a drift, a missing component
        body = phantom(radius=3, model="plane_strain", poisson=0.49)
        case, _ = simulate(
            body, [Loading("compression", 0.01), Loading()], mesh=3.5, data_mesh="same", seed=seed
        )
        blind = replace(case.loads[1], values=case.loads[1].values * [np.nan, 1], boundary=[])
        case, scope = replace(case, loads=[case.loads[0], blind]), Scope(drifting=(0, 3))
    elif kind in WAVES:  # two frequencies
        body = Phantom(extent=(40, 40), model=kind, poisson=WAVES[kind], background=9000, viscosity=1)
        case = replace(plane_waves(body, [50, 70], points=7, snr=20), mesh={"size": 16})
    elif kind == "shapes":  # and a window
        case, _ = simulate(phantom(radius=3), mesh=2.5, data_mesh="same", seed=seed)
        case = told(replace(case, loads=[replace(case.loads[0], window=2)]), poisson="auto")
    elif kind in LAWS:  # shared constants, a map of one, and a load that departs
        keys, scope = LAWS[kind], Scope(departing=(1,), unlocked=kind != "finite sheet")
        body = phantom(radius=3, model="plane_strain" if scope.unlocked else "plane_stress", poisson=0.3)
        case = told(simulate(body, STRETCHES, mesh=5, data_mesh="same", seed=seed)[0], **keys)
    else:
        body = phantom(radius=3, dim=3, poisson=0.45) if kind == "solid" else phantom(radius=3)
        case, _ = simulate(body, mesh=5 if kind == "solid" else 3.5, data_mesh="same", seed=seed)
    specimen = in_parts(prepare(case))
    operators = Operators.assemble(specimen.mesh, specimen.material.model)
    material, constants = specimen.material, None
    (law, *_) = variants(material.law)
    if kind in LAWS:
        constants = Constants.of(law, operators.body, 2, specimen.given, None, 0, material.maps)
    elif kind in WAVES:
        constants = wave_constants(specimen)
    elif kind == "shapes":
        outline = Outline(operators, np.linalg.norm(operators.centroids, axis=1) < 0.3)
        scope = Scope(shapes=Shapes(Modes.over(operators.centroids, 4, 0.3), [outline]))
        constants = Constants.of(law, operators.body, 1, {})
    readings = gather_readings(specimen, operators, law.finite) if specimen.measurements else None
    scales = rough_scales(specimen, operators, readings)
    readings = readings and readings.in_units_of(scales.displacement)
    problem = build_problem(specimen, operators, scales, readings, kind != "stress units", scope, constants)
    weights = {name: 10 ** rng.uniform(1, 3, one.size) for name, one in problem.equations.items()}
    components = problem.latents.shapes["stress"][-1]
    weights["constitutive"] = np.repeat(weights["constitutive"][::components], components)
    weights["vague"] = 1e3 * problem.fixed_weights["vague"]
    location = 0.5 * rng.normal(size=problem.latents.size)
    if constants:
        count = len(constants.slots)
        weights["departures"] = np.eye(count) + 0.1 * rng.normal(size=(count, count))
        location *= 0.2  # within the laws' domains
    if kind == "shapes":
        weights["shapes"] = 10 ** rng.uniform(1, 3, scope.shapes.size)
        location[problem.latents.index["shapes"][scope.shapes.slots[0].blur]] = 0.01
    return problem, weights, location


def dense_jacobian(problem, name, location):
    """By autograd."""
    residual = problem.equations[name].residual

    def function(vector):
        return residual(problem.latents.split(vector))

    if problem.law.constants.law.finite:  # which calls autograd itself, as forward mode cannot
        return torch.autograd.functional.jacobian(function, torch.from_numpy(location)).numpy()
    return torch.func.jacfwd(function)(torch.from_numpy(location)).numpy()


def dense_precision(problem, weights, location):
    precision = np.diag(np.broadcast_to(weights["vague"], len(location))).copy()
    if "departures" in weights:
        shared = problem.latents.slices["constants"]
        precision[shared, shared] += weights["departures"].T @ weights["departures"]
    if "shapes" in weights:
        shapes = problem.latents.index["shapes"]
        precision[shapes, shapes] += weights["shapes"]
    for name in problem.equations:
        jacobian = dense_jacobian(problem, name, location)
        precision += jacobian.T * weights[name] @ jacobian
    return precision


def trace(problem, weights, vector):
    return poutine.trace(poutine.condition(model, problem.latents.split(vector))).get_trace(problem, weights)
