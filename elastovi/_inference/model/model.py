"""The model: one factor for each equation. Nothing else defines the density."""

import pyro
import pyro.distributions as dist
import torch
from torch import Tensor

from elastovi._inference.model.problem import Problem
from elastovi.guides._least_squares.equation import Weights

_NOTHING = torch.zeros((), dtype=torch.float64)


def model(problem: Problem, weights: Weights) -> None:
    """The joint density of stress, displacement, log-modulus and the law's constants, up to a constant.

    Each factor is Gaussian in its equation's residual, with the precisions in `weights`; heavy tails
    arise because the M-step learns those. An equation that the problem lacks contributes nothing:
    without `data` this is the prior, and with a given modulus the forward problem.
    """
    fields = {
        name: pyro.sample(name, dist.ImproperUniform(dist.constraints.real, (), shape))
        for name, shape in problem.latents.shapes.items()
    }

    def term(name: str) -> Tensor:
        equation = problem.equations.get(name)
        return _NOTHING if equation is None else equation.log_factor(fields, weights[name])

    # Mechanics
    pyro.factor("equilibrium", term("equilibrium"))
    pyro.factor("balance_scale", term("balance_scale"))
    pyro.factor("constitutive", term("constitutive"))
    pyro.factor("compressibility", term("compressibility"))
    pyro.factor("supports", term("supports"))
    # Priors
    pyro.factor("modulus_jumps", term("modulus_jumps"))
    pyro.factor("modulus_level", term("modulus_level"))
    pyro.factor("shape_sizes", term("shape_sizes"))
    pyro.factor("map_jumps", term("map_jumps"))
    pyro.factor("map_levels", term("map_levels"))
    pyro.factor("departures", term("departures"))
    pyro.factor("vague", term("vague"))
    # The measurement, and the prior of each kind of error in it
    pyro.factor("data", term("data"))
    for name in problem.equations:
        if name.startswith("data_"):
            pyro.factor(name, term(name))
