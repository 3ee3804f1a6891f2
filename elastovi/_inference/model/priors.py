"""What is assumed of the modulus and of other maps before any data."""

from collections.abc import Mapping

import numpy as np
import torch
from torch import Tensor

from elastovi._arrays import Floats, Indices
from elastovi._shapes.field import ShapeField
from elastovi.guides._least_squares.equation import Equation, Fields, gathered
from elastovi.guides._least_squares.latents import Latents


class Jumps(Equation):
    """The difference of a latent field (..., elements) across each inner facet."""

    def __init__(self, latents: Latents, name: str, neighbours: Indices) -> None:
        self.name, self.neighbours, self._axes = name, neighbours, len(latents.shapes[name])
        self.columns = latents.index[name][..., neighbours].reshape(-1, 2)
        self.size = len(self.columns)

    def residual(self, fields: Fields) -> Tensor:
        sides = gathered(fields[self.name], self.neighbours)
        return (sides[..., 0] - sides[..., 1]).flatten(-self._axes)

    def jacobian(self, fields: Mapping[str, Floats]) -> Floats:
        return np.broadcast_to([1.0, -1.0], (self.size, 1, 2))


class RoughJumps(Jumps):
    """The jumps of the log-modulus, less those of its shapes."""

    def __init__(self, latents: Latents, neighbours: Indices, shapes: ShapeField) -> None:
        super().__init__(latents, "log_modulus", neighbours)
        self.shapes, self.shared = shapes, latents.index["shapes"]

    def residual(self, fields: Fields) -> Tensor:
        return super().residual({self.name: fields[self.name] - self.shapes(fields["shapes"])})

    def jacobian(self, fields: Mapping[str, Floats]) -> Floats:
        slopes, (one, other) = self.shapes.slopes(fields["shapes"]), self.neighbours.T
        return np.concatenate([super().jacobian(fields), (slopes[other] - slopes[one])[:, None]], axis=2)


class Level(Equation):
    """The mean of a latent field (..., elements) under shares (elements,), minus its expected value."""

    def __init__(self, latents: Latents, name: str, shares: Floats, expected: float) -> None:
        self.name, self.shares, self.expected = name, shares / shares.sum(), expected
        self.columns, self._axes = latents.index[name].reshape(-1, 1), len(latents.shapes[name])
        self.size = len(self.columns) // len(shares)
        self.targets = np.repeat(np.arange(self.size), len(shares))[:, None]

    def residual(self, fields: Fields) -> Tensor:
        mean = (fields[self.name] * torch.from_numpy(self.shares)).sum(-1, keepdim=True)
        return mean.flatten(-self._axes) - self.expected

    def jacobian(self, fields: Mapping[str, Floats]) -> Floats:
        return np.tile(self.shares, self.size)[:, None, None]
