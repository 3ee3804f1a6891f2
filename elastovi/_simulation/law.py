"""The true stress-strain law of each element."""

from collections.abc import Mapping
from dataclasses import MISSING, fields
from typing import Any

import numpy as np

from elastovi._arrays import Floats
from elastovi._simulation.elastic import Elastic, Isotropic, Orthotropic
from elastovi._simulation.hyperelastic import Holzapfel, MooneyRivlin, NeoHookean, VerondaWestmann
from elastovi._simulation.nonlinear import Nonlinear
from elastovi._simulation.phantom import Phantom
from elastovi._simulation.ramberg_osgood import RambergOsgood
from elastovi._simulation.response import Response
from elastovi._simulation.tensors import VOIGT

Law = Elastic | Nonlinear

LAWS: dict[str, type] = {
    "linear": Isotropic,
    "orthotropic": Orthotropic,
    "ramberg_osgood": RambergOsgood,
    "neo_hookean": NeoHookean,
    "mooney_rivlin": MooneyRivlin,
    "veronda_westmann": VerondaWestmann,
    "holzapfel": Holzapfel,
}


def law_at(phantom: Phantom, centroids: Floats) -> Law:
    """The law of elements with the given (elements, dim) centroids."""
    # The background is region -1, and so comes last.
    materials = [_material(phantom, inclusion.constants) for inclusion in phantom.inclusions]
    materials.append(_material(phantom, {}))
    region, modulus = phantom.region(centroids), phantom.modulus(centroids)
    if isinstance(materials[-1], Response):
        if any(inclusion.stiffening or inclusion.fibre_modulus for inclusion in phantom.inclusions):
            raise ValueError(f"{phantom.law} takes no stiffening or fibre_modulus. Use Inclusion.constants.")
        return Nonlinear(phantom.model, materials, region, modulus)
    unit = np.stack([material.stiffness(phantom.model) for material in materials])
    stiffness, stiffening = modulus[:, None, None] * unit[region], np.zeros(len(centroids))
    for index, inclusion in enumerate(phantom.inclusions):
        given = inclusion.fibre_direction
        fibre = np.eye(phantom.dim)[0] if given is None else np.asarray(given) / np.linalg.norm(given)
        stretch = np.array([fibre[i] * fibre[j] for i, j in VOIGT[phantom.dim]])
        stiffness[region == index] += inclusion.fibre_modulus * np.outer(stretch, stretch)
        stiffening[region == index] = inclusion.stiffening
    return Elastic(stiffness, stiffening)


def _material(phantom: Phantom, overrides: Mapping[str, float]) -> Any:
    """The phantom's entry of `LAWS`, with its constants."""
    if phantom.law not in LAWS:
        raise ValueError(f"law is {phantom.law!r}. Choose one of: {', '.join(LAWS)}.")
    kind = LAWS[phantom.law]
    constants = {"poisson": phantom.poisson, **phantom.constants, **overrides}
    names = [field.name for field in fields(kind)]
    if "poisson" in phantom.constants:
        raise ValueError("Give the body's Poisson ratio as Phantom.poisson, not among its constants.")
    if unknown := [name for name in constants if name not in names]:
        raise ValueError(f"{phantom.law} has no constant {unknown[0]}. It has: {', '.join(names)}.")
    if missing := [f.name for f in fields(kind) if f.default is MISSING and f.name not in constants]:
        raise ValueError(f"{phantom.law} needs the constants: {', '.join(missing)}.")
    if phantom.dim == 2 and constants.get("elevation"):
        raise ValueError("Only a solid can have an elevation.")
    if constants["poisson"] == 0.5 and phantom.model != "plane_stress" and kind is not Orthotropic:
        raise ValueError("A Poisson ratio of 0.5 needs plane stress. Use 0.499.")
    return kind(**constants)
