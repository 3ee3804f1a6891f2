"""What a fit needs from a family of guides."""

from collections.abc import Callable
from typing import Any

import torch
from pyro.infer.autoguide import AutoContinuous
from scipy import sparse

from elastovi._arrays import Floats
from elastovi._inference.families.quadratic import Quadratic
from elastovi._inference.model.model import model
from elastovi._inference.model.problem import Problem
from elastovi.guides._least_squares.equation import Weights

Spread = Callable[[sparse.csr_array], Floats]
COLD_SCALE = 0.1  # the first standard deviation of a guide without a warm start


class Family(AutoContinuous):
    """A Pyro guide of the model, whose parameters are a correction to a frozen start.

    They are measured in the start's standard deviations, and begin as no correction at all.

    Attributes:
        exact: the family holds every Gaussian that the model's curvature can describe, or nearly.
    """

    exact = False

    def __init__(self, problem: Problem, weights: Weights, **options: Any) -> None:
        def origin(site: dict[str, Any]) -> torch.Tensor:
            return torch.zeros(site["fn"].shape(), dtype=torch.float64)

        super().__init__(model, init_loc_fn=origin, **options)
        self._setup_prototype(problem, weights)

    def start_at(self, quadratic: Quadratic) -> None:
        """Make the start the member with the highest ELBO against this normal. The correction stays."""
        raise NotImplementedError

    def spread(self) -> Spread:
        """The guide's variance, (count,), of each of any linear forms (count, n) that one equation holds."""
        raise NotImplementedError
