"""The regions of a phantom that have a material of their own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import gamma

import numpy as np

from elastovi._arrays import Floats


@dataclass(frozen=True, kw_only=True)
class Inclusion:
    """A disc or a sphere. Other shapes override its geometry.

    Attributes:
        modulus: Young's modulus at small strain.
        stiffening: k in stress = (D strain) * exp(k strain^2), taken component by component with
            engineering shear strain. The paper's nonlinear inclusion has 10.
        fibre_modulus: stiffness added along `fibre_direction` only, which makes the law anisotropic.
        fibre_direction: any vector along the fibres; x if `None`.
        constants: replace the body's constants, and its `poisson`, inside the inclusion.
        viscosity: replaces the body's.
    """

    centre: Sequence[float]
    radius: float
    modulus: float = 1.0
    stiffening: float = 0.0
    fibre_modulus: float = 0.0
    fibre_direction: Sequence[float] | None = None
    constants: Mapping[str, float] = field(default_factory=dict, hash=False)
    viscosity: float | None = None

    def distance(self, points: Floats) -> Floats:
        """Signed distance of (points, dim) from the surface, negative inside."""
        return np.linalg.norm(points - np.asarray(self.centre), axis=-1) - self.radius

    def nearest(self, points: Floats) -> Floats:
        """The point of the surface that is closest to each of (points, dim)."""
        arms = off_zero(points - np.asarray(self.centre), self.radius)
        return np.asarray(self.centre) + self.radius * arms / np.linalg.norm(arms, axis=-1, keepdims=True)

    @property
    def size(self) -> float:
        """The area or the volume."""
        dim = len(self.centre)
        return float((np.sqrt(np.pi) * self.radius) ** dim / gamma(dim / 2 + 1))

    @property
    def width(self) -> float:
        """The narrowest gap between parallel plates that it fits in."""
        return 2 * self.radius

    @property
    def corners(self) -> Floats:
        """(corners, dim)."""
        return np.empty((0, len(self.centre)))


def off_zero(arms: Floats, radius: float) -> Floats:
    """On an axis of symmetry several points are nearest. A nudge chooses one."""
    return np.where(np.abs(arms) < 1e-14 * radius, 1e-14 * radius, arms)
