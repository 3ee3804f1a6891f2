"""The correlated part of the measurement error: how large and how far-reaching it is."""

import numpy as np

from elastovi._arrays import Floats, Indices
from elastovi._inference.equations.data import Drift
from elastovi._inference.fit import Fit
from elastovi._inference.mstep.stride import Stride
from elastovi._inference.problem import Problem
from elastovi._inference.readings import Readings
from elastovi._sparse import Pattern

ROUGHEST = 10.0  # times the white noise, from one node to the next
LARGEST = 25.0  # times the white noise, if also over NOTABLE
NOTABLE = 0.1  # of the deformation
SHORT_RANGE = 0.04  # of the specimen's size


class DriftPrior:
    """A Gauss-Markov field for each drifting channel, with precision `a |gradient|^2 + b |value|^2`.

    A large or far-reaching error in every component cannot be told from a law that fails everywhere. So
    a drift is at most `ROUGHEST`, and it is held to a short range if it outgrows `LARGEST`, or if it is
    the best of a load's components and they all drift. The rest is the law's.

    Attributes:
        precisions: (drifts, 2) a and b; the range is `sqrt(a / b)`.
    """

    def __init__(self, problem: Problem, channels: Indices, readings: Readings, level: Floats) -> None:
        equation = problem.equations["data_drift"]
        assert isinstance(equation, Drift)
        _, nodes, dim = problem.latents.shapes["displacement"]
        self.channels, self._pieces, self._dim = channels, equation.pieces, dim
        self._spacing, self._stride = nodes ** (-1 / dim), Stride()
        self._pattern = Pattern(nodes, [equation.cells], np.arange(nodes))
        self._is_value = (np.arange(self._pieces.shape[1]) >= dim).astype(int)
        self._short = np.maximum(SHORT_RANGE, 2 * readings.counts[channels] ** (-1 / dim))
        self._measured = (readings.counts > 0).reshape(-1, dim).sum(axis=1)
        self._signal = float(np.sqrt(np.mean(readings.values[~readings.wild] ** 2)))
        self._too_large = np.zeros(len(channels), dtype=bool)
        value = 1 / (10 * level[channels] ** 2 * self._short**dim)
        self.precisions = np.stack([value * self._short**2, value], axis=1)

    @property
    def weights(self) -> Floats:
        return np.repeat(self.precisions[:, None, self._is_value], len(self._pieces), axis=1).ravel()

    def update(self, q: Fit, level: Floats) -> None:
        """MacKay's update of a and b, given each channel's white noise."""
        shape = (len(self.channels), *self._pieces.shape[:2])
        misfit = (self.weights * q.residual("data_drift") ** 2).reshape(shape).sum(axis=1)
        left = (1 - q.slack("data_drift")).reshape(shape).sum(axis=1)
        before = np.stack([self._prior_leverage(precisions) for precisions in self.precisions])
        parts = np.eye(2)[self._is_value]
        self.precisions *= self._stride(
            (np.maximum((before - left) @ parts, 0) + 0.1) / (misfit @ parts + 0.1)
        )
        white = np.fmax.reduce(level.reshape(-1, self._dim), axis=1)[self.channels // self._dim]
        size = np.sqrt((q.problem.latents.split(q.mean)["drift"] ** 2).mean(axis=1))
        self._too_large |= size > np.maximum(LARGEST * white, NOTABLE * self._signal)
        self._bound(white)

    def _prior_leverage(self, precisions: Floats) -> Floats:
        """Weight times variance of each row of the pieces, summed over elements, without any data."""
        weighted = self._pieces * precisions[self._is_value][:, None]
        (covariance,) = self._pattern.factor([weighted.transpose(0, 2, 1) @ self._pieces]).inverse_blocks()
        return np.einsum("erw,erw->r", weighted @ covariance, self._pieces)

    def _bound(self, white: Floats) -> None:
        gradient, value = self.precisions.T
        loads = self.channels // self._dim
        gradient = np.maximum(gradient, self._spacing ** (2 - self._dim) / (ROUGHEST * white) ** 2)
        longest = np.where(self._too_large, self._short, 1.0)
        for load, measured in enumerate(self._measured):
            own = np.flatnonzero(loads == load)
            if len(own) == measured:
                best = own[np.argmax(10 * gradient[own] + value[own])]  # the firmest across the specimen
                longest[best] = self._short[best]
        value = np.maximum(value, gradient / longest**2)
        gradient = np.maximum(gradient, value * (self._spacing / 3) ** 2)
        self.precisions = np.stack([gradient, value], axis=1)
