"""The part of the measurement's error that is correlated between points."""

from collections.abc import Mapping

import numpy as np
import torch
from torch import Tensor

from elastovi._arrays import Floats, Indices
from elastovi._diagnosis.measurement import GROSS_CORRELATED
from elastovi._inference.hyperparameters.acceleration import Acceleration
from elastovi._inference.hyperparameters.hyperparameter import Hyperparameter, Progress
from elastovi._inference.hyperparameters.noise import Noise
from elastovi._inference.model.data import Term
from elastovi._inference.model.hypothesis import Hypothesis
from elastovi._inference.model.problem import Problem
from elastovi._inference.observations.observation import Observation
from elastovi._mechanics.operators import Operators
from elastovi._preprocessing.readings import Readings
from elastovi._sparse import Pattern
from elastovi.guides._least_squares.equation import Equation, Fields, Weights, gathered
from elastovi.guides._least_squares.latents import Latents

LARGEST = 30.0  # times the white noise
FIRST = 3.0  # times the white noise: every field starts large, so that no component is trusted by default
NEGLIGIBLE = 0.01  # of the white noise
SHORT_RANGE = 0.04  # of the specimen's size
_PRIOR = "data_correlated_noise"


class CorrelatedNoise(Observation):
    """A Gauss-Markov field on the nodes, for each channel that the hypothesis names."""

    latent, nodal = "correlated_noise", True

    def shape(self, hypothesis: Hypothesis) -> tuple[int, ...]:
        return len(hypothesis.errors.correlated), len(self.operators.nodes)

    def term(self, latents: Latents, readings: Readings, hypothesis: Hypothesis) -> Term:
        row = np.full(readings.channel_count, -1)
        row[list(hypothesis.errors.correlated)] = np.arange(len(hypothesis.errors.correlated))
        own, nodes = row[readings.channels][:, None], self.operators.cells[readings.cells]
        columns = latents.index[self.latent][own, nodes]
        return Term(latents, self.latent, columns, readings.shares * (own >= 0), noise=True)

    def groups(self, owners: Indices, hypothesis: Hypothesis) -> Indices:
        return owners.size + owners[np.array(hypothesis.errors.correlated) // self.operators.components]

    def prior(self, latents: Latents, readings: Readings, hypothesis: Hypothesis) -> tuple[Equation, None]:
        return Roughness(latents, self.latent, self.operators), None

    def hyperparameter(self, problem: Problem, readings: Readings, noise: Noise) -> Hyperparameter:
        return _Spectrum(problem, readings, noise, limited=self.specimen.waves is None)


class Roughness(Equation):
    """The value, slope and bend of nodal fields at each inner facet: a Gauss-Markov field, once weighted.

    Attributes:
        nodes: (facets, 2 dim + 2) of the two elements.
        pieces: (facets, 1 + 2 dim, 2 dim + 2).
        orders: (1 + 2 dim,) the derivative that each row takes: 0, 1 or 2.
    """

    def __init__(self, latents: Latents, name: str, operators: Operators) -> None:
        self.name, dim, (one, other) = name, operators.dim, operators.neighbours.T
        self.nodes = np.hstack([operators.cells[one], operators.cells[other]])
        near, far = (operators.gradients[side].transpose(0, 2, 1) for side in (one, other))
        distance = np.linalg.norm(operators.centroids[one] - operators.centroids[other], axis=1)
        value = np.full((len(one), 1, 2 * dim + 2), 1 / (2 * dim + 2))
        slope = np.concatenate([near, far], axis=2) / 2
        bend = np.concatenate([near, -far], axis=2) / distance[:, None, None]
        volumes = (operators.volumes[one] + operators.volumes[other]) / (dim + 1)
        self.pieces = np.concatenate([value, slope, bend], axis=1) * np.sqrt(volumes)[:, None, None]
        self.orders = np.repeat([0, 1, 2], [1, dim, dim])
        self.columns = latents.index[name][:, self.nodes].reshape(-1, 2 * dim + 2)
        self.size = len(self.columns) * len(self.orders)

    def residual(self, fields: Fields) -> Tensor:
        nodal = gathered(fields[self.name], self.nodes)
        return torch.einsum("frn,...fn->...fr", torch.from_numpy(self.pieces), nodal).flatten(-3)

    def jacobian(self, fields: Mapping[str, Floats]) -> Floats:
        return np.tile(self.pieces, (len(fields[self.name]), 1, 1))


class _Spectrum(Hyperparameter):
    """Each field's spectrum `1 / (a + b k^2 + c k^4)`, by MacKay's update.

    A large or far-reaching error in every component cannot be told from a law that fails everywhere. So a
    field is held to a short range if it outgrows both `LARGEST` and `GROSS_CORRELATED`, or if it is the best
    of a load's components and they all have one. What is left is the law's. A wave has a length of its
    own, by which it is told from any smooth error, so its fields are not `limited` in that way.

    Attributes:
        precisions: (fields, 3) a, b and c.
    """

    def __init__(self, problem: Problem, readings: Readings, noise: Noise, limited: bool) -> None:
        equation = problem.equations[_PRIOR]
        assert isinstance(equation, Roughness)
        (_, nodes, self._components), dim = problem.latents.shapes["displacement"], problem.law.operators.dim
        self.channels, self._equation, self._noise = (
            np.array(problem.hypothesis.errors.correlated),
            equation,
            noise,
        )
        self._spacing, self._accelerated = nodes ** (-1 / dim), Acceleration()
        self._pattern = Pattern(nodes, [equation.nodes], np.arange(nodes))
        self._short = np.maximum(SHORT_RANGE, 2 * readings.counts[self.channels] ** (-1 / dim))
        self._measured = (readings.counts > 0).reshape(-1, self._components).sum(axis=1)
        self._signals, self._limited = readings.signals[self.channels], limited
        self._held, self._first = np.zeros(len(self.channels), dtype=bool), True
        reach, white = 2 * self._short, noise.largest[self.channels]
        self.precisions = reach[:, None] ** [0, 2, 4] / (8 * (FIRST * white) ** 2 * reach**dim)[:, None]

    def inherit(self, earlier: "_Spectrum", parents: Indices) -> None:
        self.precisions = earlier.precisions.copy()
        self._held = earlier._held.copy()
        self._first = earlier._first

    def weights(self) -> Weights:
        rows = self.precisions[:, None, self._equation.orders]
        return {_PRIOR: np.repeat(rows, len(self._equation.pieces), axis=1).ravel()}

    def update(self, progress: Progress) -> None:
        q, level = progress.q, self._noise.level[self.channels]
        shape = (len(self.channels), *self._equation.pieces.shape[:2])
        by_order = np.eye(3)[self._equation.orders]
        misfit = (progress.weights[_PRIOR] * q.residual(_PRIOR) ** 2).reshape(shape).sum(axis=1) @ by_order
        left = (1 - q.slack(_PRIOR)).reshape(shape).sum(axis=1) @ by_order
        before = np.stack([self._prior_leverage(precisions) for precisions in self.precisions]) @ by_order
        roughness = level**2 + (2 * self._short) ** 2 * misfit[:, 1] / self.precisions[:, 1]
        spread = np.sqrt(before[:, 0] / self.precisions[:, 0])
        self.precisions *= self._accelerated((np.maximum(before - left, 0) + 0.1) / (misfit + 0.1))

        largest = LARGEST * self._noise.largest[self.channels]
        size = np.sqrt((q.problem.latents.split(q.mean)[self._equation.name] ** 2).mean(axis=1))
        self._held |= size > np.maximum(largest, GROSS_CORRELATED * np.sqrt(self._signals.mean()))
        self.precisions *= (spread / np.clip(spread, NEGLIGIBLE * level, largest))[:, None] ** 2
        if self._first:
            self._hold_the_best(roughness)
        self._first = False
        self._limit_ranges()

    def _prior_leverage(self, precisions: Floats) -> Floats:
        """Weight times variance of each row of the pieces, summed over facets, without any data."""
        pieces = self._equation.pieces
        weighted = pieces * precisions[self._equation.orders][:, None]
        (covariance,) = self._pattern.factor([weighted.transpose(0, 2, 1) @ pieces]).inverse_blocks()
        return np.einsum("frw,frw->r", weighted @ covariance, pieces)

    def _hold_the_best(self, roughness: Floats) -> None:
        """The best has the largest signal against its error over a few points, `roughness` (fields,)."""
        for load, measured in enumerate(self._measured):
            own = np.flatnonzero(self.channels // self._components == load)
            if len(own) == measured:
                self._held[own[np.argmax((self._signals / roughness)[own])]] = True

    def _limit_ranges(self) -> None:
        value, slope, bend = self.precisions.T
        longest = np.where(self._held & self._limited, self._short, 1.0)
        value = np.maximum(value, np.maximum(slope / longest**2, bend / longest**4))
        shortest = self._spacing / 4
        self.precisions = np.stack(
            [value, np.maximum(slope, value * shortest**2), np.maximum(bend, value * shortest**4)], axis=1
        )
