"""The families that Pyro has: diagonal, diagonal plus low rank, and full covariance."""

from typing import Any

import numpy as np
import pyro.distributions as dist
import torch
from pyro.infer.autoguide import AutoDiagonalNormal, AutoLowRankMultivariateNormal, AutoMultivariateNormal
from scipy import linalg
from torch import Tensor

from elastovi._arrays import Floats
from elastovi._inference.families.family import COLD_SCALE, Family, Spread
from elastovi._inference.families.projection import SoftModes
from elastovi._inference.families.quadratic import Quadratic
from elastovi._inference.model.problem import Problem
from elastovi.guides._least_squares.equation import Weights
from elastovi.guides._normal import StructuredNormal

_MOST_RANK = 40


def low_rank(latent_count: int) -> int:
    """Pyro's default, the root of the dimension, up to a limit."""
    return min(round(latent_count**0.5), _MOST_RANK)


class _Start(torch.distributions.Transform):
    """The map `loc + root x`. `root` is a diagonal, (n,), or lower triangular, (n, n)."""

    domain = codomain = dist.constraints.real_vector

    def __init__(self, loc: Floats, root: Floats) -> None:
        super().__init__()
        self.loc, self.root = torch.tensor(loc), torch.from_numpy(np.ascontiguousarray(root))

    def _call(self, x: Tensor) -> Tensor:
        return self.loc + (x * self.root if self.root.dim() == 1 else x @ self.root.T)

    def _inverse(self, y: Tensor) -> Tensor:
        if self.root.dim() == 1:
            return (y - self.loc) / self.root
        rows = (y - self.loc).reshape(-1, len(self.loc))
        return torch.linalg.solve_triangular(self.root.T, rows, upper=True, left=False).reshape(y.shape)

    def log_abs_det_jacobian(self, x: Tensor, y: Tensor) -> Tensor:
        return (self.root if self.root.dim() == 1 else self.root.diagonal()).log().sum()


class _Stock(Family):
    """One of Pyro's guides, moved and scaled by the start. The first start changes nothing."""

    _warm_scale = 1.0

    def __init__(self, problem: Problem, weights: Weights, warm: bool, **options: Any) -> None:
        super().__init__(problem, weights, init_scale=self._warm_scale if warm else COLD_SCALE, **options)
        self._start = _Start(np.zeros(self.latent_dim), np.ones(self.latent_dim))

    def _correction(self) -> Any:
        return super().get_posterior()

    def get_posterior(self, *args: Any, **kwargs: Any) -> StructuredNormal:
        return StructuredNormal(self._correction(), [self._start], validate_args=False)


class DiagonalFamily(_Stock, AutoDiagonalNormal):
    def start_at(self, quadratic: Quadratic) -> None:
        self._start = _Start(quadratic.loc, quadratic.diagonal() ** -0.5)

    def spread(self) -> Spread:
        variances = (self._start.root * self.scale).detach().numpy() ** 2
        return lambda rows: rows.power(2) @ variances


class LowRankFamily(_Stock, AutoLowRankMultivariateNormal):
    _warm_scale = 2**0.5  # Pyro gives half of the variance to the low rank

    def __init__(self, problem: Problem, weights: Weights, warm: bool) -> None:
        super().__init__(problem, weights, warm, rank=low_rank(problem.latents.size))
        self._modes, self._columns = SoftModes(*self.cov_factor.shape), torch.zeros_like(self.cov_factor)
        if warm:
            self.cov_factor.data.zero_()

    def _correction(self) -> Any:
        """The start's columns are added after Pyro's `scale`, which would bend them."""
        scale = self.scale
        columns = self._columns + self.cov_factor * scale[:, None]
        return dist.LowRankMultivariateNormal(self.loc, columns, scale * scale)

    def start_at(self, quadratic: Quadratic) -> None:
        scale, columns = self._modes.fit(quadratic)
        self._start, self._columns = _Start(quadratic.loc, scale), torch.from_numpy(columns)

    def spread(self) -> Spread:
        correction, scale = self._correction(), self._start.root
        variances = (scale**2 * correction.cov_diag).detach().numpy()
        columns = (scale[:, None] * correction.cov_factor).detach().numpy()
        return lambda rows: rows.power(2) @ variances + ((rows @ columns) ** 2).sum(axis=1)


class FullFamily(_Stock, AutoMultivariateNormal):
    exact = True

    def start_at(self, quadratic: Quadratic) -> None:
        # Factorised back to front, the precision has an inverse root that is lower triangular.
        precision = quadratic.local.toarray() + quadratic.columns @ quadratic.columns.T
        factor = linalg.cholesky(precision[::-1, ::-1], check_finite=False)
        self._start = _Start(quadratic.loc, linalg.lapack.dtrtri(factor)[0][::-1, ::-1])

    @torch.no_grad()
    def spread(self) -> Spread:
        start, trained = self._start.root, self.scale[:, None] * self.scale_tril
        root = (start[:, None] * trained if start.dim() == 1 else start @ trained).numpy()
        return lambda rows: ((rows @ root) ** 2).sum(axis=1)
