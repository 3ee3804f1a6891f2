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
    """The value, slope and bend of each drift at each inner facet: a Gauss-Markov field, once weighted.

    Attributes:
        nodes: (facets, 2 dim + 2) of the two elements.
        pieces: (facets, 1 + 2 dim, 2 dim + 2).
        orders: (1 + 2 dim,) the derivative that each row takes: 0, 1 or 2.
    """

    def __init__(self, latents: Latents, operators: Operators) -> None:
        dim, (one, other) = operators.dim, operators.neighbours.T
        self.nodes = np.hstack([operators.cells[one], operators.cells[other]])
        near, far = (operators.gradients[side].transpose(0, 2, 1) for side in (one, other))
        distance = np.linalg.norm(operators.centroids[one] - operators.centroids[other], axis=1)
        value = np.full((len(one), 1, 2 * dim + 2), 1 / (2 * dim + 2))
        slope = np.concatenate([near, far], axis=2) / 2
        bend = np.concatenate([near, -far], axis=2) / distance[:, None, None]
        volumes = (operators.volumes[one] + operators.volumes[other]) / (dim + 1)
        self.pieces = np.concatenate([value, slope, bend], axis=1) * np.sqrt(volumes)[:, None, None]
        self.orders = np.repeat([0, 1, 2], [1, dim, dim])
        self.columns = latents.index["drift"][:, self.nodes].reshape(-1, 2 * dim + 2)
        self.size = len(self.columns) * len(self.orders)

    def residual(self, fields: Fields) -> Tensor:
        nodal = gathered(fields["drift"], self.nodes)
        return torch.einsum("frn,...fn->...fr", torch.from_numpy(self.pieces), nodal).flatten(-3)

    def jacobian(self, fields: Mapping[str, Floats]) -> Floats:
        return np.tile(self.pieces, (len(fields["drift"]), 1, 1))
