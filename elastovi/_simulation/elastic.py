"""Laws given by a stiffness matrix, in Voigt form with engineering shear strain."""

from dataclasses import dataclass

import numpy as np

from elastovi._arrays import Floats, Indices
from elastovi._simulation.tensors import VOIGT, frame


@dataclass(frozen=True, eq=False)
class Elastic:
    """stress = (stiffness strain) * exp(stiffening strain^2), component by component.

    Attributes:
        stiffness: (elements, components, components).
        stiffening: (elements,).
    """

    stiffness: Floats
    stiffening: Floats

    finite = False

    def __getitem__(self, cells: Indices | slice) -> "Elastic":
        return Elastic(self.stiffness[cells], self.stiffening[cells])

    @property
    def linear(self) -> bool:
        return not self.stiffening.any()

    @property
    def symmetric(self) -> bool:
        return self.linear

    def cauchy(self, strain: Floats) -> Floats:
        return self.stress(strain)

    def stress(self, strain: Floats, origin: Floats | None = None) -> Floats:
        """(elements, points, components) from strains of that shape."""
        linear = strain @ self.stiffness
        return linear * np.exp(self.stiffening[:, None, None] * strain**2)

    def tangent(self, strain: Floats, origin: Floats | None = None) -> Floats:
        """d stress / d strain, (elements, points, components, components). Stiffening breaks its symmetry."""
        rate = self.stiffening[:, None, None] * strain
        own = 2 * rate * (strain @ self.stiffness)
        slope = self.stiffness[:, None] + own[..., None] * np.eye(strain.shape[-1])
        return np.exp(rate * strain)[..., None] * slope


@dataclass(frozen=True, kw_only=True)
class Isotropic:
    """Hooke's law."""

    poisson: float

    def stiffness(self, model: str) -> Floats:
        """At unit modulus."""
        poisson = self.poisson
        shear = 1 / (2 * (1 + poisson))
        lame = 2 * shear * poisson / (1 - poisson if model == "plane_stress" else 1 - 2 * poisson)
        normal = np.array([float(i == j) for i, j in VOIGT[3 if model == "solid" else 2]])
        return lame * np.outer(normal, normal) + shear * np.diag(1 + normal)


@dataclass(frozen=True, kw_only=True)
class Orthotropic:
    """Transverse isotropy about axis 1. In order: nu12, E2 / E1, G12 / E1, nu23 and the axis's direction."""

    poisson: float
    transverse_ratio: float
    shear_ratio: float
    transverse_poisson: float = 0.3
    angle: float = 0.0
    elevation: float = 0.0

    def stiffness(self, model: str) -> Floats:
        """At unit E1."""
        across, shear = 1 / self.transverse_ratio, 1 / self.shear_ratio
        own = np.diag([1, across, across, 2 * (1 + self.transverse_poisson) * across, shear, shear])
        own[0, 1:3] = own[1:3, 0] = -self.poisson
        own[1, 2] = own[2, 1] = -self.transverse_poisson * across
        axes = frame(self.angle, self.elevation)
        rotation = np.array(
            [
                [axes[i, m] * axes[j, n] + (m != n) * axes[i, n] * axes[j, m] for m, n in VOIGT[3]]
                for i, j in VOIGT[3]
            ]
        )
        compliance, plane = rotation.T @ own @ rotation, np.ix_([0, 1, 5], [0, 1, 5])
        if model == "plane_stress":
            compliance = compliance[plane]
        if np.linalg.eigvalsh(compliance).min() <= 0:
            raise ValueError(f"{self} is unstable. Lower its Poisson ratios.")
        stiffness = np.linalg.inv(compliance)
        return stiffness[plane] if model == "plane_strain" else stiffness
