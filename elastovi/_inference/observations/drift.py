"""A smooth error across the whole view, as when a lens warms up or the specimen nears the camera."""

import numpy as np

from elastovi._arrays import Floats
from elastovi._inference.model.data import Term
from elastovi._inference.model.hypothesis import Hypothesis
from elastovi._inference.observations.long_waves import powers_in
from elastovi._inference.observations.observation import Observation
from elastovi._preprocessing.readings import Readings
from elastovi.guides._least_squares.equation import Direct, Equation
from elastovi.guides._least_squares.latents import Latents


class Drift(Observation):
    """A polynomial in each channel, of the size that the hypothesis gives.

    The data show some of its terms. Others pass for strain or for modulus, and so widen the intervals.
    """

    latent = "drift"

    def shape(self, hypothesis: Hypothesis) -> tuple[int, ...]:
        channels = len(self.specimen.conditions) * self.operators.components
        return channels * (hypothesis.errors.drift is not None), len(powers_in(self.operators.dim)) - 1

    def term(self, latents: Latents, readings: Readings, hypothesis: Hypothesis) -> Term:
        sizes = (np.asarray(hypothesis.errors.drift) / readings.units)[readings.channels, None]
        return Term(
            latents, self.latent, latents.index[self.latent][readings.channels], sizes * modes(readings)
        )

    def prior(self, latents: Latents) -> tuple[Equation, float]:
        return Direct(latents, self.latent), 1.0


def modes(readings: Readings) -> Floats:
    """(readings, modes) monomials. Under unit normal factors each degree has a variance of about 1."""
    powers = powers_in(readings.points.shape[1])[1:]
    degrees, radius = powers.sum(axis=1), np.sqrt((readings.points**2).sum(axis=1).mean())
    return np.prod((readings.points[:, None] / radius) ** powers, axis=2) / np.sqrt(degrees)
