"""The equation `data`: what the instrument would read, less what it did."""

from collections.abc import Mapping, Sequence

import numpy as np
import torch
from torch import Tensor

from elastovi._arrays import Floats, Indices
from elastovi.guides._least_squares.equation import Equation, Fields, gathered
from elastovi.guides._least_squares.latents import Latents


class Term:
    """A part of each reading that is linear in one latent.

    Args:
        columns, shares: (readings, n) the latents that each reads, and their factors.
    """

    def __init__(self, latents: Latents, name: str, columns: Indices, shares: Floats) -> None:
        self.name, self.columns, self.shares, self._latents = name, columns, shares, latents

    def value(self, fields: Fields) -> Tensor:
        """(..., readings)."""
        flat = fields[self.name].flatten(-len(self._latents.shapes[self.name]))
        read = gathered(flat, self.columns - self._latents.slices[self.name].start)
        return (read * torch.from_numpy(self.shares)).sum(-1)

    def slopes(self, fields: Mapping[str, Floats]) -> Floats:
        """(readings, n)."""
        return self.shares


class Data(Equation):
    """The sum of the observations' terms, less the values (readings,) that were measured."""

    def __init__(self, terms: Sequence[Term], values: Floats) -> None:
        self.terms, self.values, self.size = {term.name: term for term in terms}, values, len(values)
        self.columns = np.hstack([term.columns for term in terms])

    def residual(self, fields: Fields) -> Tensor:
        return sum((term.value(fields) for term in self.terms.values()), -torch.from_numpy(self.values))

    def jacobian(self, fields: Mapping[str, Floats]) -> Floats:
        return np.hstack([term.slopes(fields) for term in self.terms.values()])[:, None]
