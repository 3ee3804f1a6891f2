"""A made-up specimen: a box whose material is a function of position."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray
from skfem import Mesh

from elastovi._arrays import Floats, Indices
from elastovi._simulation.inclusions import Inclusion

Complexes = NDArray[np.complex128]
Field = Callable[[Floats], Floats]


@dataclass(frozen=True, kw_only=True)
class Phantom:
    """The box from the origin to `extent`. The defaults are the paper's specimen without its inclusion.

    Attributes:
        model: `plane_stress`, `plane_strain` or `solid`; or `antiplane`, a scalar wave in 2D or 3D.
        background: the modulus outside the inclusions: a number, or a function of (points, dim).
        inclusions: where two overlap, the later one holds.
        law: a key of `law.LAWS`. The modulus is its Young's modulus at small strain.
        constants: the law's constants other than `poisson`.
        density, viscosity: for waves, in kg/m³ and Pa s. Moduli are then in Pa, and lengths in mm.
    """

    extent: Sequence[float] = (10.0, 10.0)
    model: str = "plane_stress"
    poisson: float = 0.49
    thickness: float = 1.0
    background: float | Field = 1.0
    inclusions: Sequence[Inclusion] = ()
    law: str = "linear"
    constants: Mapping[str, float | str] = field(default_factory=dict, hash=False)
    density: float = 1000.0
    viscosity: float | Field = 0.0

    @property
    def dim(self) -> int:
        return len(self.extent)

    def region(self, points: Floats) -> Indices:
        """The inclusion that holds each of (points, dim); -1 in the background."""
        region = np.full(len(points), -1)
        for index, inclusion in enumerate(self.inclusions):
            region[inclusion.distance(points) <= 0] = index
        return region

    def modulus(self, points: Floats) -> Floats:
        """The small-strain modulus at (points, dim), fibres aside."""
        background = self.background(points) if callable(self.background) else self.background
        region = self.region(points)
        inside = np.array([inclusion.modulus for inclusion in self.inclusions] + [np.nan])
        return np.where(region < 0, background, inside[region])

    def shear_modulus(self, points: Floats, frequency: float) -> Complexes:
        """Storage + i ω viscosity, at (points, dim) and a frequency in Hz."""
        viscosity = self.viscosity(points) if callable(self.viscosity) else self.viscosity
        own = np.array([*(inclusion.viscosity for inclusion in self.inclusions), None], dtype=float)
        own = own[self.region(points)]
        loss = 2 * np.pi * frequency * np.where(np.isnan(own), viscosity, own)
        return self.modulus(points) / (2 + 2 * self.poisson) + 1j * loss

    def graded(self, mesh: Mesh, spacing: float) -> Mesh:
        """The mesh to make data on, finer where the strain is singular. It is nowhere in a whole box."""
        return mesh

    def cut(self, mesh: Mesh) -> Mesh:
        """The mesh of the box, opened where the phantom is not whole."""
        return mesh
