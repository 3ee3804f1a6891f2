"""The families that Pyro has: diagonal, diagonal plus low rank, and full covariance."""

from typing import Any

import numpy as np
import torch
from scipy import linalg

from elastovi._arrays import Floats
from elastovi._inference.families.family import COLD_SCALE, Spread
from elastovi._inference.model.model import model
from elastovi._inference.model.problem import Problem
from elastovi.guides._least_squares.equation import Weights
from elastovi.guides._quadratic import Quadratic
from elastovi.guides._soft_modes import SoftModes
from elastovi.guides._whitened import Diagonal, Full, LowRank, Start

_MOST_RANK = 40


def low_rank(latent_count: int) -> int:
    """Pyro's default, the root of the dimension, up to a limit."""
    return min(round(latent_count**0.5), _MOST_RANK)


def _prepared(kind: Any, problem: Problem, weights: Weights, scale: float, **options: Any) -> Any:
    """A guide that has its parameters, in float64, and a start that changes nothing."""

    def origin(site: dict[str, Any]) -> torch.Tensor:
        return torch.zeros(site["fn"].shape(), dtype=torch.float64)

    guide = kind(model, init_loc_fn=origin, init_scale=scale, **options)
    guide._setup_prototype(problem, weights)
    guide.start = _start(np.zeros(problem.latents.size), np.ones(problem.latents.size))
    return guide


def _start(loc: Floats, root: Floats) -> Start:
    return Start(torch.tensor(loc), torch.from_numpy(np.ascontiguousarray(root)))


class DiagonalFamily:
    exact = False

    def __init__(self, problem: Problem, weights: Weights, warm: bool) -> None:
        self.guide = _prepared(Diagonal, problem, weights, 1.0 if warm else COLD_SCALE)

    def start_at(self, quadratic: Quadratic) -> None:
        self.guide.start = _start(quadratic.loc, quadratic.diagonal() ** -0.5)

    def spread(self) -> Spread:
        variances = (self.guide.start.root * self.guide.scale).detach().numpy() ** 2
        return lambda rows: rows.power(2) @ variances


class LowRankFamily:
    exact = False

    def __init__(self, problem: Problem, weights: Weights, warm: bool) -> None:
        size, rank = problem.latents.size, low_rank(problem.latents.size)
        self.guide = _prepared(LowRank, problem, weights, 2**0.5 if warm else COLD_SCALE, rank=rank)
        self.guide.columns = torch.zeros(size, rank, dtype=torch.float64)
        if warm:
            self.guide.cov_factor.data.zero_()
        self._modes = SoftModes(size, rank)

    def start_at(self, quadratic: Quadratic) -> None:
        scale, columns = self._modes.fit(quadratic)
        self.guide.start, self.guide.columns = _start(quadratic.loc, scale), torch.from_numpy(columns)

    def spread(self) -> Spread:
        white, scale = self.guide.get_posterior().white, self.guide.start.root
        variances = (scale**2 * white.cov_diag).detach().numpy()
        columns = (scale[:, None] * white.cov_factor).detach().numpy()
        return lambda rows: rows.power(2) @ variances + ((rows @ columns) ** 2).sum(axis=1)


class FullFamily:
    exact = True

    def __init__(self, problem: Problem, weights: Weights, warm: bool) -> None:
        self.guide = _prepared(Full, problem, weights, 1.0 if warm else COLD_SCALE)

    def start_at(self, quadratic: Quadratic) -> None:
        # Factorised back to front, the precision has an inverse root that is lower triangular.
        precision = quadratic.local.toarray() + quadratic.columns @ quadratic.columns.T
        factor = linalg.cholesky(precision[::-1, ::-1], check_finite=False)
        self.guide.start = _start(quadratic.loc, linalg.lapack.dtrtri(factor)[0][::-1, ::-1])

    def spread(self) -> Spread:
        with torch.no_grad():
            start, trained = self.guide.start.root, self.guide.scale[:, None] * self.guide.scale_tril
            root = (start[:, None] * trained if start.dim() == 1 else start @ trained).numpy()
        return lambda rows: ((rows @ root) ** 2).sum(axis=1)
