"""By how much a learned window blurs the signal, beyond what its noise suggests."""

import numpy as np

from elastovi._inference.model.data import Term
from elastovi._inference.model.hypothesis import Hypothesis
from elastovi._inference.observations.observation import Observation
from elastovi._preprocessing.readings import Readings
from elastovi.guides._least_squares.equation import Direct, Equation
from elastovi.guides._least_squares.latents import Latents

SPREAD = 0.4  # of that share. Some filters correlate the noise and hardly blur at all, which is -1.


class Blur(Observation):
    """A latent multiple of what the window does to an exact solution. The edges of inclusions show it.

    The pattern is fixed. If it followed the fitted motion, the mode would sharpen, to fit noise cheaply.
    """

    latent = "blur"

    def shape(self, hypothesis: Hypothesis) -> tuple[int, ...]:
        return (int(hypothesis.errors.blur is not None),)

    def term(self, latents: Latents, readings: Readings, hypothesis: Hypothesis) -> Term:
        pattern = np.asarray(hypothesis.errors.blur)
        return Term(
            latents, self.latent, np.tile(latents.index[self.latent], (len(pattern), 1)), pattern[:, None]
        )

    def prior(self, latents: Latents) -> tuple[Equation, float]:
        return Direct(latents, self.latent), SPREAD**-2
