"""Every family of guides on the paper's small forward problem, by Gauss-Newton and by Adam."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import torch
from scipy import sparse

from elastovi._arrays import Floats
from elastovi._inference.families import new_family, refit
from elastovi._inference.families.banded import Banded
from elastovi._inference.families.projected import ProjectedFit
from elastovi._inference.families.quadratic import coupling_pattern, quadratic_at
from elastovi._inference.families.sampled import AdamFit, PaperAdamFit
from elastovi._inference.families.stock import low_rank
from elastovi._inference.fit import LaplaceFit
from elastovi._inference.isolation import isolated
from elastovi._inference.settings import Settings
from elastovi._studies.plate import plate
from elastovi.guides._least_squares.equation import Weights
from elastovi.guides._ordering import narrow_order

# With no equation that reaches across the mesh, `banded_low_rank` has rank 0 and is `banded`.
GUIDES = ("diagonal", "low_rank", "banded_covariance", "banded", "full")
PRINTED = {"diagonal": -175.50, "banded_covariance": -156.39, "full": -156.2264}
ARRIVED = 0.7  # of the ELBO, below the family's optimum
_ROUNDS = 11
_NARROWER = 3.0
_BOLDER = 2.0


@dataclass(frozen=True)
class Outcome:
    """One fitted guide.

    Attributes:
        covariance: (42, 42), 24 stresses and then 18 displacements.
        curve: the estimate of the ELBO at each of Adam's steps; empty for Gauss-Newton.
    """

    elbo: float
    covariance: Floats
    curve: Floats


class _UnaidedFit(AdamFit):
    """Adam is given the mean, but must find the covariance: it starts diagonal and too narrow."""

    particles = 64
    first_rate, last_rate, decay = 0.2, 0.003, 0.78

    def _adam_options(self, name: str) -> dict[str, Any]:
        """So few parameters can bear longer steps in a dense factor."""
        rate = min(self._rate, _BOLDER * super()._adam_options(name)["lr"])
        return {"lr": rate, "betas": (0.9, 0.95), "eps": 1e-3}

    def _prepare(self, weights: Weights) -> None:
        if not self.elbos:
            self.arguments = (self.problem, weights)
            if isinstance(self.family, Banded):
                self.family.correction_bandwidth = None
            exact = quadratic_at(self.problem, weights, self.laplace.mean)
            crude = sparse.diags_array(_NARROWER**2 * exact.diagonal(), format="csr")
            self.family.start_at(replace(exact, local=crude))


def fit_guide(settings: Settings) -> Outcome:
    """Fit the guide of the settings, with their optimiser and seed."""
    problem, weights = plate()
    with isolated(settings.seed):
        laplace = LaplaceFit(problem, np.zeros(problem.latents.size))
        laplace.advance(weights)
        fit: ProjectedFit
        if settings.optimizer == "gauss_newton":
            fit, rounds = refit(laplace, settings), 1
        else:
            kind = _UnaidedFit if settings.optimizer == "adam" else PaperAdamFit
            fit, rounds = kind(laplace, new_family(problem, weights, settings), settings.seed), _ROUNDS
        for _ in range(rounds):
            fit.advance(weights)
        return Outcome(fit.elbo(), _covariance(fit), np.array(fit.elbos if isinstance(fit, AdamFit) else []))


def _covariance(fit: ProjectedFit) -> Floats:
    """The inverse of the Hessian of the guide's own density."""
    posterior = fit.family.get_posterior()
    hessian = torch.autograd.functional.hessian(posterior.log_prob, torch.from_numpy(fit.mean))
    return np.linalg.inv(-hessian.numpy())


def parameter_counts(divisions: Iterable[int] = (2, 4, 8, 16, 32, 64)) -> dict[str, list[int]]:
    """The number of `latents` on finer meshes of the plate, and of each family's covariance parameters."""
    rows = []
    for count in divisions:
        problem = plate(count)[0]
        size, width = problem.latents.size, narrow_order(coupling_pattern(problem))[1]
        band = size * (width + 1) - width * (width + 1) // 2
        rows.append((size, size, size * (1 + low_rank(size)), band, band, size * (size + 1) // 2))
    return dict(zip(("latents", *GUIDES), map(list, zip(*rows, strict=True)), strict=True))


def growth(counts: dict[str, list[int]], guide: str) -> float:
    """The power of the dimension with which the parameters grow, between the two finest meshes."""
    latents, parameters = (np.log(counts[name][-1] / counts[name][-2]) for name in ("latents", guide))
    return float(parameters / latents)
