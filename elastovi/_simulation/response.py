"""A nonlinear material at points: from its three-dimensional stress to that of a model, and the tangent."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from elastovi._arrays import Floats
from elastovi._simulation.tensors import IDENTITY, VOIGT

_STEP = 1e-30


@dataclass(frozen=True, kw_only=True)
class Response(ABC):
    """stress = distortion + E dilation / (1 - 2 poisson) I. Both parts must take complex steps.

    Tensors are (3, 3, points), strains and stresses (points, components), and the modulus is (points,).
    """

    poisson: float

    @abstractmethod
    def distortion(self, gradient: Floats, modulus: Floats) -> Floats:
        """The part of the stress that stays bounded as the Poisson ratio nears 0.5."""

    def dilation(self, swelling: Floats) -> Floats:
        """From the relative change of volume."""
        return swelling / 3

    def stress(self, model: str, modulus: Floats, strain: Floats) -> Floats:
        gradient = self._gradient(strain)
        if model == "plane_stress":
            self._thin(gradient, modulus)
        return self._stress(model, modulus, gradient)

    def tangent(self, model: str, modulus: Floats, strain: Floats) -> Floats:
        """d stress / d strain, (points, components, components)."""
        gradient = self._gradient(strain)
        slope = self._thin(gradient, modulus) if model == "plane_stress" else None
        columns = []
        for direction in np.eye(strain.shape[1]):
            stepped = gradient + 1j * _STEP * self._gradient(direction[None])
            if slope is not None:
                stepped[2, 2] -= 1j * self._normal_stress(stepped, modulus).imag / slope
            columns.append(self._stress(model, modulus, stepped).imag / _STEP)
        return np.stack(columns, axis=-1)

    def _gradient(self, strain: Floats) -> Floats:
        gradient = np.zeros((3, 3, len(strain)))
        for (i, j), values in zip(VOIGT[2 if strain.shape[1] == 3 else 3], strain.T, strict=True):
            gradient[i, j] = values
        return gradient

    def _stress(self, model: str, modulus: Floats, gradient: Floats) -> Floats:
        stress = self.distortion(gradient, modulus)
        if model == "plane_stress":
            stress = stress - stress[2, 2] * IDENTITY
        else:
            stress = stress + modulus * self.dilation(np.trace(gradient)) / (1 - 2 * self.poisson) * IDENTITY
        return np.stack([stress[pair] for pair in VOIGT[3 if model == "solid" else 2]], axis=-1)

    def _normal_stress(self, gradient: Floats, modulus: Floats) -> Floats:
        """The zz stress times (1 - 2 poisson) / E, which has a meaning at a Poisson ratio of 0.5 too."""
        distortion = self.distortion(gradient, modulus)[2, 2] / modulus
        return (1 - 2 * self.poisson) * distortion + self.dilation(np.trace(gradient))

    def _thin(self, gradient: Floats, modulus: Floats) -> Floats:
        """Fill in the zz strain of plane stress, NaN if there is none. Returns `_normal_stress`'s slope."""
        gradient[2, 2] = -self.poisson / (1 - self.poisson) * np.trace(gradient)
        for _ in range(30):
            stepped = gradient.astype(complex)
            stepped[2, 2] += 1j * _STEP
            normal = self._normal_stress(stepped, modulus)
            slope = normal.imag / _STEP
            change = normal.real / slope
            gradient[2, 2] -= change
            if not (unsettled := np.abs(change) > 1e-10).any():
                break
        gradient[2, 2, unsettled] = np.nan
        return slope
