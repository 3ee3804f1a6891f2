"""A multivariate normal distribution given by a structured square root of its covariance."""

from typing import Any

import pyro.distributions as dist
from pyro.distributions.score_parts import ScoreParts
from pyro.distributions.util import detach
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


class StructuredNormal(dist.TransformedDistribution):
    """A normal distribution after one affine map. All members of a batch share their parameters."""

    base_dist: Any
    transforms: Any
    has_rsample = True

    def expand(self, batch_shape: Any, _instance: Any = None) -> "StructuredNormal":
        expanded = StructuredNormal(self.base_dist.expand(batch_shape), self.transforms, self._validate_args)
        expanded.has_rsample = self.has_rsample
        return expanded

    @property
    def mean(self) -> Tensor:
        return self.transforms[0](self.base_dist.mean)

    mode = mean

    @property
    def variance(self) -> Tensor:
        """Of white noise after a `Colouring`."""
        (colouring,) = self.transforms
        return colouring.to_model(colouring.root.variance()).expand(self.batch_shape + self.event_shape)

    def entropy(self) -> Tensor:
        return self.base_dist.entropy() + self.transforms[0].log_abs_det_jacobian(self.base_dist.mean, None)

    def score_parts(self, x: Tensor, *args: Any, **kwargs: Any) -> ScoreParts:
        """Give the ELBO the path derivative alone ("sticking the landing").

        The score that is left out has mean zero, and without it the gradient's noise vanishes as the guide
        nears the posterior. `log_prob` keeps its whole gradient, which other objectives need.
        """
        if not self.has_rsample:
            return super().score_parts(x, *args, **kwargs)
        return ScoreParts(self.log_prob(x), 0, detach(self).log_prob(x))  # type: ignore[arg-type]
