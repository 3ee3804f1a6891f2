"""The white part of the measurement error: its level in each channel, and which readings are outliers."""

import numpy as np

from elastovi._arrays import Floats, Indices, Mask
from elastovi._inference.hyperparameters import mesh_error
from elastovi._inference.hyperparameters.hyperparameter import Learned, Progress
from elastovi._inference.model.readings import Readings
from elastovi._mechanics.operators import Operators
from elastovi.guides._least_squares.equation import Weights

LEAST_NOISE = 1e-5
LEAST_FIRST_GUESS = 1e-3
OUTLIER = 3.5  # standard deviations at which a reading starts to lose weight
_LEAST_TRUST = 1e-14


class Noise(Learned):
    """Gaussian noise with tails that redescend, so that a wild reading has no pull.

    Attributes:
        level: (channels,) standard deviations; NaN for a channel without readings.
        seen_level: the same as the residuals show it, which differs where the level was given.
        least: (channels,) a floor on the level in the weights, which a drift sets.
        trust: (readings,) from 0 to 1.
    """

    def __init__(self, readings: Readings, operators: Operators) -> None:
        self._readings, self._operators = readings, operators
        # The points around a node share one interpolation error, so it does not average out among them.
        self._crowding = np.maximum(1.0, readings.counts / len(operators.nodes))[readings.channels]
        least = np.where(readings.noise_given, LEAST_NOISE, LEAST_FIRST_GUESS)
        self.level = self.seen_level = np.maximum(readings.noise, least)
        self.least = np.zeros_like(self.level)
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
    def _precision(self) -> Floats:
        return self.trust / (
            np.maximum(self.level, self.least)[self._readings.channels] ** 2 / self._readings.repeats
            + self._crowding * self._mesh
        )

    @property
    def outliers(self) -> Mask:
        return self.trust < 0.5

    def update(self, progress: Progress) -> None:
        """Learn from the residuals, and expect the interpolation error of the fitted field.

        The fit absorbs part of that error. The share left in the residuals is learned beside the
        level, which would otherwise read low.
        """
        q, readings = progress.q, self._readings
        mesh_variance = mesh_error.reading_variance(
            self._operators, readings, q.problem.latents.split(q.mean)
        )
        misfit, slack = q.residual("data"), np.clip(q.slack("data"), 1e-9, 1.0)
        others = (1 - slack) / (slack * self._precision)  # variance of the fit to all other readings
        white, mesh = self.level[readings.channels] ** 2 / readings.repeats, self._mesh_left * self._mesh
        say = (self.trust / (white + mesh)) ** 2
        seen, expected = say * misfit**2, say * slack * (white + mesh)
        ratio = (readings.total(white * seen) + 1) / (readings.total(white * expected) + 1)
        self.seen_level = self.level * np.sqrt(ratio)
        self.level = np.where(readings.noise_given, self.level, np.maximum(self.seen_level, LEAST_NOISE))
        ratio = (mesh @ seen + 1) / (mesh @ expected + 1)
        self._mesh, self._mesh_left = mesh_variance, float(np.clip(self._mesh_left * ratio**2, 0.01, 2))

        white = np.maximum(self.level, self.seen_level)[readings.channels] ** 2 / readings.repeats
        scores = np.abs(misfit) / slack / np.sqrt(white + self._crowding * mesh_variance + others)
        self.trust = np.maximum((OUTLIER / np.maximum(scores, OUTLIER)) ** 4, _LEAST_TRUST)
