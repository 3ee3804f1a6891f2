"""A made-up specimen: a box whose material is a function of position."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from elastovi._arrays import Floats, Indices
from elastovi._simulation.inclusions import Inclusion

Field = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Crack:
    """A straight cut through a plane phantom. Its faces carry no traction, even where they overlap."""

    start: Sequence[float]
    end: Sequence[float]

    def __post_init__(self) -> None:
        if len(self.start) != 2 or len(self.end) != 2 or np.array_equal(self.start, self.end):
            raise ValueError(f"{self} needs two different points of the plane.")

    def nearest(self, points: Floats) -> Floats:
        """The point of the crack that is closest to each of (points, 2)."""
        start, line = np.asarray(self.start), np.subtract(self.end, self.start)
        return start + np.clip((points - start) @ line / (line @ line), 0, 1)[..., None] * line

    def distance(self, points: Floats) -> Floats:
        """Distance of (points, 2) from the crack."""
        return np.linalg.norm(points - self.nearest(points), axis=-1)


@dataclass(frozen=True, kw_only=True)
class Phantom:
    """The box from the origin to `extent`. The defaults are the paper's specimen without its inclusion.

    Attributes:
        model: `plane_stress`, `plane_strain` or `solid`.
        background: the modulus outside the inclusions: a number, or a function of (points, dim).
        inclusions: where two overlap, the later one holds.
        law: a key of `law.LAWS`. The modulus is its Young's modulus at small strain.
        constants: the law's constants other than `poisson`.
    """

    extent: Sequence[float] = (10.0, 10.0)
    model: str = "plane_stress"
    poisson: float = 0.49
    thickness: float = 1.0
    background: float | Field = 1.0
    inclusions: Sequence[Inclusion] = ()
    law: str = "linear"
    constants: Mapping[str, float | str] = field(default_factory=dict, hash=False)
    cracks: Sequence[Crack] = ()

    def __post_init__(self) -> None:
        if self.cracks and self.dim != 2:
            raise ValueError("Only a plane phantom can have cracks.")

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

    def modulus(points: Floats) -> Floats:
        return np.exp(spread * np.sqrt(2 / waves) * np.cos(points @ wavenumbers + phases).sum(axis=-1))

    return modulus
