"""The equation `data`: what the instrument would read, less what it did."""

from collections.abc import Mapping, Sequence

import numpy as np
import torch
from scipy import sparse
from torch import Tensor

from elastovi._arrays import Floats, Indices
from elastovi._preprocessing.sharing import Sharing
from elastovi._preprocessing.window import stencils
from elastovi.guides._least_squares.equation import Equation, Fields, gathered
from elastovi.guides._least_squares.latents import Latents


class Term:
    """A part of each reading that is linear in one latent.

    Args:
        columns, shares: (readings, n) the latents that each reads, and their factors.
        noise: it is part of the load's own error, beyond what earlier loads share with it.
    """

    def __init__(
        self, latents: Latents, name: str, columns: Indices, shares: Floats, noise: bool = False
    ) -> None:
        self.name, self.columns, self.shares, self._latents = name, columns, shares, latents
        self.noise = noise

    def value(self, fields: Fields) -> Tensor:
        """(..., readings)."""
        flat = fields[self.name].flatten(-len(self._latents.shapes[self.name]))
        read = gathered(flat, self.columns - self._latents.slices[self.name].start)
        return (read * torch.from_numpy(self.shares)).sum(-1)

    def slopes(self, fields: Mapping[str, Floats]) -> Floats:
        """(readings, n)."""
        return self.shares


class NodalTerm(Term):
    """A motion of the nodes that latents of the dense border give. Unless overridden, as a sum of modes.

    Args:
        reader: (readings, loads * nodes * components).
        modes: (modes, nodes, components).
    """

    def __init__(self, latents: Latents, name: str, reader: sparse.csr_array, modes: Floats) -> None:
        none = np.zeros((reader.shape[0], 0))
        super().__init__(latents, name, none.astype(np.int64), none)
        self.reader, self.modes, self._stencils = reader, modes, stencils(reader)
        self.shared = np.arange(latents.slices["shapes"].start, latents.size)
        self._names = [one for one in latents.shapes if latents.slices[one].start >= self.shared[0]]

    def border(self, fields: Fields) -> Tensor:
        """(..., shared)."""
        return torch.cat([fields[one].flatten(-len(self._latents.shapes[one])) for one in self._names], -1)

    def split(self, border: Tensor) -> Fields:
        """The inverse of `border`."""
        return self._latents.split(torch.nn.functional.pad(border, (self.shared[0], 0)))

    def motion(self, fields: Fields) -> Tensor:
        """(..., loads, nodes, components)."""
        return torch.tensordot(fields[self.name], torch.from_numpy(self.modes), 1)

    def value(self, fields: Fields) -> Tensor:
        columns, shares = self._stencils
        return (gathered(self.motion(fields).flatten(-3), columns) * torch.from_numpy(shares)).sum(-1)

    def shared_slopes(self, fields: Mapping[str, Floats]) -> Floats:
        """(readings, shared)."""
        slopes, own = np.zeros((self.reader.shape[0], len(self.shared))), self._latents.index[self.name]
        modes = np.kron(np.eye(len(own)), self.modes.reshape(len(self.modes), -1).T)
        slopes[:, own.ravel() - self.shared[0]] = self.reader @ modes
        return slopes


class Data(Equation):
    """The sum of the observations' terms, less the values (readings,) that were measured.

    The part of that error which earlier loads predict is taken out, so that no error counts twice.
    """

    def __init__(self, terms: Sequence[Term], values: Floats, sharing: Sharing) -> None:
        self.terms, self.values, self.size = {term.name: term for term in terms}, values, len(values)
        self.sharing, self._signals = sharing, [term for term in terms if not term.noise]
        self._noises = [term for term in terms if term.noise]
        self.nodal = [term for term in terms if isinstance(term, NodalTerm)]
        self.shared = self.nodal[0].shared if self.nodal else self.shared
        own = np.hstack([term.columns for term in self._signals])
        earlier = own[sharing.earlier].reshape(self.size, -1)
        self.columns = np.hstack([own, earlier, *(term.columns for term in self._noises)])

    def error(self, fields: Fields) -> Tensor:
        """(..., readings) what an instrument without noise would read, less what was read."""
        return sum((term.value(fields) for term in self._signals), -torch.from_numpy(self.values))

    def residual(self, fields: Fields) -> Tensor:
        error = self.error(fields)
        predicted = (gathered(error, self.sharing.earlier) * torch.from_numpy(self.sharing.factors)).sum(-1)
        return sum((term.value(fields) for term in self._noises), error - predicted)

    def jacobian(self, fields: Mapping[str, Floats]) -> Floats:
        own = np.hstack([term.slopes(fields) for term in self._signals])
        earlier = (-self.sharing.factors[..., None] * own[self.sharing.earlier]).reshape(self.size, -1)
        none = np.zeros((self.size, len(self.shared)))
        shared = sum((term.shared_slopes(fields) for term in self.nodal), none)
        noises = [term.slopes(fields) for term in self._noises]
        return np.hstack([own, earlier, *noises, shared - self.sharing.predicted(shared)])[:, None]
