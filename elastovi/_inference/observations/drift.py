"""The false motion of a lens that drifts, or of a specimen that nears the camera or tilts."""

import numpy as np

from elastovi._arrays import Floats
from elastovi._inference.model.data import Term
from elastovi._inference.model.hypothesis import Hypothesis
from elastovi._inference.observations.observation import Observation
from elastovi._preprocessing.readings import Readings
from elastovi.guides._least_squares.equation import Direct, Equation
from elastovi.guides._least_squares.latents import Latents


class Drift(Observation):
    """For each load a change of magnification, of radial distortion about any axis, and of perspective.

    Any polynomial would be more general, but would also excuse a wrong law or a wrong body.
    """

    latent = "drift"

    def shape(self, hypothesis: Hypothesis) -> tuple[int, ...]:
        return len(self.specimen.conditions) * (
            hypothesis.errors.drift is not None
        ), 2 + 2 * self.operators.dim

    def term(self, latents: Latents, readings: Readings, hypothesis: Hypothesis) -> Term:
        sizes = (np.asarray(hypothesis.errors.drift) / readings.units)[readings.channels, None]
        columns = latents.index[self.latent][readings.channels // self.operators.dim]
        return Term(latents, self.latent, columns, sizes * modes(readings))

    def prior(self, latents: Latents, readings: Readings, hypothesis: Hypothesis) -> tuple[Equation, float]:
        return Direct(latents, self.latent), 1.0


def modes(readings: Readings) -> Floats:
    """(readings, modes). The first two are about 1 in size. The others, of an axis off centre, a third."""
    arms, dim = readings.points / readings.points.std(), readings.points.shape[1]
    axes = np.eye(dim)[readings.channels % dim]
    along, squares = (arms * axes).sum(axis=1, keepdims=True), (arms**2).mean(axis=1, keepdims=True)
    return np.hstack([along, along * squares / 2, along * arms / 3, axes * (squares - 1) / 3])
