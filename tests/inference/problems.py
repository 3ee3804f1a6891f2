"""Small specimens and problems, and their dense twins."""

from copy import copy
from dataclasses import replace

import numpy as np
import torch
from pyro import poutine

from elastovi import Settings
from elastovi._case.prepare import prepare
from elastovi._inference.model.model import model
from elastovi._inference.plan import Plan
from elastovi._inference.posing.equations import posed
from elastovi._inference.posing.start import set_up
from elastovi._laws import variants
from elastovi._simulation import Inclusion, Phantom, wave_case
from experiments.phantoms import PlaneWave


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


def small_problem(case, hypothesis, departs, **settings):
    """The problem, weights of moderate size for it, and a location to linearise at."""
    rng, specimen = np.random.default_rng(0), prepare(case)
    setup = set_up(Plan(specimen, Settings(**settings), departs), variants(specimen.material.law)[0])
    problem = posed(setup, hypothesis(setup))
    weights = {name: 10 ** rng.uniform(1, 3, one.size) for name, one in problem.equations.items()}
    components = problem.latents.shapes["stress"][-1]
    weights["constitutive"] = np.repeat(weights["constitutive"][::components], components)
    weights["vague"] = 1e3 * problem.fixed_weights["vague"]
    location = 0.5 * rng.normal(size=problem.latents.size)
    if count := len(setup.constants.slots):
        weights["departures"] = np.eye(count) + 0.1 * rng.normal(size=(count, count))
        location *= 0.2  # within the laws' domains
    for slots in problem.hypothesis.shapes.slots:
        location[problem.latents.index["shapes"][slots.blur]] = 0.01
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
    """`J^T W J`, where W is autograd's curvature of each factor in its own residual."""
    precision = np.zeros((len(location), len(location)))
    for name in problem.equations:
        jacobian = dense_jacobian(problem, name, location)
        precision += jacobian.T @ dense_weights(problem, weights, name) @ jacobian
    return precision


def dense_weights(problem, weights, name):
    equation = copy(problem.equations[name])

    def factor(residual):
        equation.residual = lambda fields: residual
        return equation.log_factor({}, weights[name])

    return -torch.func.hessian(factor)(torch.zeros(equation.size, dtype=torch.float64)).numpy()


def trace(problem, weights, vector):
    return poutine.trace(poutine.condition(model, problem.latents.split(vector))).get_trace(problem, weights)
