"""Guides and optimisers other than the default, each continuing from the Laplace fit."""

from elastovi._inference.fit import Fit, LaplaceFit
from elastovi._inference.settings import Settings


def refit(laplace: LaplaceFit, settings: Settings) -> Fit:
    raise NotImplementedError
