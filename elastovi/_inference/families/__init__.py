"""Guides and optimisers other than the default, each continuing from the Laplace fit."""

from collections.abc import Callable

from elastovi._inference.families.banded import BandedCovarianceFamily, BandedFamily, BandedLowRankFamily
from elastovi._inference.families.family import Family
from elastovi._inference.families.limits import check_family, check_size, family_warnings
from elastovi._inference.families.projected import ProjectedFit, seeded
from elastovi._inference.families.sampled import AdamFit, PaperAdamFit
from elastovi._inference.families.stock import DiagonalFamily, FullFamily, LowRankFamily
from elastovi._inference.fit import LaplaceFit
from elastovi._inference.model.problem import Problem
from elastovi._inference.settings import Settings
from elastovi.guides._least_squares.equation import Weights

__all__ = ["check_family", "check_size", "family_warnings", "new_family", "refit"]

_FAMILIES: dict[str, Callable[[Problem, Weights, bool], Family]] = {
    "diagonal": DiagonalFamily,
    "low_rank": LowRankFamily,
    "full": FullFamily,
    "banded": BandedFamily,
    "banded_low_rank": BandedLowRankFamily,
    "banded_covariance": BandedCovarianceFamily,
}


def refit(laplace: LaplaceFit, settings: Settings) -> ProjectedFit:
    """Take over a Laplace fit that has made a step. The new fit has moments after its first `advance`."""
    family = new_family(laplace.problem, laplace.weights, settings)
    if settings.optimizer == "gauss_newton":
        return ProjectedFit(laplace, family)
    return (AdamFit if settings.optimizer == "adam" else PaperAdamFit)(laplace, family, settings.seed)


def new_family(problem: Problem, weights: Weights, settings: Settings) -> Family:
    """The untrained guide that the settings name."""
    check_size(problem.latents.size, settings)
    with seeded(settings.seed):
        return _FAMILIES[settings.guide](problem, weights, settings.optimizer != "adam_paper")
