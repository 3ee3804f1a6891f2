"""The correlated part of the measurement error: whether a channel has one, how large and how far-reaching."""

import numpy as np

from elastovi._arrays import Floats, Indices
from elastovi._inference.curvature import Curvature
from elastovi._inference.equations.data import Drift
from elastovi._inference.fit import Fit
from elastovi._inference.mstep.stride import Stride
from elastovi._inference.readings import Readings
from elastovi._mechanics.operators import Operators
from elastovi._sparse import Pattern

_NULL_DRAWS = 24
_PATCH_READINGS = (6, 24, 96)
_EVIDENCE = 4.0  # standard errors
_EXCESS = 1.5
ROUGHEST = 10.0  # times the white noise, from one node to the next
SHORT_RANGE = 0.04  # of the specimen's size


def correlated_channels(
    curvature: Curvature, misfit: Floats, readings: Readings, operators: Operators, rng: np.random.Generator
) -> Indices:
    """The channels whose misfit adds up over patches of points by more than white noise would.

    White noise is simulated through the fit, which absorbs some of it. Each patch's say is capped, so
    that a local failure of the law does not count.
    """
    draws, noise = curvature.perturb(_NULL_DRAWS, rng)
    null = noise["data"] - curvature.whitened["data"] @ draws
    scores = np.clip(np.sqrt(curvature.weights["data"]) * misfit, -4, 4)
    found = []
    for channel in np.unique(readings.channels):
        own = readings.channels == channel
        points = np.einsum(
            "pc,pcd->pd", readings.shares[own], operators.nodes[operators.cells[readings.cells[own]]]
        )
        columns = np.column_stack([scores[own], null[own]])
        columns /= np.sqrt((columns**2).mean(axis=0)) + 1e-300
        ex = [_excess(points, columns, count) for count in _PATCH_READINGS]
        if DEBUG:
            print(channel, np.round(ex, 2).tolist())
        if any(ratio > _EXCESS and z > _EVIDENCE for ratio, z in ex):
            found.append(channel)
    return np.array(found, dtype=int)


DEBUG = False


def _excess(points: Floats, columns: Floats, count: int) -> tuple[float, float]:
    """The first column's patch sums against the others': the ratio of their squares, and its z score."""
    side = (count / len(points)) ** (1 / points.shape[1])
    boxes = np.floor(points / side + 0.123).astype(np.int64)
    boxes -= boxes.min(axis=0)
    patch = np.unique(np.ravel_multi_index(tuple(boxes.T), boxes.max(axis=0) + 1), return_inverse=True)[1]
    sums = np.stack([np.bincount(patch, column) for column in columns.T], axis=1) ** 2
    ratios = np.minimum(sums / (sums[:, 1:].mean(axis=1, keepdims=True) + 1e-300), 4.0).mean(axis=0)
    error = max(ratios[1:].std(), 1.1 / np.sqrt(len(sums)))
    return ratios[0] / (ratios[1:].mean() + 1e-300), (ratios[0] - ratios[1:].mean()) / error


class DriftPrior:
    """A Gauss-Markov field for each drifting channel, with precision `a |gradient|^2 + b |value|^2`.

    A far-reaching error in every component cannot be told from a law that fails everywhere. So where
    all components of a load drift, the best of them is held to a short range, and the rest is the law's.

    Attributes:
        precisions: (drifts, 2) a and b.
    """

    def __init__(self, equation: Drift, channels: Indices, readings: Readings, level: Floats) -> None:
        self.channels, self._pieces = channels, equation.pieces
        self._dim = dim = equation.cells.shape[1] - 1
        nodes = int(equation.cells.max()) + 1
        self._spacing, self._stride = nodes ** (-1 / dim), Stride()
        self._pattern = Pattern(nodes, [equation.cells], np.arange(nodes))
        self._is_value = (np.arange(self._pieces.shape[1]) >= dim).astype(int)
        counts = np.bincount(readings.channels, minlength=readings.channel_count)
        self._short = np.maximum(SHORT_RANGE, 2 * counts[channels] ** (-1 / dim))
        self._measured = (counts > 0).reshape(-1, dim).sum(axis=1)
        value = 1 / (level[channels] ** 2 * 10 * self._short**dim)
        self.precisions = np.stack([value * self._short**2, value], axis=1)

    @property
    def weights(self) -> Floats:
        return np.repeat(self.precisions[:, None, self._is_value], len(self._pieces), axis=1).ravel()

    def update(self, q: Fit, level: Floats) -> None:
        shape = (len(self.channels), *self._pieces.shape[:2])
        misfit = (self.weights * q.residual("data_drift") ** 2).reshape(shape).sum(axis=1)
        left = (1 - q.slack("data_drift")).reshape(shape).sum(axis=1)
        ratios = np.ones_like(self.precisions)
        for drift, precisions in enumerate(self.precisions):
            weighted = self._pieces * precisions[self._is_value][:, None]
            (covariance,) = self._pattern.factor(
                [weighted.transpose(0, 2, 1) @ self._pieces]
            ).inverse_blocks()
            before = np.einsum("erw,erw->r", weighted @ covariance, self._pieces)
            determined = np.maximum(np.bincount(self._is_value, before - left[drift]), 0)
            ratio = (determined + 0.1) / (np.bincount(self._is_value, misfit[drift]) + 0.1)
            ratios[drift] = ratio
        self.precisions *= self._stride(ratios)
        white = np.fmax.reduce(level.reshape(-1, self._dim), axis=1)[self.channels // self._dim]
        least = self._spacing ** (2 - self._dim) / (ROUGHEST * white) ** 2
        self.precisions[:, 0] = np.maximum(self.precisions[:, 0], least)
        self._limit_ranges()

    def _limit_ranges(self) -> None:
        longest = np.ones(len(self.channels))
        for load, measured in enumerate(self._measured):
            own = np.flatnonzero(self.channels // self._dim == load)
            if len(own) == measured:
                best = own[np.argmax(self.precisions[own] @ [10.0, 1.0])]
                longest[best] = self._short[best]
        self.precisions[:, 1] = np.maximum(self.precisions[:, 1], self.precisions[:, 0] / longest**2)
        self.precisions[:, 0] = np.maximum(self.precisions[:, 0], self.precisions[:, 1] * (self._spacing / 3) ** 2)
