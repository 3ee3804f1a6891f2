"""A made-up specimen: a box whose material is a function of position."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from elastovi._arrays import Floats, Indices

Field = Callable[[Floats], Floats]


@dataclass(frozen=True, kw_only=True)
class Inclusion:
    """A disc or a sphere.

    Attributes:
        modulus: Young's modulus at small strain.
        stiffening: k in stress = (D strain) * exp(k strain^2), taken component by component with
            engineering shear strain. The paper's nonlinear inclusion has 10.
        fibre_modulus: stiffness added along `fibre_direction` only, which makes the law anisotropic.
        fibre_direction: any vector along the fibres; x if `None`.
    """

    centre: Sequence[float]
    radius: float
    modulus: float = 1.0
    stiffening: float = 0.0
    fibre_modulus: float = 0.0
    fibre_direction: Sequence[float] | None = None

    def distance(self, points: Floats) -> Floats:
        """Signed distance of (points, dim) from the surface, negative inside."""
        return np.linalg.norm(points - np.asarray(self.centre), axis=-1) - self.radius


@dataclass(frozen=True, kw_only=True)
class Phantom:
    """The box from the origin to `extent`. The defaults are the paper's specimen without its inclusion.

    Attributes:
        model: `plane_stress`, `plane_strain` or `solid`.
        background: the modulus outside the inclusions: a number, or a function of (points, dim).
        inclusions: where two overlap, the later one holds.
    """

    extent: Sequence[float] = (10.0, 10.0)
    model: str = "plane_stress"
    poisson: float = 0.49
    thickness: float = 1.0
    background: float | Field = 1.0
    inclusions: Sequence[Inclusion] = ()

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


def smooth_field(dim: int, spread: float, length: float, seed: int | np.random.Generator) -> Field:
    """A log-normal field with median 1, as a sum of random plane waves.

    Its log has standard deviation `spread` and correlation exp(-distance^2 / (2 length^2)).
    """
    waves = 64
    generator = np.random.default_rng(seed)
    wavenumbers = generator.normal(size=(dim, waves)) / length
    phases = generator.uniform(0, 2 * np.pi, waves)

    def field(points: Floats) -> Floats:
        return np.exp(spread * np.sqrt(2 / waves) * np.cos(points @ wavenumbers + phases).sum(axis=-1))

    return field
