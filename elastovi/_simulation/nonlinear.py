"""The law of a mesh whose regions each have a nonlinear material."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from elastovi._arrays import Floats, Indices
from elastovi._simulation.response import Response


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
        return self._gather(
            Response.tangent, strain.shape[-1:] * 2, strain, strain if origin is None else origin
        )

    def _gather(self, quantity: Callable[..., Floats], shape: tuple[int, ...], *strains: Floats) -> Floats:
        elements, points, components = strains[0].shape
        values = np.empty((elements, points, *shape))
        for index in np.unique(self.region):
            cells = self.region == index
            flat = (strain[cells].reshape(-1, components) for strain in strains)
            found = quantity(self.materials[index], self.model, self.modulus[cells].repeat(points), *flat)
            values[cells] = found.reshape(-1, points, *shape)
        return values
