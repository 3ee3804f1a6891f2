"""The families of `elastovi.guides`: a banded precision, with or without low rank, or covariance."""

from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np
import torch
from scipy import sparse
from torch import Tensor

from elastovi._arrays import Floats
from elastovi._inference.families.family import COLD_SCALE, Family, Spread
from elastovi._inference.families.limits import check_band
from elastovi._inference.families.projection import covariance_band, precision_band
from elastovi._inference.families.quadratic import Quadratic, coupling_pattern
from elastovi._inference.model.problem import Problem
from elastovi.guides import AutoBandedCovariance, AutoBandedLowRank, _band
from elastovi.guides._auto_banded import AutoBanded
from elastovi.guides._least_squares.equation import Weights
from elastovi.guides._normal import Colouring
from elastovi.guides._roots import CovarianceRoot, PrecisionRoot

_NEGLIGIBLE = 0.01  # twice the ELBO that is lost, at most, by leaving an equation out of the precision


class Banded(Family, AutoBanded):
    """The band holds every equation but the mean log-modulus, in reverse Cuthill-McKee order.

    The start's factor is frozen, and is multiplied by the trained one.

    Attributes:
        correction_bandwidth: of the factor that Adam trains after a warm start; `None` for the whole band.
    """

    correction_bandwidth: int | None = 4
    _order: Tensor
    _start: Any = None  # the `Colouring` of the start, whose root is a `PrecisionRoot`

    def __init__(self, problem: Problem, weights: Weights, warm: bool, **options: Any) -> None:
        pattern = coupling_pattern(problem)
        super().__init__(problem, weights, pattern=pattern, init_scale=COLD_SCALE, **options)

    def _check_model(self) -> None:
        check_band(self.latent_dim, self.bandwidth)

    def start_at(self, quadratic: Quadratic) -> None:
        if self._start is None:
            bandwidth = self.bandwidth if self.correction_bandwidth is None else self.correction_bandwidth
            self._create_parameters(torch.zeros_like(self.loc), 1.0, min(bandwidth, self.bandwidth))
            for parameter in self.parameters():  # the low rank too, which otherwise begins at random
                parameter.data.zero_()
        ordered = quadratic.reordered(self._order.numpy())
        factor = torch.from_numpy(precision_band(ordered.local))
        root = PrecisionRoot([factor], _band.solve(factor, torch.from_numpy(ordered.columns.T)))
        self._start = Colouring(torch.tensor(quadratic.loc), root, self._order)

    def _mean(self) -> Tensor:
        return super()._mean() if self._start is None else self._start(super()._mean())


class BandedLowRankFamily(Banded, AutoBandedLowRank):
    exact, _rank = True, 1

    def __init__(self, problem: Problem, weights: Weights, warm: bool) -> None:
        super().__init__(problem, weights, warm, rank=self._rank * ("modulus_level" in problem.equations))

    def _root(self) -> PrecisionRoot:
        trained = super()._root()
        if self._start is None:
            return trained
        # The start's U must stay in place while L moves: along it the posterior may be very narrow.
        given = _band.solve(trained.factors[0], self._start.root.directions)
        return PrecisionRoot([*self._start.root.factors, *trained.factors], trained.directions + given)

    @torch.no_grad()
    def spread(self) -> Spread:
        root, order = self._root(), self._order.numpy()
        band = reduce(_band.product, root.factors)
        pinned, banded = root.pinned(band).numpy().T, band_spread(band)

        def variances(rows: sparse.csr_array) -> Floats:
            ordered = rows[:, order]
            return np.maximum(banded(ordered) - ((ordered @ pinned) ** 2).sum(axis=1), 0)

        return variances


class BandedFamily(BandedLowRankFamily):
    """The mean log-modulus does not fit in the band. Where it matters, the best diagonal stands in."""

    _rank = 0
    _stand_in: float | None = None

    def start_at(self, quadratic: Quadratic) -> None:
        shape, order = (quadratic.columns**2).sum(axis=1), self._order.numpy()
        local = replace(quadratic, columns=quadratic.columns[:, :0])

        def start_with(size: float) -> tuple[Tensor, float]:
            """The start's band with this stand-in, and the trace of what it leaves out."""
            Banded.start_at(self, local.stiffened(size * shape))
            (band,) = self._start.root.factors
            return band, float(_band.solve(band, torch.from_numpy(quadratic.columns[order].T)).square().sum())

        def loss(log_size: float) -> float:
            """`trace(P S) - log det S - n`, for the covariance `S` with this stand-in."""
            band, left_out = start_with(np.exp(log_size))
            added = np.exp(log_size) * shape[order] @ _band.inverse_gram_diagonal(band).numpy()
            return left_out - added + 2 * float(band[:, 0].log().sum())

        if self._stand_in is None and start_with(0.0)[1] < _NEGLIGIBLE:
            return
        bounds = (-25.0, 5.0) if self._stand_in is None else (self._stand_in - 0.5, self._stand_in + 0.5)
        from scipy.optimize import minimize_scalar  # slow to import

        self._stand_in = minimize_scalar(loss, bounds=bounds, method="bounded", options={"xatol": 0.1}).x
        start_with(np.exp(self._stand_in))


class BandedCovarianceFamily(Banded, AutoBandedCovariance):
    correction_bandwidth = 0
    _frozen: tuple[Tensor, ...] = ()

    def start_at(self, quadratic: Quadratic) -> None:
        super().start_at(quadratic)
        ordered = quadratic.reordered(self._order.numpy())
        self._frozen = (torch.from_numpy(covariance_band(ordered, self.bandwidth)),)

    def _root(self) -> CovarianceRoot:
        return CovarianceRoot([*self._frozen, self._factor()])

    @torch.no_grad()
    def spread(self) -> Spread:
        band, order = reduce(_band.product, self._root().factors).numpy(), self._order.numpy()
        root = sparse.dia_array((band.T, -np.arange(band.shape[1])), (len(band), len(band))).tocsr()
        return lambda rows: (rows[:, order] @ root).power(2).sum(axis=1)


def band_spread(band: Tensor) -> Spread:
    """Under the precision `L L^T`, of forms in the band's order. One wider than the band costs a solve."""
    blocks = [(own.numpy(), across.numpy()) for own, across in _band.inverse_gram_blocks(band)][::-1]
    width = len(blocks[0][0])

    def spread(rows: sparse.csr_array) -> Floats:
        variances, filled = np.zeros(rows.shape[0]), np.flatnonzero(np.diff(rows.indptr))
        first = np.minimum.reduceat(rows.indices, rows.indptr[filled]) // width
        narrow = np.maximum.reduceat(rows.indices, rows.indptr[filled]) // width <= first + 1
        for block in np.unique(first[narrow]):
            (own, across), chosen = blocks[block], filled[narrow & (first == block)]
            window = np.block([[own, across], [across.T, blocks[block + 1][0]]]) if across.size else own
            part = rows[chosen][:, block * width : block * width + len(window)]
            variances[chosen] = part.multiply(part @ window).sum(axis=1)
        wide = torch.from_numpy(rows[filled[~narrow]].toarray())
        variances[filled[~narrow]] = _band.solve(band, wide).square().sum(1).numpy()
        return variances

    return spread
