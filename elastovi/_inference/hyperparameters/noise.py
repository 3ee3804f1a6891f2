"""The white part of the measurement error: its level in each channel, and which readings are outliers."""

import numpy as np

from elastovi._arrays import Floats, Indices, Mask
from elastovi._inference.hyperparameters.hyperparameter import Hyperparameter, Progress
from elastovi._inference.model.problem import Problem
from elastovi._mechanics.mesh_error import interpolation_variance
from elastovi._preprocessing.readings import Readings
from elastovi.guides._least_squares.equation import Weights

LEAST_NOISE = 1e-5
LEAST_FIRST_GUESS = 1e-3
OUTLIER = 3.5  # standard deviations at which a reading starts to lose weight
NUGGET = 0.3  # of `largest`: a very smooth error must not pass for a very precise measurement
# Over its first estimate, the noise that counts as a window's. Else a misfit would excuse itself.
MOST_AVERAGED = 2.5
_LEAST_TRUST = 1e-14


class Noise(Hyperparameter):
    """Gaussian noise with tails that redescend, so that a wild reading has no pull.

    Attributes:
        level: (channels,) standard deviations; NaN for a channel without readings.
        seen_level: the same as the residuals show it, which differs where the level was given.
        trust: (readings,) from 0 to 1.
        averaged: (channels,) a first estimate of the noise that has come through a window, or 0.
        overlap: (readings,) how many share one window's error. The covariance that a window gives them is
            lumped onto its diagonal: exact for a smooth pattern, and cautious for a finer one.
    """

    def __init__(self, problem: Problem, readings: Readings) -> None:
        self._readings, self._operators = readings, problem.law.operators
        self._sharing = problem.data.sharing
        overlaps = problem.hypothesis.errors.overlaps
        points, noise = np.array([overlaps.get(one, (1, 0)) for one in range(readings.channel_count)]).T
        self.averaged, points = noise / readings.units, points[readings.channels]
        self.overlap: Floats = 1 + (points - 1) / readings.repeats
        own = self._sharing.own * readings.spread
        self._variances = own * points / readings.repeats / self.overlap  # in squared levels
        self._correlated = np.isin(np.arange(readings.channel_count), problem.hypothesis.errors.correlated)
        # The points around a node share one interpolation error, so it does not average out among them.
        self._crowding = np.maximum(1.0, readings.counts / len(self._operators.nodes))[readings.channels]
        least = np.where(readings.noise_given, LEAST_NOISE, LEAST_FIRST_GUESS)
        self.level = self.seen_level = np.maximum(readings.noise, least)
        self.trust = np.where(readings.wild, _LEAST_TRUST, 1.0)
        self._mesh: Floats = np.zeros(len(readings.values))
        self._mesh_left = 0.5

    def weights(self) -> Weights:
        return {"data": self._precision}

    def inherit(self, earlier: "Noise", parents: Indices) -> None:
        self.level, self.seen_level, self._mesh_left = earlier.level, earlier.seen_level, earlier._mesh_left
        if len(self.trust) == len(earlier.trust):
            finer = (
                self._operators.edges[self._readings.cells]
                / earlier._operators.edges[earlier._readings.cells]
            )
            self.trust, self._mesh = earlier.trust, earlier._mesh * finer**2

    def trace(self) -> dict[str, Floats | float]:
        return {"noise": self.level * self._readings.units}

    @property
    def largest(self) -> Floats:
        """(channels,) the level of the noisiest component of each one's load."""
        components = self._operators.components
        return np.repeat(np.fmax.reduce(self.level.reshape(-1, components), axis=1), components)

    @property
    def _precision(self) -> Floats:
        channels, least = self._readings.channels, NUGGET * self.largest * self._correlated
        averaged = np.clip(self.level, self.averaged, MOST_AVERAGED * self.averaged)
        white = np.maximum(self.level, least)[channels] ** 2 + (self.overlap - 1) * averaged[channels] ** 2
        return self.trust / (white * self._variances + self._crowding * self._mesh)

    @property
    def outliers(self) -> Mask:
        return self.trust < 0.5

    def update(self, progress: Progress) -> None:
        """Learn from the residuals, and expect the interpolation error of the fitted field.

        The fit absorbs part of that error. The share left in the residuals is learned beside the
        level, which would otherwise read low.
        """
        q, readings = progress.q, self._readings
        motion, places = q.problem.latents.split(q.mean)["displacement"], (readings.cells, readings.shares)
        mesh_variance = interpolation_variance(self._operators, motion, readings.channels, *places)
        misfit, slack = q.residual("data"), np.clip(q.slack("data"), 1e-9, 1.0)
        others = (1 - slack) / (slack * self._precision)  # variance of the fit to all other readings
        white, mesh = self.level[readings.channels] ** 2 * self._variances, self._mesh_left * self._mesh
        say = (self.trust / (white + mesh)) ** 2
        seen, expected = say * misfit**2, say * slack * (white + mesh)
        ratio = (readings.total(white * seen) + 1) / (readings.total(white * expected) + 1)
        self.seen_level = self.level * np.sqrt(ratio)
        # A load that repeats another leaves no residual, and yet has all of the other's error.
        shared = readings.total(self._sharing.predicted(self.seen_level[readings.channels]))
        least = np.maximum(np.abs(shared) / readings.counts.clip(1), LEAST_NOISE)
        self.level = np.where(readings.noise_given, self.level, np.maximum(self.seen_level, least))
        ratio = (mesh @ seen + 1) / (mesh @ expected + 1)
        self._mesh, self._mesh_left = mesh_variance, float(np.clip(self._mesh_left * ratio**2, 0.01, 2))

        white = np.maximum(self.level, self.seen_level)[readings.channels] ** 2 * self._variances
        scores = np.abs(misfit) / slack / np.sqrt(white + self._crowding * mesh_variance + others)
        self.trust = np.maximum((OUTLIER / np.maximum(scores, OUTLIER)) ** 4, _LEAST_TRUST)
