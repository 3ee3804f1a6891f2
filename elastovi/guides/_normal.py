"""A multivariate normal distribution given by a structured square root of its covariance."""

import math
from typing import Any, ClassVar

import torch
from pyro.distributions import TorchDistribution
from pyro.distributions.score_parts import ScoreParts
from torch import Tensor
from torch.distributions import Transform, constraints

from elastovi.guides._roots import Root


class Colouring(Transform):
    """`loc + R x`, from white noise to latents. `loc`, (n,), is in the model's order, `R` in the band's.

    `order[i]`, (n,), is the latent at place `i` of the band. None keeps the model's order.
    """

    domain = constraints.real_vector
    codomain = constraints.real_vector
    bijective = True

    def __init__(self, loc: Tensor, root: Root, order: Tensor | None) -> None:
        super().__init__()
        self.loc, self.root, self.order = loc, root, order

    def to_model(self, vectors: Tensor) -> Tensor:
        return vectors if self.order is None else vectors.index_copy(-1, self.order, vectors)

    def _call(self, x: Tensor) -> Tensor:
        return self.loc + self.to_model(self.root.colour(x))

    def _inverse(self, y: Tensor) -> Tensor:
        offset = y - self.loc
        return self.root.whiten(offset if self.order is None else offset.index_select(-1, self.order))

    def log_abs_det_jacobian(self, x: Tensor, y: Tensor) -> Tensor:
        return self.root.log_determinant().expand(x.shape[:-1])

    def detach(self) -> "Colouring":
        return Colouring(self.loc.detach(), self.root.detach(), self.order)


class StructuredNormal(TorchDistribution):
    """The distribution of coloured white noise. All members of a batch share their parameters."""

    arg_constraints: ClassVar[dict[str, constraints.Constraint]] = {}  # type: ignore[misc]
    support = constraints.real_vector
    has_rsample = True

    def __init__(self, colouring: Colouring, batch_shape: Any = ()) -> None:
        self.colouring = colouring
        super().__init__(torch.Size(batch_shape), colouring.loc.shape)

    def expand(self, batch_shape: Any, _instance: Any = None) -> "StructuredNormal":
        expanded = StructuredNormal(self.colouring, batch_shape)
        expanded.has_rsample = self.has_rsample
        return expanded

    @property
    def mean(self) -> Tensor:
        return self.colouring.loc.expand(self.shape())

    @property
    def mode(self) -> Tensor:
        return self.mean

    @property
    def variance(self) -> Tensor:
        return self.colouring.to_model(self.colouring.root.variance()).expand(self.shape())

    def rsample(self, sample_shape: Any = ()) -> Tensor:
        return self.colouring(self.colouring.loc.new_empty(self._extended_shape(sample_shape)).normal_())

    def log_prob(self, value: Tensor) -> Tensor:
        if self._validate_args:
            self._validate_sample(value)
        return self._log_density(self.colouring, value)

    def entropy(self) -> Tensor:
        white = self.event_shape[0] * (1 + math.log(2 * math.pi)) / 2
        return (white + self.colouring.root.log_determinant()).expand(self.batch_shape)

    def score_parts(self, x: Tensor, *args: Any, **kwargs: Any) -> ScoreParts:
        """Give the ELBO the path derivative alone ("sticking the landing").

        The score that is left out has mean zero, and without it the gradient's noise vanishes as the guide
        nears the posterior. `log_prob` keeps its whole gradient, which other objectives need.
        """
        if not self.has_rsample:
            return super().score_parts(x, *args, **kwargs)
        path_only = self._log_density(self.colouring.detach(), x)
        return ScoreParts(self.log_prob(x), 0, path_only)  # type: ignore[arg-type]

    def _log_density(self, colouring: Colouring, value: Tensor) -> Tensor:
        constant = colouring.root.log_determinant() + self.event_shape[0] * math.log(2 * math.pi) / 2
        density = -0.5 * colouring._inverse(value).square().sum(-1) - constant
        if density.shape == self.batch_shape:
            return density
        return density.expand(torch.broadcast_shapes(density.shape, self.batch_shape))
