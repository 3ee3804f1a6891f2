"""What every learned weight does, and what it is told."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Self

from elastovi._arrays import Floats, Indices
from elastovi._inference.fit import Fit
from elastovi._inference.model.problem import Problem, Scope
from elastovi.guides._least_squares.equation import Weights


@dataclass(frozen=True, eq=False)
class Progress:
    """The fit after an E-step.

    Attributes:
        q, r: the posterior, and the prior where its closed form is not used.
        weights: those that q was fitted under.
        steps, age: the E-steps since the start, and since the latents last changed.
        change: how far the last one moved the answer, in standard deviations.
    """

    q: Fit
    r: Fit | None
    weights: Weights
    steps: int
    age: int
    change: float


class Learned(ABC):
    """The weights of one or more factors, which the M-step learns.

    Attributes:
        unrest: how far they are from settled, on the scale of `Progress.change`.
    """

    unrest = 0.0

    @abstractmethod
    def weights(self) -> Weights:
        """By the name of the factor."""

    @abstractmethod
    def update(self, progress: Progress) -> None:
        """Learn from the last E-step."""

    def widen(self, progress: Progress) -> Scope | None:
        """The latents that the model should have, if the fit shows that it lacks some."""
        return None

    def adopt(self, problem: Problem) -> None:  # noqa: B027
        """Follow the model to other latents."""

    def inherit(self, earlier: Self, parents: Indices) -> None:  # noqa: B027
        """Go on from a fit on another mesh, whose elements `parents` (elements,) hold ours."""

    def trace(self) -> dict[str, Floats | float]:
        """What the run's history keeps of this step."""
        return {}
