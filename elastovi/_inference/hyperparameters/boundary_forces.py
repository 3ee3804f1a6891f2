"""The prior on boundary forces that neither the case nor sound data pin down."""

import numpy as np

from elastovi._inference.hyperparameters.hyperparameter import Hyperparameter, Progress
from elastovi._inference.model.balance import BLIND
from elastovi._inference.model.problem import Problem
from elastovi.guides._least_squares.equation import Weights

_START = 1e-2


class BoundaryForces(Hyperparameter):
    """A zero-mean Gaussian of learned variance, for the unknown forces along each correlated channel.

    Correlated noise hides the slow part of a component, and with it the forces in that direction. Left free,
    they grow, because under a larger stress a fainter contrast explains the data. Where the data do
    show large forces, the variance grows with them and the prior has no effect.
    """

    def __init__(self, problem: Problem) -> None:
        self._rows = np.isin(problem.balance.channels, problem.hypothesis.errors.correlated)
        self._channels = problem.balance.channels[self._rows]
        self._precisions = np.where(self._rows, _START, problem.balance.weights)

    def weights(self) -> Weights:
        return {"equilibrium": self._precisions}

    def update(self, progress: Progress) -> None:
        if not self._rows.any():
            return
        squares = progress.q.residual("equilibrium")[self._rows] ** 2
        slack = progress.q.slack("equilibrium")[self._rows]
        learned = np.bincount(self._channels, slack) / (np.bincount(self._channels, squares) + 1e-12)
        self._precisions = self._precisions.copy()
        self._precisions[self._rows] = np.clip(learned[self._channels], _START, BLIND)
