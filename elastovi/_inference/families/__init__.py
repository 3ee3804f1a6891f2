"""Guides and optimisers other than the default, each continuing from the Laplace fit."""

from collections.abc import Callable

from elastovi._inference.families.banded import BandedCovarianceFamily, BandedFamily, BandedLowRankFamily
from elastovi._inference.families.family import Family
from elastovi._inference.families.limits import check_size
from elastovi._inference.families.projected import ProjectedFit, seeded
from elastovi._inference.families.sampled import AdamFit, PaperAdamFit
from elastovi._inference.families.stock import DiagonalFamily, FullFamily, LowRankFamily
from elastovi._inference.fit import LaplaceFit
from elastovi._inference.model import Weights
from elastovi._inference.problem import Problem
from elastovi._inference.settings import Settings

__all__ = ["check_size", "refit"]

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
    check_size(laplace.problem.latents.size, settings)
    warm = settings.optimizer != "adam_paper"
    with seeded(settings.seed):
        family = _FAMILIES[settings.guide](laplace.problem, laplace.weights, warm)
    if settings.optimizer == "gauss_newton":
        return ProjectedFit(laplace, family)
    return (AdamFit if warm else PaperAdamFit)(laplace, family, settings.seed)
