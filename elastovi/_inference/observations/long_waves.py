"""The offset and the long compression waves that vibration data carry beside the shear wave."""

from dataclasses import replace
from itertools import product

import numpy as np
from scipy.special import factorial

from elastovi._arrays import Floats, Indices
from elastovi._case.specimen import Specimen
from elastovi._inference.hyperparameters.acceleration import Acceleration
from elastovi._inference.hyperparameters.hyperparameter import Hyperparameter, Progress
from elastovi._inference.hyperparameters.noise import Noise
from elastovi._inference.model.data import Term
from elastovi._inference.model.hypothesis import Hypothesis
from elastovi._inference.model.problem import Problem
from elastovi._inference.observations.observation import Observation
from elastovi._preprocessing.parts import paired, wavenumbers
from elastovi._preprocessing.readings import Readings
from elastovi.guides._least_squares.equation import Direct, Equation, Weights
from elastovi.guides._least_squares.latents import Latents

DEGREE = {2: 3, 3: 2}
# The offset is vague. The other terms start as faint as a wave so many times longer than the shear wave makes
# them, or in a small view they would take that wave's place; and they may grow to those of a shorter one.
LONGER, SHORTER = 100.0, 3.0


class LongWaves(Observation):
    """A polynomial in each channel."""

    latent = "long_waves"

    @classmethod
    def applies(cls, specimen: Specimen) -> bool:
        return specimen.waves is not None

    @property
    def _powers(self) -> Indices:
        """(modes, dim)."""
        dim = self.operators.dim
        powers = product(range(DEGREE[dim] + 1), repeat=dim)
        return np.array(sorted((one for one in powers if sum(one) <= DEGREE[dim]), key=sum))

    def cleaned(self, readings: Readings) -> Readings:
        means = readings.total(readings.values * ~readings.wild) / readings.counts.clip(1)
        return replace(readings, values=readings.values - means[readings.channels])

    def shape(self, hypothesis: Hypothesis) -> tuple[int, ...]:
        return len(self.specimen.conditions), self.operators.components, len(self._powers)

    def term(self, latents: Latents, readings: Readings, hypothesis: Hypothesis) -> Term:
        """Each monomial is about 1 over a specimen of unit volume."""
        modes = np.prod((2 * readings.points[:, None]) ** self._powers, axis=2)
        columns = latents.index[self.latent].reshape(readings.channel_count, -1)[readings.channels]
        return Term(latents, self.latent, columns, modes)

    def prior(self, latents: Latents, readings: Readings, hypothesis: Hypothesis) -> tuple[Equation, None]:
        return Direct(latents, self.latent), None

    def hyperparameter(self, problem: Problem, readings: Readings, noise: Noise) -> Hyperparameter:
        spatial = wavenumbers(self.specimen, self.operators.length)[:, None]
        return _Variances(spatial, self._powers.sum(axis=1), self.operators.components)


class _Variances(Hyperparameter):
    """One for each degree of the polynomial in each load."""

    def __init__(self, spatial: Floats, degrees: Indices, components: int) -> None:
        self._degrees, self._components, self._accelerated = degrees, components, Acceleration()
        self._variances, self._most = (
            ((spatial / 2 / ratio) ** degrees / factorial(degrees) / spatial) ** 2
            for ratio in (LONGER, SHORTER)
        )
        self._variances[:, 0] = self._most[:, 0] = LONGER * self._most[:, 0]

    def weights(self) -> Weights:
        return {"data_long_waves": np.repeat(1 / self._variances, self._components, axis=0).ravel()}

    def inherit(self, earlier: "_Variances", parents: Indices) -> None:
        self._variances = earlier._variances

    def update(self, progress: Progress) -> None:
        q, name, peers = progress.q, "data_long_waves", self._degrees[:, None] == self._degrees
        seen, expected = (
            paired(moment.reshape(-1, self._components, len(peers)).sum(axis=1)) @ peers
            for moment in (progress.weights[name] * q.residual(name) ** 2, q.slack(name))
        )
        ratio = self._accelerated((seen + 1e-3) / (np.maximum(expected, 0) + 1e-3))
        self._variances = np.clip(self._variances * np.where(self._degrees > 0, ratio, 1), 1e-12, self._most)
