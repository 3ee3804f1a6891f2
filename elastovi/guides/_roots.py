"""Square roots `R` of structured covariances `R R^T`: each turns white noise into a sample and back."""

from collections.abc import Sequence
from functools import cached_property, reduce
from typing import Protocol

import torch
from torch import Tensor

from elastovi.guides import _band


class Root(Protocol):
    """Vectors are (..., n)."""

    def colour(self, white: Tensor) -> Tensor:
        """`R x`."""

    def whiten(self, offset: Tensor) -> Tensor:
        """`R^-1 x`."""

    def log_determinant(self) -> Tensor:
        """`log det R`."""

    def variance(self) -> Tensor:
        """The diagonal of `R R^T`, (n,)."""


class CovarianceRoot:
    """The covariance `L L^T`, with `L` the product of the banded `factors`."""

    def __init__(self, factors: Sequence[Tensor]) -> None:
        self.factors = factors

    def colour(self, white: Tensor) -> Tensor:
        for band in reversed(self.factors):
            white = _band.multiply(band, white)
        return white

    def whiten(self, offset: Tensor) -> Tensor:
        for band in self.factors:
            offset = _band.solve(band, offset)
        return offset

    def log_determinant(self) -> Tensor:
        return _log_determinant(self.factors)

    def variance(self) -> Tensor:
        return _band.gram_diagonal(reduce(_band.product, self.factors))


class PrecisionRoot:
    """The precision `L L^T + U U^T`, with `L` the product of the banded `factors`.

    `directions`, (rank, n), is `V^T` for `V = L^-1 U`, so that the precision is `L (I + V V^T) L^T`. With
    `C C^T = I + V^T V`, the root is `L^-T (I - V C^-T (C + I)^-1 V^T)`, and its inverse is
    `(I + V (C + I)^-T V^T) L^T`. Unlike a symmetric root, both stay smooth where `V` loses rank.
    """

    def __init__(self, factors: Sequence[Tensor], directions: Tensor) -> None:
        self.factors = factors
        self.directions = directions

    @cached_property
    def _capacitance(self) -> tuple[Tensor, Tensor]:
        """`C` and `C + I`, in float64: forming `V^T V` squares the condition number."""
        directions = self.directions.double()
        identity = torch.eye(len(directions), dtype=directions.dtype, device=directions.device)
        factor = torch.linalg.cholesky(torch.addmm(identity, directions, directions.T))
        return factor, factor + identity

    def colour(self, white: Tensor) -> Tensor:
        if len(self.directions):
            factor, shifted = self._capacitance
            core = torch.linalg.inv(factor @ shifted.T).to(white.dtype)
            white = white - white @ self.directions.T @ core @ self.directions
        for band in reversed(self.factors):
            white = _band.solve(band, white, transpose=True)
        return white

    def whiten(self, offset: Tensor) -> Tensor:
        for band in self.factors:
            offset = _band.multiply(band, offset, transpose=True)
        if len(self.directions):
            core = torch.linalg.inv(self._capacitance[1]).to(offset.dtype)
            offset = offset + offset @ self.directions.T @ core @ self.directions
        return offset

    def log_determinant(self) -> Tensor:
        total = _log_determinant(self.factors)
        if len(self.directions):
            total = total + self._capacitance[0].diagonal().log().sum().to(total.dtype)
        return -total

    def variance(self) -> Tensor:
        # Woodbury's identity takes a difference, so float32 would not do.
        band = reduce(_band.product, [band.double() for band in self.factors])
        variance = _band.inverse_gram_diagonal(band)
        if len(self.directions):
            reduction = self.pinned(band).square().sum(0)
            variance = torch.maximum(variance - reduction, variance * torch.finfo(variance.dtype).eps)
        return variance.to(self.directions.dtype)

    def pinned(self, band: Tensor) -> Tensor:
        """`W`, (rank, n), in the covariance `(L L^T)^-1 - W^T W`, given the band of `L` in float64."""
        scaled = torch.linalg.solve_triangular(self._capacitance[0], self.directions.double(), upper=False)
        return _band.solve(band, scaled, transpose=True)


def _log_determinant(factors: Sequence[Tensor]) -> Tensor:
    return reduce(torch.add, [band[:, 0].log().sum() for band in factors])
