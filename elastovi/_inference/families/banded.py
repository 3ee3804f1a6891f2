"""The families of `elastovi.guides`: a banded precision, with or without low rank, or covariance."""

from functools import reduce
from typing import Any

import numpy as np
import torch
from scipy import sparse

from elastovi._arrays import Floats
from elastovi._inference.families.family import COLD_SCALE, Spread
from elastovi._inference.families.limits import check_band
from elastovi._inference.families.quadratic import coupling_pattern
from elastovi._inference.model.model import model
from elastovi._inference.model.problem import Problem
from elastovi.guides import AutoBandedCovariance, AutoBandedLowRank, _band
from elastovi.guides._band_spread import BandSpread, lower_triangle
from elastovi.guides._least_squares.equation import Weights
from elastovi.guides._quadratic import Quadratic

_NEGLIGIBLE = 0.01  # twice the ELBO that is lost, at most, by leaving an equation out of the precision


class Banded:
    """The band holds every equation but the mean log-modulus, in reverse Cuthill-McKee order.

    Attributes:
        correction_bandwidth: of the factor that Adam trains after a warm start; `None` for the whole band.
    """

    exact = True
    correction_bandwidth: int | None = 4

    def __init__(self, kind: Any, problem: Problem, weights: Weights, **options: Any) -> None:
        def origin(site: dict[str, Any]) -> torch.Tensor:
            return torch.zeros(site["fn"].shape(), dtype=torch.float64)

        pattern = coupling_pattern(problem)
        self.guide = kind(model, pattern=pattern, init_loc_fn=origin, init_scale=COLD_SCALE, **options)
        check_band(problem.latents.size, self.guide.bandwidth)
        self.guide._setup_prototype(problem, weights)
        self._order = self.guide._order.numpy()

    def _move(self, quadratic: Quadratic, columns: Floats | None) -> None:
        guide, given = self.guide, (quadratic.loc, quadratic.local, columns)
        if guide._start.is_set:
            guide._start.set(guide.loc.detach(), guide._order, *given)
        else:
            guide._warm_start(*given, correction_bandwidth=self.correction_bandwidth)


class BandedLowRankFamily(Banded):
    def __init__(self, problem: Problem, weights: Weights, warm: bool) -> None:
        super().__init__(AutoBandedLowRank, problem, weights, rank=self._rank(problem))

    def _rank(self, problem: Problem) -> int:
        return int("modulus_level" in problem.equations)

    def start_at(self, quadratic: Quadratic) -> None:
        self._move(quadratic, quadratic.columns)

    @torch.no_grad()
    def spread(self) -> Spread:
        root = self.guide._root()
        band, directions = reduce(_band.product, root.factors), root.directions
        core = torch.linalg.cholesky(torch.eye(len(directions)) + directions @ directions.T)
        scaled = torch.linalg.solve_triangular(core, directions, upper=False)
        pinned, banded = _band.solve(band, scaled, transpose=True).numpy().T, BandSpread(band.numpy())

        def variances(rows: sparse.csr_array) -> Floats:
            ordered = rows[:, self._order]
            return np.maximum(banded(ordered) - ((ordered @ pinned) ** 2).sum(axis=1), 0)

        return variances


class BandedFamily(BandedLowRankFamily):
    """The mean log-modulus does not fit in the band. Where it matters, the best diagonal stands in."""

    _stand_in: float | None = None

    def _rank(self, problem: Problem) -> int:
        return 0

    def start_at(self, quadratic: Quadratic) -> None:
        shape = (quadratic.columns**2).sum(axis=1)

        def loss(log_size: float) -> float:
            """`trace(P S) - log det S - n`, for the covariance `S` with this stand-in."""
            self._move(quadratic.stiffened(np.exp(log_size) * shape), None)
            band = self.guide._start.factor
            added = np.exp(log_size) * shape[self._order] @ _band.inverse_gram_diagonal(band).numpy()
            return self._left_out(quadratic) - added + 2 * float(band[:, 0].log().sum())

        if self._stand_in is None:
            self._move(quadratic, None)
            if self._left_out(quadratic) < _NEGLIGIBLE:
                return
        bounds = (-25.0, 5.0) if self._stand_in is None else (self._stand_in - 0.5, self._stand_in + 0.5)
        from scipy.optimize import minimize_scalar  # slow to import

        self._stand_in = minimize_scalar(loss, bounds=bounds, method="bounded", options={"xatol": 0.1}).x
        self._move(quadratic.stiffened(np.exp(self._stand_in) * shape), None)

    def _left_out(self, quadratic: Quadratic) -> float:
        rows = torch.from_numpy(quadratic.columns[self._order].T)
        return float(_band.solve(self.guide._start.factor, rows).square().sum())


class BandedCovarianceFamily(Banded):
    exact = False
    correction_bandwidth = 0

    def __init__(self, problem: Problem, weights: Weights, warm: bool) -> None:
        super().__init__(AutoBandedCovariance, problem, weights)

    def start_at(self, quadratic: Quadratic) -> None:
        guide, moving = self.guide, self.guide._start.is_set
        self._move(quadratic, quadratic.columns)
        if moving:
            guide._start.fit_covariance_factor(
                guide._order, quadratic.local, quadratic.columns, guide.bandwidth
            )

    @torch.no_grad()
    def spread(self) -> Spread:
        root = lower_triangle(reduce(_band.product, self.guide._root().factors).numpy())
        return lambda rows: (rows[:, self._order] @ root).power(2).sum(axis=1)
