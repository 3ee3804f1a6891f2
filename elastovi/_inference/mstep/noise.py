"""The white part of the measurement error: its level in each channel, and which readings are outliers."""

import numpy as np

from elastovi._arrays import Floats, Mask
from elastovi._inference.fit import Fit
from elastovi._inference.readings import Readings

LEAST_NOISE = 1e-5
OUTLIER = 3.5  # standard deviations at which a reading starts to lose weight
_LEAST_TRUST = 1e-14


class Noise:
    """Gaussian noise with tails that redescend, so that a wild reading has no pull.

    Attributes:
        level: (channels,) standard deviations; NaN for a channel without readings.
        trust: (readings,) from 0 to 1.
    """

    def __init__(self, readings: Readings) -> None:
        self._readings = readings
        self.level = np.maximum(readings.noise, LEAST_NOISE * np.where(readings.noise_given, 1e-2, 100))
        self.trust = np.where(readings.wild, _LEAST_TRUST, 1.0)
        self.seen_level = self.level

    @property
    def weights(self) -> Floats:
        return self.trust / self.level[self._readings.channels] ** 2

    @property
    def outliers(self) -> Mask:
        return self.trust < 0.5

    def update(self, q: Fit) -> None:
        readings = self._readings
        misfit, slack = q.residual("data"), np.clip(q.slack("data"), 1e-9, 1.0)
        # Each reading is judged against the fit to all the others.
        others = (1 - slack) / (slack * self.weights)
        spread = readings.total(self.trust**2 * misfit**2) + self.level**2
        self.seen_level = np.sqrt(spread / (readings.total(self.trust * slack) + 1))
        self.level = np.where(readings.noise_given, self.level, np.maximum(self.seen_level, LEAST_NOISE))
        expected = np.maximum(self.level, self.seen_level)[readings.channels] ** 2 + others
        self.scores = misfit / slack / np.sqrt(expected)
        self.trust = np.maximum((OUTLIER / np.maximum(np.abs(self.scores), OUTLIER)) ** 4, _LEAST_TRUST)
