"""The true stress-strain law of each element, in Voigt form with engineering shear strain."""

from dataclasses import dataclass

import numpy as np

from elastovi._arrays import Floats, Indices
from elastovi._simulation.phantom import Phantom

VOIGT = {2: ((0, 0), (1, 1), (0, 1)), 3: ((0, 0), (1, 1), (2, 2), (1, 2), (0, 2), (0, 1))}


@dataclass(frozen=True, eq=False)
class Law:
    """stress = (stiffness strain) * exp(stiffening strain^2), component by component.

    Attributes:
        stiffness: (elements, components, components).
        stiffening: (elements,).
    """

    stiffness: Floats
    stiffening: Floats

    def __getitem__(self, cells: Indices | slice) -> "Law":
        return Law(self.stiffness[cells], self.stiffening[cells])

    def stress(self, strain: Floats) -> Floats:
        """(elements, points, components) from strains of that shape."""
        linear = strain @ self.stiffness
        return linear * np.exp(self.stiffening[:, None, None] * strain**2)

    def tangent(self, strain: Floats) -> Floats:
        """d stress / d strain, (elements, points, components, components). Stiffening breaks its symmetry."""
        rate = self.stiffening[:, None, None] * strain
        own = 2 * rate * (strain @ self.stiffness)
        slope = self.stiffness[:, None] + own[..., None] * np.eye(strain.shape[-1])
        return np.exp(rate * strain)[..., None] * slope


def law_at(phantom: Phantom, centroids: Floats) -> Law:
    """The law of elements with the given (elements, dim) centroids."""
    stiffness = phantom.modulus(centroids)[:, None, None] * _hooke(phantom)
    stiffening = np.zeros(len(centroids))
    region = phantom.region(centroids)
    for index, inclusion in enumerate(phantom.inclusions):
        given = inclusion.fibre_direction
        fibre = np.eye(phantom.dim)[0] if given is None else np.asarray(given) / np.linalg.norm(given)
        stretch = np.array([fibre[i] * fibre[j] for i, j in VOIGT[phantom.dim]])
        stiffness[region == index] += inclusion.fibre_modulus * np.outer(stretch, stretch)
        stiffening[region == index] = inclusion.stiffening
    return Law(stiffness, stiffening)


def _hooke(phantom: Phantom) -> Floats:
    """The isotropic stiffness at unit modulus."""
    poisson = phantom.poisson
    shear = 1 / (2 * (1 + poisson))
    lame = 2 * shear * poisson / (1 - poisson if phantom.model == "plane_stress" else 1 - 2 * poisson)
    normal = np.array([float(i == j) for i, j in VOIGT[phantom.dim]])
    return lame * np.outer(normal, normal) + shear * np.diag(1 + normal)
