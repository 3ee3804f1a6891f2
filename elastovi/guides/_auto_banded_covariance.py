"""The guide whose covariance is banded."""

from typing import Any

from elastovi.guides._auto_banded import AutoBanded
from elastovi.guides._roots import CovarianceRoot


class AutoBandedCovariance(AutoBanded):
    """A normal guide of covariance `L L^T`, with `L` lower triangular and banded.

    This is the form of Bruder and Koutsourelakis. Latents farther apart than the bandwidth are independent,
    so where correlations reach farther its intervals are too narrow, and `AutoBandedLowRank` fits better.

    Args:
        model: A Pyro model with continuous latents.
        bandwidth: The number of diagonals of `L` below the main one; 1 unless this or `pattern` is given.
        pattern: A sparse or dense matrix, (n, n), not zero where two latents are correlated. The guide orders
            the latents by reverse Cuthill-McKee and takes the bandwidth that holds the pattern.
        init_loc_fn: A Pyro initialisation function. By default each site starts at the centre of its prior.
        init_scale: The first standard deviation of each unconstrained latent.
    """

    _scale_power = 1

    def _root(self) -> CovarianceRoot:
        if self._start.is_set:
            return CovarianceRoot([self._start.covariance_factor, self._factor()])
        return CovarianceRoot([self._factor()])

    def _warm_start(
        self, loc: Any, precision: Any, columns: Any = None, *, correction_bandwidth: int | None = None
    ) -> None:
        """Restart from the member of this family whose ELBO against the given normal is highest."""
        super()._warm_start(loc, precision, columns, correction_bandwidth=correction_bandwidth)
        self._start.fit_covariance_factor(self._order, precision, columns, self.bandwidth)
