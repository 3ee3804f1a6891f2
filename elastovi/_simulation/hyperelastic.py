"""Strain energies W at finite strain.

mu = E / (2 (1 + poisson)), V = K/2 (J - 1)^2, and a = I1 - 3, b = I2 - 3 and I4 are those of J^(-1/3) F.
"""

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from elastovi._arrays import Floats
from elastovi._simulation.response import Response
from elastovi._simulation.tensors import IDENTITY, determinant, deviator, frame, product


@dataclass(frozen=True, kw_only=True)
class Hyperelastic(Response):
    """W = isochoric energy + V, so that the distortion is dev(kirchhoff) / J."""

    finite = True

    @abstractmethod
    def kirchhoff(self, isochoric: Floats, left: Floats) -> Floats:
        """dW/dF F^T / mu, from the isochoric F and its left Cauchy-Green tensor F F^T."""

    def distortion(self, gradient: Floats, modulus: Floats) -> Floats:
        volume = determinant(IDENTITY + gradient)
        isochoric = (IDENTITY + gradient) * volume ** (-1 / 3)
        stress = self.kirchhoff(isochoric, product(isochoric, isochoric.swapaxes(0, 1)))
        return modulus / (2 * (1 + self.poisson) * volume) * deviator(stress)


@dataclass(frozen=True, kw_only=True)
class NeoHookean(Hyperelastic):
    """W = mu/2 a + V; or, if `logarithmic`, mu/2 (tr F F^T - 3) - mu ln J + lame/2 (ln J)^2."""

    volumetric: str = "quadratic"

    def __post_init__(self) -> None:
        if self.volumetric not in ("quadratic", "logarithmic"):
            raise ValueError(f"volumetric is {self.volumetric!r}. Choose quadratic or logarithmic.")

    def kirchhoff(self, isochoric: Floats, left: Floats) -> Floats:
        return left

    def distortion(self, gradient: Floats, modulus: Floats) -> Floats:
        if self.volumetric == "quadratic":
            return super().distortion(gradient, modulus)
        deformation = IDENTITY + gradient
        left = product(deformation, deformation.swapaxes(0, 1))
        return modulus / (2 * (1 + self.poisson) * determinant(deformation)) * (left - IDENTITY)

    def dilation(self, volume_change: Floats) -> Floats:
        if self.volumetric == "quadratic":
            return super().dilation(volume_change)
        return self.poisson / (1 + self.poisson) * np.log(1 + volume_change) / (1 + volume_change)


@dataclass(frozen=True, kw_only=True)
class MooneyRivlin(Hyperelastic):
    """W = mu/2 ((1 - second_share) a + second_share b) + V."""

    second_share: float

    def kirchhoff(self, isochoric: Floats, left: Floats) -> Floats:
        return (1 - self.second_share) * left + self.second_share * _second(left)


@dataclass(frozen=True, kw_only=True)
class VerondaWestmann(Hyperelastic):
    """W = mu ((exp(stiffening a) - 1) / stiffening - b/2) + V."""

    stiffening: float

    def kirchhoff(self, isochoric: Floats, left: Floats) -> Floats:
        return 2 * np.exp(self.stiffening * (np.trace(left) - 3)) * left - _second(left)


@dataclass(frozen=True, kw_only=True)
class Holzapfel(Hyperelastic):
    """W = mu/2 a + V + E fibre_ratio / (8 stiffening) (exp(stiffening max(I4 - 1, 0)^2) - 1) per family.

    The families lie at `angle` and, if given, `second_angle`, both at the same `elevation`.
    """

    fibre_ratio: float
    stiffening: float
    angle: float = 0.0
    second_angle: float | None = None
    elevation: float = 0.0

    def kirchhoff(self, isochoric: Floats, left: Floats) -> Floats:
        stress = left
        for angle in [self.angle] if self.second_angle is None else [self.angle, self.second_angle]:
            fibre = np.einsum("ijp,j->ip", isochoric, frame(angle, self.elevation)[0])
            strain = (fibre**2).sum(axis=0) - 1
            strain = np.where(strain.real > 1e-14, strain, 0)
            tension = (1 + self.poisson) * self.fibre_ratio * strain * np.exp(self.stiffening * strain**2)
            stress = stress + tension * fibre[:, None] * fibre
        return stress


def _second(left: Floats) -> Floats:
    """dI2/dF F^T / 2."""
    return np.trace(left) * left - product(left, left)
