"""The prior of the long waves that vibration data carry beside the shear wave."""

import numpy as np
from scipy.special import factorial

from elastovi._arrays import Indices
from elastovi._inference.hyperparameters.acceleration import Stride
from elastovi._inference.hyperparameters.hyperparameter import Learned, Progress
from elastovi._inference.model.problem import Problem
from elastovi._preprocessing.parts import offset_powers, paired
from elastovi.guides._least_squares.equation import Weights

# The offset is vague. The rest starts as faint as a wave so many times longer than the shear wave makes it,
# or in a small view it would take that wave's place; and it may grow to that of a shorter one.
OFFSET, LONGER, SHORTER = 100.0, 100.0, 3.0
LEAST = 1e-12


class Offsets(Learned):
    """Zero-mean Gaussians, whose variance is learned for each degree of the polynomial in each load."""

    def __init__(self, problem: Problem) -> None:
        self._degrees, self._stride = offset_powers(problem.law.operators.dim).sum(axis=1), Stride()
        self._shape = problem.latents.index["offset"].shape
        wavenumbers = problem.wavenumbers[:, None]
        self._variances, self._most = (
            ((wavenumbers / 2 / ratio) ** self._degrees / factorial(self._degrees) / wavenumbers) ** 2
            for ratio in (LONGER, SHORTER)
        )
        self._variances[:, 0] = self._most[:, 0] = OFFSET * self._most[:, 0]

    def weights(self) -> Weights:
        return {"data_offset": np.repeat(1 / self._variances, self._shape[1], axis=0).ravel()}

    def inherit(self, earlier: "Offsets", parents: Indices) -> None:
        self._variances = earlier._variances

    def update(self, progress: Progress) -> None:
        if "data_offset" in progress.q.problem.equations:
            q, peers = progress.q, self._degrees[:, None] == self._degrees
            moments = (
                progress.weights["data_offset"] * q.residual("data_offset") ** 2,
                q.slack("data_offset"),
            )
            seen, expected = (paired(one.reshape(self._shape).sum(axis=1)) @ peers for one in moments)
            ratio = self._stride((seen + 1e-3) / (np.maximum(expected, 0) + 1e-3))
            self._variances = np.clip(
                self._variances * np.where(self._degrees > 0, ratio, 1), LEAST, self._most
            )
