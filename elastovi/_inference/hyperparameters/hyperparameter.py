"""What every hyperparameter does, and what it is told."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Self

from elastovi._arrays import Floats, Indices
from elastovi._inference.fit import Fit
from elastovi.guides._least_squares.equation import Weights


@dataclass(frozen=True, eq=False)
class Progress:
    """The fit after an E-step.

    Attributes:
        q, r: the posterior, and the prior where its closed form is not used.
        weights: those that q was fitted under, before any tempering.
        age: the E-steps since the latents last changed.
        change: how far the last one moved the answer, in standard deviations.
    """

    q: Fit
    r: Fit | None
    weights: Weights
    age: int
    change: float


class Hyperparameter(ABC):
    """The weights of one or more factors of one problem, which the M-step learns."""

    @abstractmethod
    def weights(self) -> Weights:
        """By the name of the factor."""

    @abstractmethod
    def update(self, progress: Progress) -> None:
        """Learn from the last E-step."""

    def inherit(self, earlier: Self, parents: Indices) -> None:  # noqa: B027
        """Go on from an earlier fit. Its mesh, which may be ours, has our elements in its `parents`."""

    def remaining(self, q: Fit) -> float:
        """How far it is from converged, on the scale of `Progress.change`."""
        return 0.0

    def trace(self) -> dict[str, Floats | float]:
        """What the run's history keeps of this step."""
        return {}
