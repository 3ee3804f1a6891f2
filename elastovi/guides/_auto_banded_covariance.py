"""The guide whose covariance is banded."""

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
        return CovarianceRoot([self._factor()])
