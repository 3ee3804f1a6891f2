"""The guide for variational Laplace: SVI moves its mean, and its precision is the curvature there."""

from collections.abc import Callable, Iterator
from math import log, pi
from typing import Any, ClassVar

import numpy as np
import pyro
import pyro.distributions as dist
import torch
from pyro.distributions.torch_distribution import TorchDistribution
from pyro.infer import SVI, Trace_ELBO
from pyro.infer.autoguide import AutoContinuous
from pyro.optim import PyroOptim
from torch import Tensor

from elastovi._arrays import Floats
from elastovi.guides._centre import init_to_centre
from elastovi.guides._newton import Newton, NewtonRule, Precision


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


class AutoSparseLaplace(AutoContinuous):
    """A normal guide about the mode, whose precision is the sparse curvature there.

    During a step it hands the model its mean, so SVI's gradient is that of the log density there.
    At all other times it samples like any other guide.
    """

    def __init__(
        self,
        model: Callable[..., Any],
        *,
        pattern: NewtonRule,
        init_loc_fn: Callable[..., Any] = init_to_centre,
    ) -> None:
        super().__init__(model, init_loc_fn=init_loc_fn)
        self._plain_model = (model,)  # in a tuple, or a module would become a part of the guide
        self._rule, self._stepping = pattern, False
        self._precision: Precision | None = None

    def _setup_prototype(self, *args: Any, **kwargs: Any) -> None:
        super()._setup_prototype(*args, **kwargs)
        if "loc" not in self._parameters:
            self._move_to(self._init_loc().numpy())

    def _step(self, *args: Any, **kwargs: Any) -> None:
        """Take one SVI step."""
        svi = SVI(self._plain_model[0], self, PyroOptim(Newton, {"move": self._follow_rule}), Trace_ELBO())
        self._stepping = True
        try:
            with pyro.get_param_store().scope():
                svi.step(*args, **kwargs)
        finally:
            self._stepping = False

    def _follow_rule(self, location: Floats, gradient: Floats) -> Floats:
        self._precision = None  # two factors at once would double the memory
        end, self._precision = self._rule.step(location, gradient)
        return end

    def _move_to(self, location: Floats) -> None:
        """Let the next step start there."""
        self._parameters["loc"] = torch.nn.Parameter(torch.tensor(location))

    @property
    def _location(self) -> Floats:
        """A copy of the mean, (latents,)."""
        return self.loc.detach().numpy().copy()

    def _unpack_latent(self, latent: Tensor) -> Iterator[tuple[dict[str, Any], Tensor]]:
        """For a model without plates. The base class's method imports sympy, which outlasts a small fit."""
        sites = dict(self.prototype_trace.iter_stochastic_nodes())
        shapes = [self._unconstrained_shapes[name] for name in sites]
        parts = latent.split([shape.numel() for shape in shapes], dim=-1)
        for site, shape, part in zip(sites.values(), shapes, parts, strict=True):
            yield site, part.reshape(latent.shape[:-1] + shape)

    def get_posterior(self, *args: Any, **kwargs: Any) -> _Normal:
        assert self._precision is not None
        return _Normal(self.loc, self._precision)

    def sample_latent(self, *args: Any, **kwargs: Any) -> Tensor:
        if not self._stepping:
            return super().sample_latent(*args, **kwargs)
        at_mean = dist.Delta(self.loc, event_dim=1)
        return pyro.sample(f"_{self._pyro_name}_latent", at_mean, infer={"is_auxiliary": True})

    def _loc_scale(self, *args: Any, **kwargs: Any) -> tuple[Tensor, Tensor]:
        posterior = self.get_posterior()
        return posterior.loc, torch.from_numpy(np.sqrt(posterior.precision.variances()))
