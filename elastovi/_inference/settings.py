"""Choices of method. The defaults serve every case; the rest reproduce the paper."""

from dataclasses import dataclass
from math import isfinite
from numbers import Integral, Real

from elastovi._errors import InputError

_CHOICES = {
    "prior": ("student_t", "total_variation"),
    "guide": ("banded_low_rank", "banded", "low_rank", "diagonal", "full", "banded_covariance"),
    "optimizer": ("gauss_newton", "adam", "adam_paper"),
    "residual": ("relative", "stress"),
}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How `infer` works.

    Attributes:
        prior: the law of the jumps of log-modulus between neighbouring elements.
        prior_weight: the inverse scale of those jumps (the paper's theta_C); learned if `None`.
        guide: the family of the posterior q and of the prior approximation r.
        optimizer: `gauss_newton` (variational Laplace), `adam` (the sampled ELBO), or `adam_paper`
            (the same with a constant rate, from a random start).
        residual: the constitutive residual `relative` to the modulus, or in the paper's `stress` units.
        fit_prior: fit r by SVI even where its closed form is exact.
        shapes: fit a smooth trend and the outlines of inclusions. It takes the default prior and guide.
        max_iterations: the most M-steps.
        seed: for posterior draws and for Adam.
    """

    prior: str = "student_t"
    prior_weight: float | None = None
    guide: str = "banded_low_rank"
    optimizer: str = "gauss_newton"
    residual: str = "relative"
    fit_prior: bool = False
    max_iterations: int = 100
    seed: int = 0
    shapes: bool = True

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if getattr(self, name) not in choices:
                raise InputError(f"{name} is {getattr(self, name)!r}. Choose one of: {', '.join(choices)}.")
        weight = self.prior_weight
        if weight is not None and not (isinstance(weight, Real) and isfinite(weight) and weight > 0):
            raise InputError(f"prior_weight is {weight!r}. Give a positive number, or null to learn it.")
        for name in ("fit_prior", "shapes"):
            if not isinstance(getattr(self, name), bool):
                raise InputError(f"{name} is {getattr(self, name)!r}. Give true or false.")
        for name, least in (("max_iterations", 1), ("seed", 0)):
            value = getattr(self, name)
            if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
                raise InputError(f"{name} is {value!r}. Give a whole number, at least {least}.")


def is_laplace(settings: Settings) -> bool:
    """Whether the guide and the optimiser are the defaults."""
    return (settings.guide, settings.optimizer) == (Settings.guide, Settings.optimizer)


def draws_shapes(settings: Settings) -> bool:
    """Shapes need the default guide, optimiser and prior."""
    usual = (settings.prior, settings.prior_weight) == (Settings.prior, None)
    return settings.shapes and usual and is_laplace(settings)
