"""The correlated part of the measurement error: how large and how far-reaching it is."""

from dataclasses import replace

import numpy as np

from elastovi._arrays import Floats, Indices
from elastovi._inference.fit import Fit, LaplaceFit
from elastovi._inference.hyperparameters.acceleration import Stride
from elastovi._inference.hyperparameters.discrepancy import LawPrecision
from elastovi._inference.hyperparameters.hyperparameter import Learned, Progress
from elastovi._inference.hyperparameters.noise import Noise
from elastovi._inference.model.data import Drift
from elastovi._inference.model.problem import Problem, Scope
from elastovi._inference.model.readings import Readings
from elastovi._inference.selection.correlated_noise import correlated_channels
from elastovi._sparse import Pattern
from elastovi.guides._least_squares.equation import Weights

TESTED_AFTER, TESTED_BY = 3, 10  # steps
SETTLED = 0.2  # the last step of the constants, in prior spreads
LARGEST = 30.0  # times the white noise
NOTABLE = 0.05  # of the deformation
FIRST = 3.0  # times the white noise: every drift starts large, so that no component is trusted by default
NUGGET = 0.3  # of the white noise: a very smooth error must not pass for a very precise measurement
SHORT_RANGE = 0.04  # of the specimen's size
NEGLIGIBLE = 0.01  # of the white noise


class Drifts(Learned):
    """Gives the channels whose misfit is correlated a latent drift, and learns its prior.

    Attributes:
        waiting: the test is put off.
    """

    def __init__(self, readings: Readings, noise: Noise, law: LawPrecision, sought: bool) -> None:
        self._readings, self._noise, self._law = readings, noise, law
        self._prior: DriftPrior | None = None
        self._tested, self.waiting = not sought, False

    def weights(self) -> Weights:
        return {} if self._prior is None else {"data_drift": self._prior.weights}

    def update(self, progress: Progress) -> None:
        if self._prior is not None:
            self._prior.update(progress.q, self._noise.level)
            self._noise.least = self._prior.nugget

    def widen(self, progress: Progress) -> Scope | None:
        probe, problem = progress.q, progress.q.problem
        if progress.steps < TESTED_AFTER or self._tested or self.waiting or not isinstance(probe, LaplaceFit):
            return None
        moving = np.abs(probe.direction[problem.latents.slices["constants"]]).max(initial=0) > SETTLED
        if (
            moving and progress.steps < TESTED_BY
        ):  # a drift would take what is left for the constants to explain
            return None
        self._tested = True
        if self._law.loose:  # it would hide correlated noise
            probe = LaplaceFit(problem, probe.mean, probe.structure)
            probe.advance({**progress.weights, **self._law.firm_weights})
        channels = correlated_channels(probe, self._readings, problem.law.operators)
        return replace(problem.scope, drifting=tuple(channels.tolist())) if len(channels) else None

    def inherit(self, earlier: "Drifts", parents: Indices) -> None:
        self._tested, self.waiting = earlier._tested, earlier.waiting
        if self._prior is not None and earlier._prior is not None:
            self._prior.inherit(earlier._prior)
            self._noise.least = self._prior.nugget

    def adopt(self, problem: Problem) -> None:
        if self._prior is None and problem.scope.drifting:
            channels = np.array(problem.scope.drifting)
            self._prior = DriftPrior(problem, channels, self._readings, self._noise.level)
            self._noise.least = self._prior.nugget


class DriftPrior:
    """A Gauss-Markov field for each drifting channel, with the spectrum `1 / (a + b k^2 + c k^4)`.

    A large or far-reaching error in every component cannot be told from a law that fails everywhere. So
    a drift is held to a short range if it outgrows both `LARGEST` and `NOTABLE`, or if it is the best of
    a load's components and they all drift. The rest is the law's.

    Attributes:
        precisions: (drifts, 3) a, b and c.
        nugget: (channels,) the least white noise to weigh readings by.
    """

    def __init__(self, problem: Problem, channels: Indices, readings: Readings, level: Floats) -> None:
        equation = problem.equations["data_drift"]
        assert isinstance(equation, Drift)
        (_, nodes, self._components), dim = problem.latents.shapes["displacement"], problem.law.operators.dim
        self.channels, self._equation = channels, equation
        self._spacing, self._stride = nodes ** (-1 / dim), Stride()
        self._pattern = Pattern(nodes, [equation.nodes], np.arange(nodes))
        self._short = np.maximum(SHORT_RANGE, 2 * readings.counts[channels] ** (-1 / dim))
        self._measured = (readings.counts > 0).reshape(-1, self._components).sum(axis=1)
        self._signals = (
            readings.total(~readings.wild * readings.values**2) / np.maximum(readings.counts, 1)
        )[channels]
        self._held, self._first = np.zeros(len(channels), dtype=bool), True
        self.nugget = np.zeros(readings.channel_count)
        white = self._white(level)
        self.nugget[channels] = NUGGET * white
        reach = 2 * self._short
        self.precisions = reach[:, None] ** [0, 2, 4] / (8 * (FIRST * white) ** 2 * reach**dim)[:, None]

    def inherit(self, earlier: "DriftPrior") -> None:
        self.precisions, self.nugget = earlier.precisions.copy(), earlier.nugget.copy()
        self._held, self._first = earlier._held.copy(), False

    def _white(self, level: Floats) -> Floats:
        """(drifts,) the white noise of the noisiest component of each drift's load."""
        return np.fmax.reduce(level.reshape(-1, self._components), axis=1)[self.channels // self._components]

    @property
    def weights(self) -> Floats:
        rows = self.precisions[:, None, self._equation.orders]
        return np.repeat(rows, len(self._equation.pieces), axis=1).ravel()

    def update(self, q: Fit, level: Floats) -> None:
        """MacKay's update of a, b and c, given each channel's white noise."""
        shape = (len(self.channels), *self._equation.pieces.shape[:2])
        by_order = np.eye(3)[self._equation.orders]
        misfit = (self.weights * q.residual("data_drift") ** 2).reshape(shape).sum(axis=1) @ by_order
        left = (1 - q.slack("data_drift")).reshape(shape).sum(axis=1) @ by_order
        before = np.stack([self._prior_leverage(precisions) for precisions in self.precisions]) @ by_order
        roughness = level[self.channels] ** 2 + (2 * self._short) ** 2 * misfit[:, 1] / self.precisions[:, 1]
        spread = np.sqrt(before[:, 0] / self.precisions[:, 0])
        self.precisions *= self._stride((np.maximum(before - left, 0) + 0.1) / (misfit + 0.1))

        largest = LARGEST * self._white(level)
        self.nugget[self.channels] = NUGGET * self._white(level)
        size = np.sqrt((q.problem.latents.split(q.mean)["drift"] ** 2).mean(axis=1))
        self._held |= size > np.maximum(largest, NOTABLE * np.sqrt(self._signals.mean()))
        self.precisions *= (spread / np.clip(spread, NEGLIGIBLE * level[self.channels], largest))[
            :, None
        ] ** 2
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
        """The best has the largest signal against its error over a few points, `roughness` (drifts,)."""
        for load, measured in enumerate(self._measured):
            own = np.flatnonzero(self.channels // self._components == load)
            if len(own) == measured:
                self._held[own[np.argmax((self._signals / roughness)[own])]] = True

    def _limit_ranges(self) -> None:
        value, slope, bend = self.precisions.T
        longest = np.where(self._held, self._short, 1.0)
        value = np.maximum(value, np.maximum(slope / longest**2, bend / longest**4))
        shortest = self._spacing / 4
        self.precisions = np.stack(
            [value, np.maximum(slope, value * shortest**2), np.maximum(bend, value * shortest**4)], axis=1
        )
