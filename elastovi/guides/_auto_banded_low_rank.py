"""The guide whose precision is banded plus low rank."""

import math
from collections.abc import Callable
from typing import Any

from torch import Tensor, nn

from elastovi.guides._auto_banded import AutoBanded, checked_count
from elastovi.guides._centre import init_to_centre
from elastovi.guides._roots import PrecisionRoot


class AutoBandedLowRank(AutoBanded):
    """A normal guide of precision `L L^T + U U^T`, with `L` lower triangular and banded, and `U` (n, rank).

    A banded precision is exact for chains and fields, although their covariance is dense. Each column of `U`
    adds one global constraint, such as a measured sum. Time and memory are linear in `n`, the number of
    unconstrained latents: all sites, flattened, in the order that the model samples them.

        guide = AutoBandedLowRank(model, bandwidth=1, rank=2)
        svi = SVI(model, guide, ClippedAdam({"lr": 0.03, "lrd": 0.999}), Trace_ELBO())

    Args:
        model: A Pyro model with continuous latents.
        bandwidth: The number of diagonals of `L` below the main one; 1 unless this or `pattern` is given.
        rank: The number of columns of `U`.
        pattern: A sparse or dense matrix, (n, n), not zero where two latents are coupled. The guide orders
            the latents by reverse Cuthill-McKee and takes the bandwidth that holds the pattern.
        init_loc_fn: A Pyro initialisation function. By default each site starts at the centre of its prior.
        init_scale: The first standard deviation of each unconstrained latent.
    """

    _scale_power = -1

    def __init__(
        self,
        model: Callable[..., Any],
        *,
        bandwidth: int | None = None,
        rank: int = 0,
        pattern: Any = None,
        init_loc_fn: Callable[..., Any] = init_to_centre,
        init_scale: float = 0.1,
    ) -> None:
        super().__init__(
            model, bandwidth=bandwidth, pattern=pattern, init_loc_fn=init_loc_fn, init_scale=init_scale
        )
        self.rank = checked_count("rank", rank)

    def _create_parameters(self, loc: Tensor, scale: float, bandwidth: int) -> None:
        super()._create_parameters(loc, scale, bandwidth)
        self._shapes["directions"] = (min(self.rank, len(loc)), len(loc))
        # Zero is a saddle point, so the columns begin a little off it.
        self.directions = nn.Parameter(loc.new_empty(self._shapes["directions"]).normal_(std=0.03))

    def _root(self) -> PrecisionRoot:
        # U is trained as L^-1 U, which has no units.
        return PrecisionRoot([self._factor()], self._checked("directions") / math.sqrt(self.latent_dim))
