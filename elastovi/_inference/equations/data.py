"""The measurements, and the part of their error that is correlated."""

from collections.abc import Mapping

import numpy as np
import torch
from torch import Tensor

from elastovi._arrays import Floats, Indices
from elastovi._inference.equations.base import Equation, Fields, gathered
from elastovi._inference.latents import Latents
from elastovi._inference.readings import Readings
from elastovi._mechanics.operators import Operators


class Data(Equation):
    """`H (displacement + drift) + rigid motion of the camera - observed`, one entry for each reading.

    Args:
        drifting: the channels that have a drift, in the order of that latent.
    """

    def __init__(self, latents: Latents, operators: Operators, readings: Readings, drifting: Indices) -> None:
        self.values, self.size = readings.values, len(readings.values)
        self.latents = latents
        nodes = operators.cells[readings.cells]
        load, component = np.divmod(readings.channels[:, None], operators.dim)
        terms = {"displacement": (latents.index["displacement"][load, nodes, component], readings.shares)}
        if "frame" in latents.shapes:
            terms["frame"] = (latents.index["frame"][load[:, 0]], readings.frame_modes)
        if "drift" in latents.shapes:
            slot = np.full(readings.channel_count, -1)
            slot[drifting] = np.arange(len(drifting))
            own = slot[readings.channels][:, None]
            terms["drift"] = (latents.index["drift"][own, nodes], readings.shares * (own >= 0))
        self.terms = terms
        self.shares = np.concatenate([shares for _, shares in terms.values()], axis=1)
        self.columns = np.concatenate([index for index, _ in terms.values()], axis=1)

    def residual(self, fields: Fields) -> Tensor:
        misfit = -torch.from_numpy(self.values)
        for name, (index, shares) in self.terms.items():
            field = fields[name].flatten(-len(self.latents.shapes[name]))
            local = gathered(field, index - self.latents.slices[name].start)
            misfit = misfit + (local * torch.from_numpy(shares)).sum(-1)
        return misfit

    def jacobian(self, fields: Mapping[str, Floats]) -> Floats:
        return self.shares[:, None, :]


class Drift(Equation):
    """Gradient and corner values of each drift on each element: a Gauss-Markov field, once weighted.

    Attributes:
        pieces: (elements, dim + dim + 1, dim + 1), the gradient's rows first.
    """

    def __init__(self, latents: Latents, operators: Operators) -> None:
        self.cells, corners = operators.cells, operators.dim + 1
        values = np.broadcast_to(np.eye(corners) / np.sqrt(corners), (len(self.cells), corners, corners))
        self.pieces = np.concatenate([operators.gradients.transpose(0, 2, 1), values], axis=1)
        self.pieces *= np.sqrt(operators.volumes)[:, None, None]
        self.columns = latents.index["drift"][:, self.cells].reshape(-1, corners)
        self.size = len(self.columns) * self.pieces.shape[1]

    def residual(self, fields: Fields) -> Tensor:
        nodal = gathered(fields["drift"], self.cells)
        return torch.einsum("ern,...en->...er", torch.from_numpy(self.pieces), nodal).flatten(-3)

    def jacobian(self, fields: Mapping[str, Floats]) -> Floats:
        return np.tile(self.pieces, (len(fields["drift"]), 1, 1))
