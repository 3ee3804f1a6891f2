"""Newton's method for `pyro.infer.SVI`: a rule finds each step, and an optimiser takes it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any, Protocol

import numpy as np
import torch

from elastovi._arrays import Floats


class Precision(Protocol):
    """A factorised sparse-plus-low-rank precision matrix."""

    @property
    def log_det(self) -> float: ...
    def solve(self, gradient: np.ndarray) -> np.ndarray: ...
    def variances(self) -> np.ndarray: ...
    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray: ...
    def mahalanobis(self, offsets: np.ndarray) -> np.ndarray: ...


class NewtonRule(ABC):
    """How a model's curvature is found, and how far a step may go."""

    @abstractmethod
    def step(self, location: Floats, gradient: Floats) -> tuple[Floats, Precision]:
        """Where the step from `location` ends, and the curvature at `location`.

        `gradient` is that of SVI's loss. Both arrays are (latents,), and the rule may keep them.
        """


class Newton(torch.optim.Optimizer):
    """Moves one parameter to `move(location, gradient)`, with the gradient that SVI left on it."""

    def __init__(self, params: Iterable[torch.Tensor], move: Callable[[Floats, Floats], Floats]) -> None:
        super().__init__(params, {})
        self._move = move

    def add_param_group(self, param_group: dict[str, Any]) -> None:
        """The base class's method imports torch's compiler, which takes longer than a small problem."""
        self.param_groups.append(param_group)

    @torch.no_grad()
    def step(self, closure: Any = None) -> Any:
        (location,) = self.param_groups[0]["params"]
        gradient, location.grad = location.grad.numpy(), None
        location.copy_(torch.from_numpy(self._move(location.numpy().copy(), gradient)))
