"""Small problems that between them use every equation."""

from dataclasses import replace

import numpy as np
import torch
from pyro import poutine

from elastovi._case.prepare import prepare
from elastovi._inference.model import model
from elastovi._inference.problem import Scope, build_problem
from elastovi._inference.readings import gather_readings
from elastovi._inference.scales import rough_scales
from elastovi._mechanics.operators import Operators
from elastovi._simulation import Inclusion, Loading, Phantom, forward_case, simulate

KINDS = ("forward", "inverse", "stress units", "everything", "solid")


def phantom(modulus=0.2, radius=1.0, dim=2, **rest):
    inclusion = Inclusion(centre=[5] * dim, radius=radius, modulus=modulus)
    return Phantom(
        extent=[10] * dim, inclusions=[inclusion], **({"model": "solid"} if dim == 3 else {}) | rest
    )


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
    else:
        body = phantom(radius=3, dim=3, poisson=0.45) if kind == "solid" else phantom(radius=3)
        case, _ = simulate(body, mesh=5 if kind == "solid" else 3.5, data_mesh="same", seed=seed)
    specimen = prepare(case)
    operators = Operators.assemble(specimen.mesh)
    readings = gather_readings(specimen, operators) if specimen.measurements else None
    scales = rough_scales(specimen, operators, readings)
    readings = readings and readings.in_units_of(scales.displacement)
    problem = build_problem(specimen, operators, scales, readings, kind != "stress units", scope)
    weights = {name: 10 ** rng.uniform(1, 3, one.size) for name, one in problem.equations.items()}
    components = problem.latents.shapes["stress"][-1]
    weights["constitutive"] = np.repeat(weights["constitutive"][::components], components)
    weights["vague"] = 1e3 * problem.fixed_weights["vague"]
    return problem, weights, 0.5 * rng.normal(size=problem.latents.size)


def dense_jacobian(problem, name, location):
    """By autograd."""
    residual = problem.equations[name].residual
    function = torch.func.jacfwd(lambda vector: residual(problem.latents.split(vector)))
    return function(torch.from_numpy(location)).numpy()


def dense_precision(problem, weights, location):
    precision = np.diag(np.broadcast_to(weights["vague"], len(location))).copy()
    for name in problem.equations:
        jacobian = dense_jacobian(problem, name, location)
        precision += jacobian.T * weights[name] @ jacobian
    return precision


def trace(problem, weights, vector):
    return poutine.trace(poutine.condition(model, problem.latents.split(vector))).get_trace(problem, weights)
