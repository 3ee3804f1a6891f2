"""A law from a user's strain energy."""

import inspect
from collections.abc import Callable
from math import isfinite
from numbers import Real

import torch
from torch import Tensor

from elastovi._errors import InputError
from elastovi._laws.deformation import Deformation, bulk_energy, shear
from elastovi._laws.law import POISSON, Constant, Law, Values
from elastovi._laws.linear import compliance

_SHEAR = 1e-3  # the strain at which the energy's shear modulus is read
_RESERVED = ("poisson", "modulus", "factor", "anisotropy")


def own_law(function: Callable[..., Tensor]) -> Law:
    """`function(F, **constants)` is the energy of the isochoric F (..., 3, 3), in any unit.

    It is scaled to the shear modulus that `modulus` and `poisson` give, and `K (J - 1)² / 2` is added.
    """
    name, constants = getattr(function, "__name__", "own").strip("<>"), _constants(function)
    probes = torch.eye(3, dtype=torch.float64).repeat(3, 1, 1)
    probes[:, 0, 1] = probes.new_tensor([-_SHEAR, 0, _SHEAR])

    def own(gradient: Tensor, values: Values) -> Tensor:
        return function(gradient, **{key: values[key] for key in constants})

    def unit(values: Values) -> Tensor:
        shape = torch.broadcast_shapes(*(values[key].shape for key in constants))
        left, rest, right = (own(probe.expand(*shape, 3, 3), values) for probe in probes)
        return (left + right - 2 * rest) / _SHEAR**2

    def energy(deformation: Deformation, values: Values) -> Tensor:
        shape = own(deformation.isochoric, values)
        # The slope of a logarithm is finite where its value is not. This carries the fault into the stress.
        shape = shape * (1 + 0 * shape.detach())
        return shear(values) * shape / unit(values) + bulk_energy(deformation, values)

    typical = {key: probes.new_full((2, 5), one.typical) for key, one in constants.items()}
    try:
        tried = own(probes[2].repeat(2, 5, 1, 1).requires_grad_(), typical)
        sound = isinstance(tried, Tensor) and tried.shape == (2, 5) and tried.requires_grad
        stiff = sound and bool((unit(typical) > 1e-8).all())
    except Exception as error:  # whatever the user's code raises
        raise InputError(
            f"material.law: {name} failed on a gradient of shape (..., 3, 3): {error!r}."
        ) from error
    if not sound:
        raise InputError(f"material.law: {name} must take F (..., 3, 3) to one energy each (...), in torch.")
    if not stiff:
        raise InputError(f"material.law: {name} must be finite at rest, and grow under a small shear.")
    return Law(name, {"poisson": POISSON, **constants}, compliance, energy)


def _constants(function: Callable[..., Tensor]) -> dict[str, Constant]:
    """Each argument after the first. A positive default makes a positive constant."""
    constants = {}
    for key, parameter in list(inspect.signature(function).parameters.items())[1:]:
        typical = parameter.default
        if key in _RESERVED or key.startswith("_"):
            raise InputError(f"material.law cannot have a constant named {key}. Rename it.")
        if isinstance(typical, bool) or not isinstance(typical, Real) or not isfinite(typical):
            raise InputError(f"material.law: give the argument {key} a typical number as its default.")
        value = float(typical)
        constants[key] = (
            Constant(value, 1.5, 1e-300, 1e300, True) if value > 0 else Constant(value, max(1.0, -value))
        )
    return constants
