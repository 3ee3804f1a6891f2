"""What is assumed of the modulus before any data."""

from collections.abc import Mapping

import numpy as np
import torch
from torch import Tensor

from elastovi._arrays import Floats, Indices
from elastovi._inference.equations.base import Equation, Fields, gathered
from elastovi._inference.latents import Latents


class Jumps(Equation):
    """The difference of log-modulus across each inner facet, for neighbours (facets, 2)."""

    def __init__(self, latents: Latents, neighbours: Indices) -> None:
        self.neighbours, self.size = neighbours, len(neighbours)
        self.columns = latents.index["log_modulus"][neighbours]

    def residual(self, fields: Fields) -> Tensor:
        sides = gathered(fields["log_modulus"], self.neighbours)
        return sides[..., 0] - sides[..., 1]

    def jacobian(self, fields: Mapping[str, Floats]) -> Floats:
        return np.broadcast_to([1.0, -1.0], (self.size, 1, 2))


class Level(Equation):
    """The mean log-modulus under shares (elements,), minus its expected value."""

    def __init__(self, latents: Latents, shares: Floats, expected: float) -> None:
        self.shares, self.expected, self.size = shares / shares.sum(), expected, 1
        self.columns = latents.index["log_modulus"][:, None]
        self.targets = np.zeros_like(self.columns)

    def residual(self, fields: Fields) -> Tensor:
        return (fields["log_modulus"] * torch.from_numpy(self.shares)).sum(-1, keepdim=True) - self.expected

    def jacobian(self, fields: Mapping[str, Floats]) -> Floats:
        return self.shares[:, None, None]
