"""How a learned window blurs the signal, beyond what its noise suggests."""

import numpy as np

from elastovi._inference.model.data import Term
from elastovi._inference.model.hypothesis import Hypothesis
from elastovi._inference.observations.observation import Observation
from elastovi._preprocessing.readings import Readings
from elastovi.guides._least_squares.equation import Direct, Equation
from elastovi.guides._least_squares.latents import Latents

SPREAD = 0.5  # of both. A Savitzky-Golay filter has -1 for the first, and about as much for the second.


class Blur(Observation):
    """Latent changes of its second and fourth moment, which the edges of inclusions show.

    Their patterns are those of an exact solution, and fixed. If they followed the fitted motion, the mode
    would sharpen, to fit noise cheaply.
    """

    latent = "blur"

    def shape(self, hypothesis: Hypothesis) -> tuple[int, ...]:
        return (2 * (hypothesis.errors.blur is not None),)

    def term(self, latents: Latents, readings: Readings, hypothesis: Hypothesis) -> Term:
        pattern = np.asarray(hypothesis.errors.blur)
        return Term(latents, self.latent, np.tile(latents.index[self.latent], (len(pattern), 1)), pattern)

    def prior(self, latents: Latents, readings: Readings, hypothesis: Hypothesis) -> tuple[Equation, float]:
        return Direct(latents, self.latent), SPREAD**-2
