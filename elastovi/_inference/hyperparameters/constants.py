"""The prior of the law's constants and of the departures from it."""

from dataclasses import replace

import numpy as np

from elastovi._arrays import Floats, Indices
from elastovi._inference.fit import LaplaceFit
from elastovi._inference.hyperparameters.hyperparameter import Hyperparameter, Progress
from elastovi._inference.likelihood import Likelihood
from elastovi._inference.model.problem import Problem
from elastovi.guides._least_squares.border import HELD
from elastovi.guides._least_squares.equation import Weights


class ConstantsPrior(Hyperparameter):
    """A unit normal for those that the hypothesis frees, made firmer against the bias of the mode.

    Attributes:
        before_shapes: the last likelihood without shapes. With them, an outline's cut elements pass for
            information.
    """

    def __init__(self, problem: Problem) -> None:
        self._free = problem.free
        self.before_shapes: Likelihood | None = None
        self._known: tuple[Floats, Likelihood] | None = None

    def weights(self) -> Weights:
        root, free = np.diag(np.where(self._free, 1, HELD**0.5)), self._free
        if self.before_shapes is not None:
            root[np.ix_(free, free)] = self.before_shapes.among(free).restraint()
        return {"departures": root}

    def update(self, progress: Progress) -> None:
        if len(self._free) and progress.q.problem.shapes is None:
            self.before_shapes = self.likelihood(progress.q.laplace)

    def inherit(self, earlier: "ConstantsPrior", parents: Indices) -> None:
        self.before_shapes = earlier.before_shapes

    def likelihood(self, q: LaplaceFit) -> Likelihood:
        """After q's last step. Shapes leave its bias no smaller than it was without them."""
        if self._known is None or self._known[0] is not q.direction:
            self._known = (q.direction, Likelihood.of(q))
        found, before = self._known[1], self.before_shapes
        if q.problem.shapes is None or before is None:
            return found
        return replace(found, bias=np.maximum(found.bias, before.bias))
