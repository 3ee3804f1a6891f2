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
        seen_level: the same as the residuals show it, which differs where the level was given.
        trust: (readings,) from 0 to 1.
    """

    def __init__(self, readings: Readings) -> None:
        self._readings = readings
        self.level = self.seen_level = np.maximum(
            readings.noise, LEAST_NOISE * np.where(readings.noise_given, 1e-2, 100)
        )
        self.trust = np.where(readings.wild, _LEAST_TRUST, 1.0)
        self._mesh, self._mesh_factor = np.zeros(len(readings.values)), 0.5

    @property
    def weights(self) -> Floats:
        return self.trust / (self.level[self._readings.channels] ** 2 + self._mesh)

    @property
    def outliers(self) -> Mask:
        return self.trust < 0.5

    def update(self, q: Fit, mesh_variance: Floats) -> None:
        """Learn from the residuals, of which `mesh_variance` (readings,) is not the instrument's."""
        readings, weights = self._readings, self.weights
        misfit, slack = q.residual("data"), np.clip(q.slack("data"), 1e-9, 1.0)
        share = weights * self.level[readings.channels] ** 2
        ratio = (readings.total(share * weights * misfit**2) + 1) / (readings.total(share * slack) + 1)
        self.seen_level = self.level * np.sqrt(ratio)
        self.level = np.where(readings.noise_given, self.level, np.maximum(self.seen_level, LEAST_NOISE))
        share = weights * self._mesh
        ratio = (share @ (weights * misfit**2) + 1) / (share @ (self.trust * slack) + 1)
        self._mesh_factor = float(np.clip(self._mesh_factor * ratio**2, 1e-2, 2.0))
        self._mesh = mesh_variance = self._mesh_factor * mesh_variance
        # Each reading is judged against the fit to all the others.
        others = (1 - slack) / (slack * weights)
        expected = np.maximum(self.level, self.seen_level)[readings.channels] ** 2 + mesh_variance + others
        scores = np.abs(misfit) / slack / np.sqrt(expected)
        self.trust = np.maximum((OUTLIER / np.maximum(scores, OUTLIER)) ** 4, _LEAST_TRUST)
