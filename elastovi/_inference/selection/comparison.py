"""The one rule for every choice of model: the highest log-evidence, less the prior odds against."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from math import inf
from typing import Any, Generic, TypeVar

import numpy as np

from elastovi._inference.inversion import Inversion
from elastovi._inference.model.hypothesis import Hypothesis

Choice = TypeVar("Choice")

# The log of the prior odds against each addition to a model.
DEPARTURE = 4.0
DRIFT = 2.0  # less, since most lenses have some
REGION = 6.0  # more, since its place and its shape were chosen with the same data
CORRELATED_NOISE = 8.0  # four standard errors of its test
CONSTANT = 25.0  # of a law: two whole fits differ by as much for their hyperparameters alone
# A curvature foresees another hypothesis only near the mode. That is taken to be reached once the constants
# move by little, in prior standard deviations; but not before so many steps, and after so many in any case.
NEAR_MODE, EARLIEST, LATEST = 0.15, 3, 10
ROUGH = 0.1  # the tolerance of a fit that is only to be compared, or to be given shapes


@dataclass(frozen=True, eq=False)
class Candidate(Generic[Choice]):
    """A hypothesis, a law or a fit. Both numbers count from a baseline that it shares with its rivals.

    Attributes:
        log_evidence: from the curvature of the fit in hand, or from a fit of its own.
        cost: the log of the prior odds against it.
    """

    choice: Choice
    log_evidence: float = 0.0
    cost: float = 0.0

    @classmethod
    def required(cls, choice: Choice) -> "Candidate[Choice]":
        """One that a rule calls for, where the evidence cannot tell."""
        return cls(choice, inf)

    @classmethod
    def joint(cls, choice: Choice, parts: Sequence["Candidate[Any]"]) -> "Candidate[Choice]":
        """One that makes several independent changes at once."""
        return cls(choice, sum(one.log_evidence for one in parts), sum(one.cost for one in parts))

    @property
    def score(self) -> float:
        return float(np.nan_to_num(self.log_evidence - self.cost, nan=-inf))


def best(candidates: Iterable[Candidate[Choice]]) -> Candidate[Choice]:
    """The first wins a tie."""
    return max(candidates, key=lambda one: one.score)


# Offers other hypotheses for a fit that has just taken a step. The fit's own is their baseline.
Proposer = Callable[[Inversion], Iterable[Candidate[Hypothesis]]]


def selected(fit: Inversion, proposers: Sequence[Proposer]) -> Hypothesis | None:
    """The winner of the first proposer that has one over the fit's own hypothesis."""
    incumbent = Candidate(fit.problem.hypothesis)
    winners = (best([incumbent, *propose(fit)]) for propose in proposers)
    return next((one.choice for one in winners if one is not incumbent), None)


def once_converged(propose: Proposer) -> Proposer:
    """The same, asked only once: when the fit has roughly converged."""
    asked: list[bool] = []

    def late(fit: Inversion) -> Iterable[Candidate[Hypothesis]]:
        if asked or not fit.converged(ROUGH):
            return ()
        asked.append(True)
        return propose(fit)

    return late


def near_mode(fit: Inversion) -> bool:
    """Whether the law's constants have had the first chance to explain the misfit."""
    moved, steps = fit.q.laplace.direction[fit.problem.latents.slices["constants"]], len(fit.history)
    still = steps >= EARLIEST and np.abs(moved).max(initial=0) < NEAR_MODE
    return bool(still or steps >= LATEST or fit.converged(ROUGH))
