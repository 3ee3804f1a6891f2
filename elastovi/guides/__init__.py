"""Pyro autoguides for posteriors whose latents are coupled mostly to their neighbours.

They work with any Pyro model of continuous latents, and know nothing of elasticity.
"""

from elastovi.guides._auto_banded_covariance import AutoBandedCovariance
from elastovi.guides._auto_banded_low_rank import AutoBandedLowRank
from elastovi.guides._auto_sparse_laplace import AutoSparseLaplace

__all__ = ["AutoBandedCovariance", "AutoBandedLowRank", "AutoSparseLaplace"]
