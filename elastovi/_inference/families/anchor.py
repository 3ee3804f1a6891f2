"""What makes the prior proper enough to sample."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import torch
from torch import Tensor

from elastovi._arrays import Floats
from elastovi._inference.families.quadratic import newton_step, quadratic_at
from elastovi._inference.model.model import Weights
from elastovi._inference.model.problem import Problem
from elastovi.guides._least_squares.equation import Equation, Fields
from elastovi.guides._least_squares.latents import Latents

_LOOSE, _FIRM = 1e-2, 1e12


class Anchor(Equation):
    """`latents - centre`."""

    def __init__(self, latents: Latents, centre: Floats) -> None:
        self.latents, self.centre, self.size = latents, torch.tensor(centre), latents.size
        self.columns = np.arange(self.size)[:, None]

    def residual(self, fields: Fields) -> Tensor:
        return self.latents.flatten(fields) - self.centre

    def jacobian(self, fields: Mapping[str, Floats]) -> Floats:
        return np.ones((self.size, 1, 1))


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
    equations = problem.equations | {"data": Anchor(latents, mode)}
    return replace(problem, equations=equations), {**weights, "data": firmness}
