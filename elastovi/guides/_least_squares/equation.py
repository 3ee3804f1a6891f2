"""The form that every equation takes."""

from abc import ABC, abstractmethod
from collections.abc import Mapping

import numpy as np
import torch
from scipy import sparse
from torch import Tensor

from elastovi._arrays import Floats, Indices

Fields = Mapping[str, Tensor]


class Equation(ABC):
    """A residual made of many small pieces, each of which reads a few latents.

    Attributes:
        columns: (pieces, width) the latents that each piece reads; -1 pads.
        targets: (pieces, rows) where pieces are summed, the entry of the residual that each of their rows
            adds to (-1: none). `None` if the residual is just the pieces' rows, in order.
        size: the length of the residual.
        shared: the latents of the dense border that all pieces read.
    """

    columns: Indices
    targets: Indices | None = None
    size: int
    shared: Indices = np.zeros(0, dtype=int)

    @abstractmethod
    def residual(self, fields: Fields) -> Tensor:
        """(..., size), from latents with any leading batch shape."""

    @abstractmethod
    def jacobian(self, fields: Mapping[str, Floats]) -> Floats:
        """(pieces, rows, width). Any further columns are those of the shared latents."""

    def matrix(self, jacobian: Floats, latents: int) -> sparse.csr_array:
        """The pieces of a Jacobian as one (size, latents) matrix."""
        rows = np.arange(self.size).reshape(jacobian.shape[:2]) if self.targets is None else self.targets
        columns = np.hstack([self.columns, np.tile(self.shared, (len(self.columns), 1))])
        row, column = np.broadcast_arrays(rows[:, :, None], columns[:, None, :])
        keep = (row >= 0) & (column >= 0) & (jacobian != 0)
        return sparse.csr_array((jacobian[keep], (row[keep], column[keep])), (self.size, latents))

    def apply(self, jacobian: Floats, step: Floats) -> Floats:
        """The change (size,) of the linearised residual along a step (latents,)."""
        own, shared = np.split(jacobian, [self.columns.shape[1]], axis=2)
        pieces = np.einsum("prw,pw->pr", own, np.append(step, 0.0)[self.columns])
        return self.gather(pieces + shared @ step[self.shared])

    def gather(self, pieces: Floats) -> Floats:
        """(size,) from the pieces' rows (pieces, rows)."""
        pieces = pieces.ravel()
        if self.targets is None:
            return pieces
        return np.bincount(self.targets.ravel() + 1, pieces, self.size + 1)[1:].astype(float)


def summed(pieces: Tensor, targets: Indices, size: int) -> Tensor:
    """Add (..., n) into (..., size) at n targets, dropping those at -1."""
    total = pieces.new_zeros((*pieces.shape[:-1], size + 1))
    return total.index_add(-1, torch.from_numpy(targets.ravel() + 1), pieces)[..., 1:]


def gathered(field: Tensor, index: Indices) -> Tensor:
    """`field[..., index]`, with a quicker gradient."""
    return field.index_select(-1, torch.from_numpy(index.ravel())).unflatten(-1, index.shape)
