"""The prior of the long waves that vibration data carry beside the shear wave."""

import numpy as np

from elastovi._arrays import Indices
from elastovi._inference.model import Weights
from elastovi._inference.mstep.learned import Learned, Progress
from elastovi._inference.mstep.stride import Stride
from elastovi._inference.problem import Problem
from elastovi._inference.vibration import offset_powers, paired

FIRST, FADING = (
    1.0,
    0.05,
)  # the variance of the offset in scaled units, and each degree's over the last, at first
LEAST = 1e-12


class Offsets(Learned):
    """Zero-mean Gaussians, whose variance is learned for each degree of the polynomial in each load."""

    def __init__(self, problem: Problem) -> None:
        self._degrees, self._stride = offset_powers(problem.law.operators.dim).sum(axis=1), Stride()
        self._shape = problem.latents.index["offset"].shape
        self._variances = np.full((self._shape[0], 1), FIRST) * FADING**self._degrees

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
            self._variances = np.maximum(self._variances * np.where(self._degrees > 0, ratio, 1), LEAST)
