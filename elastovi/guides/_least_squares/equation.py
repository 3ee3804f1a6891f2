"""The form that every equation takes."""

from abc import ABC, abstractmethod
from collections.abc import Mapping

import numpy as np
import torch
from scipy import sparse
from torch import Tensor

from elastovi._arrays import Floats, Indices
from elastovi.guides._least_squares.latents import Latents

Fields = Mapping[str, Tensor]
Weights = Mapping[str, Floats]  # by the name of the equation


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

    def log_factor(self, fields: Fields, weights: Floats) -> Tensor:
        """(...,) its term of the log density, under precisions (size,) or one for all."""
        return -0.5 * (torch.tensor(weights) * self.residual(fields).square()).sum(-1)

    def root(self, weights: Floats) -> sparse.sparray:
        """R, such that `|R residual|²` is the quadratic part of `-2 log_factor`."""
        return sparse.diags_array(np.sqrt(np.broadcast_to(weights, self.size)))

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


class Direct(Equation):
    """Some latents themselves, less their centres. The curvature takes it on its diagonal.

    Args:
        name: of the latent, or `None` for the whole vector.
        chosen: its flat entries; by default all.
    """

    def __init__(
        self, latents: Latents, name: str | None, chosen: Indices | None = None, centres: Floats | float = 0.0
    ) -> None:
        self._latents, self._name, self._chosen = latents, name, chosen
        index = np.arange(latents.size) if name is None else latents.index[name].ravel()
        self.index = index if chosen is None else index[chosen]
        self.columns, self.size, self._centres = self.index[:, None], len(self.index), torch.tensor(centres)

    def residual(self, fields: Fields) -> Tensor:
        latents, name = self._latents, self._name
        flat = latents.flatten(fields) if name is None else fields[name].flatten(-len(latents.shapes[name]))
        return (flat if self._chosen is None else gathered(flat, self._chosen)) - self._centres

    def jacobian(self, fields: Mapping[str, Floats]) -> Floats:
        return np.ones((self.size, 1, 1))


class Joint(Direct):
    """Latents of the dense border that are correlated. The weight is a matrix: a root of their precision."""

    def log_factor(self, fields: Fields, weights: Floats) -> Tensor:
        return -0.5 * (self.residual(fields) @ torch.tensor(weights).T).square().sum(-1)

    def root(self, weights: Floats) -> sparse.sparray:
        return sparse.csr_array(weights)


class Linear(Direct):
    """A term `weights · latents` of the log density, which moves the mode and has no curvature."""

    def log_factor(self, fields: Fields, weights: Floats) -> Tensor:
        return self.residual(fields) @ torch.tensor(weights)

    def root(self, weights: Floats) -> sparse.sparray:
        return sparse.csr_array((0, self.size))


def summed(pieces: Tensor, targets: Indices, size: int) -> Tensor:
    """Add (..., n) into (..., size) at n targets, dropping those at -1."""
    total = pieces.new_zeros((*pieces.shape[:-1], size + 1))
    return total.index_add(-1, torch.from_numpy(targets.ravel() + 1), pieces)[..., 1:]


def gathered(field: Tensor, index: Indices) -> Tensor:
    """`field[..., index]`, with a quicker gradient."""
    return field.index_select(-1, torch.from_numpy(index.ravel())).unflatten(-1, index.shape)
