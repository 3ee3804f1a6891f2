"""The guide for variational Laplace: SVI moves its mean, and its precision is the curvature there."""

from collections.abc import Callable, Iterator
from math import log, pi
from typing import Any, ClassVar, Protocol

import numpy as np
import pyro
import pyro.distributions as dist
import torch
from pyro.distributions.torch_distribution import TorchDistribution
from pyro.infer.autoguide import AutoContinuous
from torch import Tensor


class Precision(Protocol):
    """A factorised sparse-plus-low-rank precision matrix."""

    @property
    def log_det(self) -> float: ...
    def solve(self, gradient: np.ndarray) -> np.ndarray: ...
    def variances(self) -> np.ndarray: ...
    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray: ...
    def mahalanobis(self, offsets: np.ndarray) -> np.ndarray: ...


class _Normal(TorchDistribution):
    """A Gaussian with a fixed `Precision`. Only samples carry a gradient, to the mean."""

    arg_constraints: ClassVar[dict[str, Any]] = {}  # type: ignore[misc]
    support = dist.constraints.real_vector
    has_rsample = True

    def __init__(self, loc: Tensor, precision: Precision) -> None:
        self.loc, self.precision = loc, precision
        super().__init__(torch.Size(), loc.shape, validate_args=False)

    def rsample(self, sample_shape: Any = ()) -> Tensor:
        rng = np.random.default_rng(int(torch.randint(2**62, ())))
        offsets = self.precision.draw(torch.Size(sample_shape).numel(), rng)
        return self.loc + torch.from_numpy(offsets).reshape(self._extended_shape(sample_shape))

    def log_prob(self, value: Tensor) -> Tensor:
        offsets = (value - self.loc).detach().reshape(-1, len(self.loc)).numpy()
        distance = torch.from_numpy(self.precision.mahalanobis(offsets)).reshape(value.shape[:-1])
        return 0.5 * (len(self.loc) - distance) - self.entropy()

    def entropy(self) -> Tensor:
        return self.loc.new_tensor(0.5 * (len(self.loc) * (1 + log(2 * pi)) - self.precision.log_det))


class LaplaceBandedLowRank(AutoContinuous):
    """A Gaussian guide whose precision is sparse plus low rank, and is set by the optimiser.

    In training mode it hands the model its mean, so SVI's gradient is that of the log density there.
    After `eval()` it samples like any other guide.
    """

    precision: Precision

    def __init__(self, model: Callable[..., Any], init_loc_fn: Callable[..., Any]) -> None:
        super().__init__(model, init_loc_fn=init_loc_fn)

    def _setup_prototype(self, *args: Any, **kwargs: Any) -> None:
        super()._setup_prototype(*args, **kwargs)
        self.loc = torch.nn.Parameter(self._init_loc())

    def _unpack_latent(self, latent: Tensor) -> Iterator[tuple[dict[str, Any], Tensor]]:
        """For a model without plates. The base class's method imports sympy, which outlasts a small fit."""
        sites = dict(self.prototype_trace.iter_stochastic_nodes())
        shapes = [self._unconstrained_shapes[name] for name in sites]
        parts = latent.split([shape.numel() for shape in shapes], dim=-1)
        for site, shape, part in zip(sites.values(), shapes, parts, strict=True):
            yield site, part.reshape(latent.shape[:-1] + shape)

    def get_posterior(self, *args: Any, **kwargs: Any) -> _Normal:
        return _Normal(self.loc, self.precision)

    def sample_latent(self, *args: Any, **kwargs: Any) -> Tensor:
        if not self.training:
            return super().sample_latent(*args, **kwargs)
        at_mean = dist.Delta(self.loc, event_dim=1)
        return pyro.sample(f"_{self._pyro_name}_latent", at_mean, infer={"is_auxiliary": True})

    def _loc_scale(self, *args: Any, **kwargs: Any) -> tuple[Tensor, Tensor]:
        return self.loc, torch.from_numpy(np.sqrt(self.precision.variances()))
