"""What a fit needs from a family of guides."""

from collections.abc import Callable
from typing import Protocol

from pyro.infer.autoguide import AutoContinuous
from scipy import sparse

from elastovi._arrays import Floats
from elastovi.guides._quadratic import Quadratic

Spread = Callable[[sparse.csr_array], Floats]
COLD_SCALE = 0.1  # the first standard deviation of a guide without a warm start


class Family(Protocol):
    """A Pyro guide of the model, whose parameters are a correction to a frozen start.

    They are measured in the start's standard deviations, and begin as no correction at all.

    Attributes:
        exact: the family holds every Gaussian that the model's curvature can describe, or nearly.
    """

    guide: AutoContinuous
    exact: bool

    def start_at(self, quadratic: Quadratic) -> None:
        """Make the start the member with the highest ELBO against this normal. The correction stays."""

    def spread(self) -> Spread:
        """The guide's variance, (count,), of each of any linear forms (count, n) that one equation holds."""
