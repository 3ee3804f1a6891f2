"""The prior on boundary forces that neither the case nor sound data pin down."""

import numpy as np

from elastovi._inference.hyperparameters.hyperparameter import Learned, Progress
from elastovi._inference.model.balance import BLIND
from elastovi._inference.model.problem import Problem
from elastovi.guides._least_squares.equation import Weights

_START = 1e-2


class EdgeForces(Learned):
    """A zero-mean Gaussian for the unknown forces along each drifting channel, with a learned variance.

    A drift hides the slow part of a component, and with it the forces in that direction. Left free,
    they grow, because under a larger stress a fainter contrast explains the data. Where the data do
    show large forces, the variance grows with them and the prior has no effect.
    """

    def __init__(self, problem: Problem) -> None:
        self.adopt(problem)

    def adopt(self, problem: Problem) -> None:
        self._channels = problem.drifting_rows
        self._precisions = np.where(self._channels >= 0, _START, problem.fixed_weights["equilibrium"])

    def weights(self) -> Weights:
        return {"equilibrium": self._precisions}

    def update(self, progress: Progress) -> None:
        q, open_ = progress.q, self._channels >= 0
        if not open_.any():
            return
        channels = self._channels[open_]
        squares, slack = q.residual("equilibrium")[open_] ** 2, q.slack("equilibrium")[open_]
        learned = np.bincount(channels, slack) / (np.bincount(channels, squares) + 1e-12)
        self._precisions = self._precisions.copy()
        self._precisions[open_] = np.clip(learned[channels], _START, BLIND)
