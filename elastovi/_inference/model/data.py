"""The measurements, and the part of their error that is correlated."""

from collections.abc import Mapping

import numpy as np
import torch
from torch import Tensor

from elastovi._arrays import Floats, Indices
from elastovi._inference.model.readings import Readings
from elastovi._inference.model.stiffness import pointwise_jacobian
from elastovi._mechanics.elasticity import VOIGT, rigid_modes
from elastovi._mechanics.operators import Operators
from elastovi.guides._least_squares.equation import Equation, Fields, gathered
from elastovi.guides._least_squares.latents import Latents


class Data(Equation):
    """`H (displacement + drift) + rigid motion of the camera + offset - observed`, for each reading.

    Args:
        drifting: the channels that have a drift, in the order of that latent.
    """

    def __init__(self, latents: Latents, operators: Operators, readings: Readings, drifting: Indices) -> None:
        self.values, self.size = readings.values, len(readings.values)
        self.latents = latents
        nodes = operators.cells[readings.cells]
        load, component = np.divmod(readings.channels[:, None], operators.components)
        read = latents.index["displacement"][load, readings.stencil, component]
        terms = {"displacement": (read, readings.stencil_shares)}
        if "offset" in latents.shapes:
            terms["offset"] = (latents.index["offset"][load[:, 0], component[:, 0]], readings.offset_modes)
        if "frame" in latents.shapes:
            terms["frame"] = (latents.index["frame"][load[:, 0]], readings.frame_modes)
        if "drift" in latents.shapes:
            slot = np.full(readings.channel_count, -1)
            slot[drifting] = np.arange(len(drifting))
            own = slot[readings.channels][:, None]
            terms["drift"] = (latents.index["drift"][own, nodes], readings.shares * (own >= 0))
        self.terms, self._turn = terms, None
        if "frame" in latents.shapes and readings.arms.size:
            self._turn = _Turn(readings, operators)
            terms["frame"] = (
                terms["frame"][0],
                readings.frame_modes * (np.arange(len(VOIGT[operators.dim])) < operators.dim),
            )
        self.shares = np.concatenate([shares for _, shares in terms.values()], axis=1)
        self.columns = np.concatenate([index for index, _ in terms.values()], axis=1)

    def residual(self, fields: Fields) -> Tensor:
        misfit = -torch.from_numpy(self.values)
        for name, (index, shares) in self.terms.items():
            field = fields[name].flatten(-len(self.latents.shapes[name]))
            local = gathered(field, index - self.latents.slices[name].start)
            misfit = misfit + (local * torch.from_numpy(shares)).sum(-1)
        return misfit if self._turn is None else misfit + self._turn.motion(fields["frame"])

    def jacobian(self, fields: Mapping[str, Floats]) -> Floats:
        if self._turn is None:
            return self.shares[:, None, :]
        shares, slopes = self.shares.copy(), self._turn.slopes(fields["frame"])
        first = self.terms["displacement"][1].shape[1]
        shares[:, first : first + slopes.shape[1]] += slopes
        return shares[:, None, :]


class _Turn:
    """The exact effect on each reading of turning the camera by the latent angles."""

    def __init__(self, readings: Readings, operators: Operators) -> None:
        dim = operators.dim
        self._load, self._component = np.divmod(readings.channels, dim)
        self._arms = readings.arms / readings.units[readings.channels, None]
        unit, free = (
            readings.units[::dim] / operators.length,
            np.zeros((readings.channel_count // dim, len(VOIGT[dim]))),
        )
        np.maximum.at(free, self._load, readings.frame_modes != 0)
        spins = (rigid_modes(np.eye(dim)) - rigid_modes(np.zeros((1, dim)))).T
        self._spins = torch.from_numpy((unit[:, None] * free)[:, :, None, None] * spins)

    def _shift(self, frame: Tensor) -> Tensor:
        """(..., loads, dim²) the identity less the turn from the camera's axes to the specimen's."""
        turn = torch.linalg.matrix_exp(-(frame[..., None, None] * self._spins).sum(-3))
        return (torch.eye(turn.shape[-1], dtype=turn.dtype) - turn).flatten(-2)

    def motion(self, frame: Tensor) -> Tensor:
        dim = self._arms.shape[1]
        rows = gathered(
            self._shift(frame).flatten(-2),
            (self._load * dim + self._component)[:, None] * dim + np.arange(dim),
        )
        return (rows * torch.from_numpy(self._arms)).sum(-1)

    def slopes(self, frame: Floats) -> Floats:
        """(readings, 3 or 6)."""
        (slopes,), dim = pointwise_jacobian(self._shift, torch.from_numpy(frame))[1], self._arms.shape[1]
        return np.einsum(
            "rjm,rj->rm", slopes.reshape(len(frame), dim, dim, -1)[self._load, self._component], self._arms
        )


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
