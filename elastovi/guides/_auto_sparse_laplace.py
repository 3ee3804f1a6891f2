"""The guide for variational Laplace: SVI moves its mean, and its precision is the curvature there."""

from collections.abc import Callable, Iterator
from functools import partial
from math import log, pi
from typing import Any, ClassVar

import numpy as np
import pyro
import pyro.distributions as dist
import torch
from pyro.distributions.util import scale_and_mask
from pyro.infer import SVI, Trace_ELBO
from pyro.infer.autoguide import AutoContinuous
from pyro.optim import PyroOptim
from torch import Tensor
from torch.distributions import biject_to

from elastovi._arrays import Floats
from elastovi._errors import InputError
from elastovi.guides._centre import init_to_centre
from elastovi.guides._damped_newton import DampedNewton
from elastovi.guides._hessian import SparseHessian
from elastovi.guides._newton import Newton, NewtonRule, Precision
from elastovi.guides._ordering import symmetric_graph


class _Normal(dist.TorchDistribution):
    """A Gaussian with a fixed `Precision`. Neither its samples nor its density carry a gradient."""

    arg_constraints: ClassVar[dict[str, Any]] = {}  # type: ignore[misc]
    support = dist.constraints.real_vector
    has_rsample = True

    def __init__(self, loc: Tensor, precision: Precision) -> None:
        self.loc, self.precision = loc, precision
        super().__init__(torch.Size(), loc.shape, validate_args=False)

    @property
    def mean(self) -> Tensor:
        return self.loc

    @property
    def variance(self) -> Tensor:
        return self.loc.new_tensor(self.precision.variances())

    def rsample(self, sample_shape: Any = ()) -> Tensor:
        rng = np.random.default_rng(int(torch.randint(2**62, ())))
        offsets = self.precision.draw(torch.Size(sample_shape).numel(), rng)
        return self.loc + torch.from_numpy(offsets).to(self.loc).reshape(self._extended_shape(sample_shape))

    def log_prob(self, value: Tensor) -> Tensor:
        offsets = (value - self.loc).detach().reshape(-1, len(self.loc)).numpy()
        distance = torch.from_numpy(self.precision.mahalanobis(offsets)).reshape(value.shape[:-1])
        return 0.5 * (len(self.loc) - distance).to(self.loc) - self.entropy()

    def entropy(self) -> Tensor:
        return self.loc.new_tensor(0.5 * (len(self.loc) * (1 + log(2 * pi)) - self.precision.log_det))


class AutoSparseLaplace(AutoContinuous):
    """A normal guide about the mode of the unconstrained latents, whose precision is the curvature there.

        guide = AutoSparseLaplace(model, pattern=coupled)
        guide.fit(*args, **kwargs)

    Args:
        model: A Pyro model with continuous latents, and a log density that can be differentiated twice.
        pattern: A sparse or dense matrix, not zero where two latents are coupled. It covers all unconstrained
            latents in the order that the model samples them, or one run of sites. The guide finds the
            couplings of up to 2,000 latents a site that it leaves out, and makes dense rows a border.
        init_loc_fn: A Pyro initialisation function. By default each site starts at the centre of its prior.
    """

    def __init__(
        self,
        model: Callable[..., Any],
        *,
        pattern: Any = None,
        init_loc_fn: Callable[..., Any] = init_to_centre,
    ) -> None:
        if not callable(model):
            raise InputError(f"Expected model to be callable, but got {type(model).__name__}")
        super().__init__(model, init_loc_fn=init_loc_fn)
        self._fixed_model = pyro.poutine.block(model, hide_types=["param"])  # SVI moves the guide alone
        self._rule = pattern if isinstance(pattern, NewtonRule) else None
        self._pattern = None if pattern is None or self._rule else symmetric_graph(pattern)
        self._precision: Precision | None = None
        self._stepping = False

    def fit(self, *args: Any, **kwargs: Any) -> float:
        """Find the mode afresh for these arguments of the model, and return Laplace's log evidence.

        Raises:
            InputError: if the pattern misses a coupling, or no mode is found.
        """
        store, loss = pyro.get_param_store(), partial(self._loss, args, kwargs)
        self._parameters.pop("loc", None)
        try:
            with store.scope(store.get_state()), torch.random.fork_rng(devices=[]), torch.enable_grad():
                self._setup_prototype(*args, **kwargs)
                if not loss(self.loc).isfinite():
                    raise InputError("Expected a finite log density at the start, which init_loc_fn sets")
                sizes = {name: shape.numel() for name, shape in self._unconstrained_shapes.items()}
                self._rule = rule = DampedNewton(loss, SparseHessian(self._pattern, sizes))
                while not rule.converged:
                    self._step(*args, **kwargs)
                volume = self.latent_dim * log(2 * pi) - self.get_posterior().precision.log_det
                return volume / 2 - loss(self.loc).item()
        except BaseException:
            self._precision = None  # or the guide would sample about a point that is no mode
            raise

    def _loss(self, args: tuple[Any, ...], kwargs: dict[str, Any], latent: Tensor) -> Tensor:
        """SVI's loss as a function of the mean: the negative log joint of the unconstrained latents."""
        parts = {site["name"]: (biject_to(site["fn"].support), x) for site, x in self._unpack_latent(latent)}
        values = {name: transform(x) for name, (transform, x) in parts.items()}
        terms = [transform.log_abs_det_jacobian(x, values[name]) for name, (transform, x) in parts.items()]
        trace = pyro.poutine.trace(pyro.condition(self._fixed_model, values)).get_trace(*args, **kwargs)
        sites: dict[str, Any] = {name: site for name, site in trace.nodes.items() if site["type"] == "sample"}
        for name, site in sites.items():
            if any(frame.full_size not in (None, frame.size) for frame in site["cond_indep_stack"]):
                raise InputError(f"Expected no subsampling, but the site {name!r} is in a subsampled plate")
            if name in parts and biject_to(site["fn"].support)(parts[name][1].detach()).requires_grad:
                raise InputError(f"Expected a fixed support, but that of {name!r} depends on other unknowns")
            terms.append(scale_and_mask(site["fn"].log_prob(site["value"]), site["scale"], site["mask"]))
        return -torch.stack([term.sum(dtype=torch.float64) for term in terms]).sum()

    def _setup_prototype(self, *args: Any, **kwargs: Any) -> None:
        super()._setup_prototype(*args, **kwargs)
        if "loc" not in self._parameters:
            self._move_to(self._init_loc().detach().numpy())

    def _step(self, *args: Any, **kwargs: Any) -> None:
        """Take one SVI step. The model gets the mean, so SVI's gradient is that of the log density there."""

        def loss_and_grads(*arguments: Any, **keywords: Any) -> Tensor:
            loss = Trace_ELBO().differentiable_loss(*arguments, **keywords)
            loss.backward(inputs=[self.loc])  # the model's own parameters get no gradient
            return loss.detach()

        newton = PyroOptim(Newton, {"move": self._follow_rule})
        svi = SVI(self._fixed_model, self, newton, Trace_ELBO().loss, loss_and_grads)
        store, self._stepping = pyro.get_param_store(), True
        try:
            with store.scope(store.get_state()):
                svi.step(*args, **kwargs)
        finally:
            self._stepping = False

    def _follow_rule(self, location: Floats, gradient: Floats) -> Floats:
        assert self._rule is not None
        self._precision = None  # two factors at once would double the memory
        end, self._precision = self._rule.step(location, gradient)
        return end

    def _move_to(self, location: Floats) -> None:
        """Let the next step start there."""
        self._parameters["loc"] = torch.nn.Parameter(torch.tensor(location))

    @property
    def _location(self) -> Floats:
        """A copy of the mean, (latents,). Reading `self.loc` in a call would put it in Pyro's store."""
        return dict(self.named_parameters())["loc"].detach().numpy().copy()

    def _unpack_latent(self, latent: Tensor) -> Iterator[tuple[dict[str, Any], Tensor]]:
        """The base class's method imports sympy, which outlasts a small fit, so it is left the batches."""
        if latent.dim() > 1:
            yield from super()._unpack_latent(latent)
            return
        sites, shapes = self.prototype_trace.nodes, self._unconstrained_shapes
        for name, part in zip(shapes, latent.split([one.numel() for one in shapes.values()]), strict=True):
            yield sites[name], part.reshape(shapes[name])

    def get_posterior(self, *args: Any, **kwargs: Any) -> _Normal:
        """The normal distribution of the flat, unconstrained latents, in the model's order."""
        if self._precision is None:
            raise InputError("Expected a fitted guide. Call guide.fit with the model's arguments first.")
        return _Normal(torch.from_numpy(self._location), self._precision)

    def sample_latent(self, *args: Any, **kwargs: Any) -> Tensor:
        latent = dist.Delta(self.loc, event_dim=1) if self._stepping else self.get_posterior()
        return pyro.sample(f"_{self._pyro_name}_latent", latent, infer={"is_auxiliary": True})

    def _loc_scale(self, *args: Any, **kwargs: Any) -> tuple[Tensor, Tensor]:
        posterior = self.get_posterior()
        return posterior.mean, posterior.stddev
