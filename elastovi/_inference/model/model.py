"""The model: one factor for each equation. Nothing else defines the density."""

from collections.abc import Mapping

import pyro
import pyro.distributions as dist
import torch
from torch import Tensor

from elastovi._arrays import Floats
from elastovi._inference.model.problem import Problem

Weights = Mapping[str, Floats]
_NOTHING = torch.zeros((), dtype=torch.float64)


def model(problem: Problem, weights: Weights) -> None:
    """The joint density of stress, displacement, log-modulus and the law's constants, up to a constant.

    Each factor is Gaussian in its equation's residual, with the precisions in `weights`; heavy tails
    arise because the M-step learns those. An equation that the problem lacks contributes nothing:
    without `data` this is the prior, and with a given modulus the forward problem. Under vibration,
    `balance_scale` is linear: it takes the balance's error relative to the modulus.
    """
    fields = {
        name: pyro.sample(name, dist.ImproperUniform(dist.constraints.real, (), shape))
        for name, shape in problem.latents.shapes.items()
    }

    def misfit(name: str) -> Tensor:
        if name not in problem.equations:
            return _NOTHING
        return _gaussian(problem.equations[name].residual(fields), weights[name])

    pyro.factor("equilibrium", misfit("equilibrium"))
    pyro.factor("balance_scale", _scale(fields, weights))
    pyro.factor("constitutive", misfit("constitutive"))
    pyro.factor("compressibility", misfit("compressibility"))
    pyro.factor("supports", misfit("supports"))
    pyro.factor("modulus_jumps", misfit("modulus_jumps"))
    pyro.factor("modulus_level", misfit("modulus_level"))
    pyro.factor("shape_sizes", _sizes(fields, weights))
    pyro.factor("map_jumps", misfit("map_jumps"))
    pyro.factor("map_levels", misfit("map_levels"))
    pyro.factor("departures", _shared(fields, weights))
    pyro.factor("vague", _gaussian(problem.latents.flatten(fields), weights["vague"]))
    pyro.factor("data", misfit("data"))
    pyro.factor("data_offset", misfit("data_offset"))
    pyro.factor("data_drift", misfit("data_drift"))


def _shared(fields: Mapping[str, Tensor], weights: Weights) -> Tensor:
    """The prior of the constants and departures. Its weight is a matrix, the root of their precision."""
    if "constants" not in fields:
        return _NOTHING
    return -0.5 * (fields["constants"] @ torch.tensor(weights["departures"]).T).square().sum(-1)


def _sizes(fields: Mapping[str, Tensor], weights: Weights) -> Tensor:
    return _gaussian(fields["shapes"], weights["shapes"]) if "shapes" in fields else _NOTHING


def _scale(fields: Mapping[str, Tensor], weights: Weights) -> Tensor:
    return (
        fields["log_modulus"] @ torch.tensor(weights["balance_scale"])
        if "balance_scale" in weights
        else _NOTHING
    )


def _gaussian(residual: Tensor, precision: Floats) -> Tensor:
    return -0.5 * (torch.tensor(precision) * residual.square()).sum(-1)
