"""What makes the prior proper enough to sample."""

from dataclasses import replace

import numpy as np

from elastovi._arrays import Floats
from elastovi._inference.families.quadratic import newton_step, quadratic_at
from elastovi._inference.model.problem import Problem
from elastovi.guides._least_squares.equation import Direct, Weights

_LOOSE, _FIRM = 1e-2, 1e12


def is_prior(problem: Problem) -> bool:
    return "data" not in problem.equations and "log_modulus" in problem.latents.shapes


def prior_mode(problem: Problem, weights: Weights, location: Floats) -> Floats:
    """Gauss-Newton steps, each anchored where it starts, so that rounding error cannot carry it off.

    The last holds the modulus. It is then linear, and leaves no second-order residual.
    """
    logs = problem.latents.slices["log_modulus"]
    for hold_modulus in (False, False, True):
        arguments = anchored(problem, weights, location, hold_modulus)
        step = newton_step(*arguments, quadratic_at(*arguments, location))
        step[logs] = np.clip(step[logs], -1, 1)
        location = location + step
    return location


def anchored(problem: Problem, weights: Weights, mode: Floats, hold_modulus: bool) -> tuple[Problem, Weights]:
    """The prior with an anchor at its mode in the place of the data. Any other problem stays as it is.

    The M-step reads only the law's residual from r, and its distribution is the same for every modulus
    and every motion of an unknown boundary. Held at one modulus, the prior is Gaussian.

    Args:
        hold_modulus: false for a family whose errors must be the same in r as in q, to cancel.
    """
    latents = problem.latents
    if not is_prior(problem):
        return problem, weights
    firmness = np.full(latents.size, _LOOSE)
    firmness[latents.slices["log_modulus"]] = _FIRM if hold_modulus else _LOOSE
    equations = problem.equations | {"data": Direct(latents, None, centres=mode)}
    return replace(problem, equations=equations), {**weights, "data": firmness}
