"""Pyro's own autoguides, moved and scaled by a frozen start."""

from typing import Any, ClassVar, NamedTuple

import pyro.distributions as dist
import torch
from pyro.distributions.score_parts import ScoreParts
from pyro.distributions.util import detach
from pyro.infer.autoguide import AutoDiagonalNormal, AutoLowRankMultivariateNormal, AutoMultivariateNormal
from torch import Tensor


class Start(NamedTuple):
    """The map `loc + root x`. `root` is a diagonal, (n,), or lower triangular, (n, n)."""

    loc: Tensor
    root: Tensor

    def colour(self, white: Tensor) -> Tensor:
        return self.loc + (white * self.root if self.root.dim() == 1 else white @ self.root.T)

    def whiten(self, value: Tensor) -> Tensor:
        offset = value - self.loc
        if self.root.dim() == 1:
            return offset / self.root
        rows = offset.reshape(-1, len(self.loc))
        return torch.linalg.solve_triangular(self.root.T, rows, upper=True, left=False).reshape(offset.shape)

    def log_determinant(self) -> Tensor:
        return (self.root if self.root.dim() == 1 else self.root.diagonal()).log().sum()


class Coloured(dist.TorchDistribution):
    """A normal `white` after the start's map. All members of a batch share their parameters."""

    arg_constraints: ClassVar[dict[str, Any]] = {}  # type: ignore[misc]
    support = dist.constraints.real_vector
    has_rsample = True

    def __init__(self, white: Any, start: Start, batch_shape: Any = ()) -> None:
        self.white, self.start = white, start
        super().__init__(torch.Size(batch_shape), white.event_shape, validate_args=False)

    def expand(self, batch_shape: Any, _instance: Any = None) -> "Coloured":
        return Coloured(self.white, self.start, batch_shape)

    @property
    def mean(self) -> Tensor:
        return self.start.colour(self.white.mean)

    def rsample(self, sample_shape: Any = ()) -> Tensor:
        return self.start.colour(self.white.rsample(torch.Size(sample_shape) + self.batch_shape))

    def log_prob(self, value: Tensor) -> Tensor:
        return self.white.log_prob(self.start.whiten(value)) - self.start.log_determinant()

    def entropy(self) -> Tensor:
        return self.white.entropy() + self.start.log_determinant()

    def score_parts(self, x: Tensor, *args: Any, **kwargs: Any) -> ScoreParts:
        """The path derivative alone, as in `elastovi.guides`: the score has mean zero and is only noise."""
        density = Coloured(detach(self.white), self.start).log_prob(x)
        return ScoreParts(density, 0, density)  # type: ignore[arg-type]


class Diagonal(AutoDiagonalNormal):
    start: Start

    def get_posterior(self, *args: Any, **kwargs: Any) -> Coloured:
        return Coloured(super().get_posterior(), self.start)


class Full(AutoMultivariateNormal):
    start: Start

    def get_posterior(self, *args: Any, **kwargs: Any) -> Coloured:
        return Coloured(super().get_posterior(), self.start)


class LowRank(AutoLowRankMultivariateNormal):
    """The start's `columns`, (n, rank), are added after Pyro's `scale`, which would bend them."""

    start: Start
    columns: Tensor

    def get_posterior(self, *args: Any, **kwargs: Any) -> Coloured:
        scale = self.scale
        columns = self.columns + self.cov_factor * scale[:, None]
        return Coloured(dist.LowRankMultivariateNormal(self.loc, columns, scale * scale), self.start)
