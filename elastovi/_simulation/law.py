"""The true stress-strain law of each element."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import MISSING, dataclass, fields, replace
from typing import Any

import numpy as np

from elastovi._arrays import Floats, Indices
from elastovi._simulation.elastic import Elastic, Isotropic, Orthotropic
from elastovi._simulation.hyperelastic import Holzapfel, MooneyRivlin, NeoHookean, VerondaWestmann
from elastovi._simulation.phantom import Phantom
from elastovi._simulation.ramberg_osgood import RambergOsgood
from elastovi._simulation.response import Response
from elastovi._simulation.tensors import VOIGT

LAWS: dict[str, type] = {
    "linear": Isotropic,
    "orthotropic": Orthotropic,
    "ramberg_osgood": RambergOsgood,
    "neo_hookean": NeoHookean,
    "mooney_rivlin": MooneyRivlin,
    "veronda_westmann": VerondaWestmann,
    "holzapfel": Holzapfel,
}


@dataclass(frozen=True, eq=False)
class Nonlinear:
    """Each element follows one of `materials`, at its own modulus.

    Attributes:
        region: (elements,) the index of each element's material.
        modulus: (elements,).
    """

    model: str
    materials: Sequence[Response]
    region: Indices
    modulus: Floats

    linear = False
    symmetric = True

    def __getitem__(self, cells: Indices | slice) -> "Nonlinear":
        return replace(self, region=self.region[cells], modulus=self.modulus[cells])

    @property
    def finite(self) -> bool:
        return self.materials[0].finite

    def cauchy(self, strain: Floats) -> Floats:
        """(elements, points, 3 or 6)."""
        return self._gather(Response.cauchy, (6 if self.model == "solid" else 3,), strain)

    def stress(self, strain: Floats, origin: Floats | None = None) -> Floats:
        """(elements, points, components) from strains of that shape; see `Response`."""
        return self._gather(Response.stress, strain.shape[-1:], strain, strain if origin is None else origin)

    def tangent(self, strain: Floats, origin: Floats | None = None) -> Floats:
        """d stress / d strain, (elements, points, components, components)."""
        origin = strain if origin is None else origin
        return self._gather(Response.tangent, strain.shape[-1:] * 2, strain, origin)

    def _gather(self, quantity: Callable[..., Floats], shape: tuple[int, ...], *strains: Floats) -> Floats:
        elements, points, components = strains[0].shape
        values = np.empty((elements, points, *shape))
        for index in np.unique(self.region):
            cells = self.region == index
            flat = (strain[cells].reshape(-1, components) for strain in strains)
            found = quantity(self.materials[index], self.model, self.modulus[cells].repeat(points), *flat)
            values[cells] = found.reshape(-1, points, *shape)
        return values


Law = Elastic | Nonlinear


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
