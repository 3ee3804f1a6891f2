"""A nonlinear material at points: from its three-dimensional stress to that of a model, and the tangent."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from elastovi._arrays import Floats
from elastovi._simulation.tensors import IDENTITY, cofactor, components, determinant, product

_STEP = 1e-30


@dataclass(frozen=True, kw_only=True)
class Response(ABC):
    """Cauchy stress = distortion + E dilation / (1 - 2 poisson) I. Both parts must take complex steps.

    Tensors are (3, 3, points), strains and stresses (points, components), and the modulus is (points,).
    At finite strain, `strain` is the displacement gradient and `stress` the nominal stress, with its
    pressure linearised about the strain `origin`.
    """

    finite: ClassVar[bool] = False

    poisson: float

    @abstractmethod
    def distortion(self, gradient: Floats, modulus: Floats) -> Floats:
        """The part of the stress that stays bounded as the Poisson ratio nears 0.5."""

    def dilation(self, volume_change: Floats) -> Floats:
        """From the relative change of volume. By default that of the energy K/2 (J - 1)^2."""
        return volume_change / 3

    def cauchy(self, model: str, modulus: Floats, strain: Floats) -> Floats:
        """In Voigt's order."""
        stress = self._cauchy(model, modulus, self._gradient(model, modulus, strain)[0], 0.0)
        return np.stack([stress[pair] for pair in _pairs(model, False)], axis=-1)

    def stress(self, model: str, modulus: Floats, strain: Floats, origin: Floats) -> Floats:
        gradient, _ = self._gradient(model, modulus, strain)
        return self._stress(model, modulus, gradient, self._excess(model, strain, origin))

    def tangent(self, model: str, modulus: Floats, strain: Floats, origin: Floats) -> Floats:
        """(points, components, components): d stress / d strain if `origin` is `strain`."""
        gradient, slope = self._gradient(model, modulus, strain)
        excess, columns = self._excess(model, strain, origin), []
        for pair in _pairs(model, self.finite):
            stepped = gradient.astype(complex)
            stepped[pair] += 1j * _STEP
            if slope is not None:
                stepped[2, 2] -= 1j * self._normal_stress(stepped, modulus).imag / slope
            columns.append(self._stress(model, modulus, stepped, excess).imag / _STEP)
        return np.stack(columns, axis=-1)

    def _stress(self, model: str, modulus: Floats, gradient: Floats, excess: Floats | float) -> Floats:
        stress = self._cauchy(model, modulus, gradient, excess)
        if self.finite:
            stress = product(stress, cofactor(IDENTITY + gradient))
        return np.stack([stress[pair] for pair in _pairs(model, self.finite)], axis=-1)

    def _cauchy(self, model: str, modulus: Floats, gradient: Floats, excess: Floats | float) -> Floats:
        stress = self.distortion(gradient, modulus)
        if model == "plane_stress":
            return stress - stress[2, 2] * IDENTITY
        dilation = self.dilation(self._swelling(gradient)) - excess
        return stress + modulus * dilation / (1 - 2 * self.poisson) * IDENTITY

    def _swelling(self, gradient: Floats) -> Floats:
        """NaN where the material is turned inside out."""
        if not self.finite:
            return np.trace(gradient)
        volume = determinant(IDENTITY + gradient)
        return np.where(volume.real > 0, volume - 1, np.nan)

    def _excess(self, model: str, strain: Floats, origin: Floats) -> Floats | float:
        """The dilation beyond first order in strain - origin."""
        if model == "plane_stress" or not self.finite:
            return 0.0
        end, start = self._tensor(model, strain), self._tensor(model, origin)
        series = self.dilation(self._swelling(start + 1j * _STEP * (end - start)))
        return self.dilation(self._swelling(end)) - series.real - series.imag / _STEP

    def _tensor(self, model: str, strain: Floats) -> Floats:
        tensor = np.zeros((3, 3, len(strain)))
        for pair, values in zip(_pairs(model, self.finite), strain.T, strict=True):
            tensor[pair] = values
        return tensor

    def _normal_stress(self, gradient: Floats, modulus: Floats) -> Floats:
        """The zz stress times (1 - 2 poisson) / E, which has a meaning at a Poisson ratio of 0.5 too."""
        distortion = self.distortion(gradient, modulus)[2, 2] / modulus
        return (1 - 2 * self.poisson) * distortion + self.dilation(self._swelling(gradient))

    def _gradient(self, model: str, modulus: Floats, strain: Floats) -> tuple[Floats, Floats | None]:
        """In plane stress, with the zz strain that annuls `_normal_stress` (or NaN), and the slope there."""
        gradient = self._tensor(model, strain)
        if model != "plane_stress":
            return gradient, None
        spread, thinning = self._swelling(gradient), -self.poisson / (1 - self.poisson)
        gradient[2, 2] = (1 + spread) ** thinning - 1 if self.finite else thinning * spread
        slope, unsettled = np.empty(len(strain)), np.arange(len(strain))
        for _ in range(50):
            stepped = gradient.take(unsettled, axis=2).astype(complex)
            limit = 0.3 * (1 + stepped[2, 2].real) if self.finite else np.inf
            stepped[2, 2] += 1j * _STEP
            normal = self._normal_stress(stepped, modulus[unsettled])
            slope[unsettled] = normal.imag / _STEP
            change = normal.real / slope[unsettled]
            gradient[2, 2, unsettled] -= np.clip(change, -limit, limit)
            if not (unsettled := unsettled[np.abs(change) > 1e-10]).size:
                break
        gradient[2, 2, unsettled] = np.nan
        return gradient, slope


def _pairs(model: str, finite: bool) -> Sequence[tuple[int, int]]:
    return components(3 if model == "solid" else 2, finite)
