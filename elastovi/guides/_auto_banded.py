"""What the banded guides share: the order of the latents, the parameters, and their use by Pyro."""

import math
from collections.abc import Callable
from numbers import Integral, Real
from typing import Any

import pyro.distributions as dist
import torch
from pyro.infer.autoguide import AutoContinuous
from torch import Tensor, nn

from elastovi._errors import InputError
from elastovi.guides import _band
from elastovi.guides._centre import init_to_centre
from elastovi.guides._normal import Colouring, StructuredNormal
from elastovi.guides._ordering import narrow_order
from elastovi.guides._roots import Root


class AutoBanded(AutoContinuous):
    """A normal guide built on a banded factor `diag(exp(row_scale)) M diag(exp(column_scale))`.

    `M` has a unit diagonal. Either scale alone would span the same family, but optimisers need both: the row
    scales take up the latents' units, and the column scales the stiffness of a chain.

    The mean is `loc + sinh(leap) / 10`. The second term is negligible near the start and grows exponentially,
    so an optimiser whose steps have a fixed size still reaches a mean that lies far off.
    """

    # The power of a standard deviation to which the factor is proportional.
    _scale_power: int

    bandwidth: int
    _init_scale: float
    _order: Tensor | None

    def __init__(
        self,
        model: Callable[..., Any],
        *,
        bandwidth: int | None = None,
        pattern: Any = None,
        init_loc_fn: Callable[..., Any] = init_to_centre,
        init_scale: float = 0.1,
    ) -> None:
        if not callable(model):
            raise InputError(f"Expected model to be callable, but got {type(model).__name__}")
        if not isinstance(init_scale, Real) or not 0 < init_scale < math.inf:
            raise InputError(f"Expected init_scale to be a number > 0, but got {init_scale!r}")
        if bandwidth is not None and pattern is not None:
            raise InputError(f"Expected bandwidth or pattern, but got a pattern and bandwidth={bandwidth!r}")
        super().__init__(model, init_loc_fn=init_loc_fn)
        order = None
        if pattern is not None:
            order, bandwidth = narrow_order(pattern)
        self.bandwidth = checked_count("bandwidth", 1 if bandwidth is None else bandwidth)
        self._init_scale = float(init_scale)
        self.register_buffer("_order", order)

    def _root(self) -> Root:
        raise NotImplementedError

    def _setup_prototype(self, *args: Any, **kwargs: Any) -> None:
        try:
            super()._setup_prototype(*args, **kwargs)
            self._check_model()
        except Exception:
            self.prototype_trace = None
            raise
        if "loc" not in self._parameters:
            self._create_parameters(self._init_loc(), self._init_scale, self.bandwidth)

    def _check_model(self) -> None:
        for frame in self._prototype_frames.values():
            if frame.full_size not in (None, frame.size):
                raise InputError(
                    f"Expected plate {frame.name!r}, which holds latents, to have all its {frame.full_size} "
                    f"members, but got a subsample of {frame.size}. Subsample only observations."
                )
        size = self.latent_dim
        if self._order is not None and len(self._order) != size:
            sites = ", ".join(
                f"{name}: {shape.numel()}" for name, shape in self._unconstrained_shapes.items()
            )
            raise InputError(
                f"Expected pattern of shape {(size, size)}, a row per unconstrained latent "
                f"({sites:.200}), but got {(len(self._order),) * 2}"
            )
        loaded = self._parameters.get("loc")
        if loaded is not None and len(loaded) != size:
            raise InputError(f"Expected a state of {size} latents, but got {len(loaded)}")

    def _create_parameters(self, loc: Tensor, scale: float, bandwidth: int) -> None:
        size = len(loc)
        self.loc = nn.Parameter(loc)
        self.leap = nn.Parameter(torch.zeros_like(loc))
        self.row_scale = nn.Parameter(torch.full_like(loc, self._scale_power * math.log(scale)))
        self.column_scale = nn.Parameter(torch.zeros_like(loc))
        self._shapes = {"off_diagonal": (size, min(bandwidth, size - 1))}
        self.off_diagonal = nn.Parameter(loc.new_zeros(self._shapes["off_diagonal"]))

    def _checked(self, name: str) -> Tensor:
        """A parameter. Pyro's store hands out whichever was first given the name, even another guide's."""
        value = getattr(self, name)
        if value.shape != self._shapes[name]:
            raise InputError(
                f"Expected parameter {name} of shape {self._shapes[name]}, but got {tuple(value.shape)}. "
                "If it is an earlier guide's, call pyro.clear_param_store() before making a new one."
            )
        return value

    def _factor(self) -> Tensor:
        """The trained factor's band, (n, bandwidth + 1)."""
        off_diagonal = self._checked("off_diagonal")
        bandwidth = off_diagonal.shape[1]
        # A step in every entry then moves a column by the same length, whatever the bandwidth.
        unit = nn.functional.pad(off_diagonal / math.sqrt(max(bandwidth, 1)), (1, 0), value=1.0)
        return _band.by_row(self.row_scale.exp(), bandwidth + 1) * unit * self.column_scale.exp()[:, None]

    def _mean(self) -> Tensor:
        return self.loc + self.leap.sinh() / 10

    def get_base_dist(self) -> dist.Distribution:
        """White noise, which `get_transform` turns into the posterior."""
        return dist.Normal(torch.zeros_like(self.loc), 1.0, validate_args=False).to_event(1)

    def get_transform(self, *args: Any, **kwargs: Any) -> Colouring:
        """The affine map from white noise to the flat, unconstrained latents."""
        if self.prototype_trace is None:
            with self._pyro_context:  # or the parameters would not be those in Pyro's store
                self._setup_prototype(*args, **kwargs)
        root = self._root()
        return Colouring(self._mean(), root, self._order)

    def get_posterior(self, *args: Any, **kwargs: Any) -> StructuredNormal:
        """The normal distribution of the flat, unconstrained latents, in the model's order."""
        colouring = self.get_transform(*args, **kwargs)
        return StructuredNormal(self.get_base_dist(), colouring)

    def _loc_scale(self, *args: Any, **kwargs: Any) -> tuple[Tensor, Tensor]:
        posterior = self.get_posterior(*args, **kwargs)
        return posterior.mean, posterior.stddev

    def _load_from_state_dict(
        self, state_dict: dict[str, Tensor], prefix: str, *args: Any, **kwargs: Any
    ) -> None:
        # A guide that has not yet run takes its size from the state.
        if "loc" not in self._parameters and prefix + "loc" in state_dict:
            self._create_parameters(state_dict[prefix + "loc"].clone(), 1.0, self.bandwidth)
        super()._load_from_state_dict(state_dict, prefix, *args, **kwargs)


def checked_count(name: str, value: Any) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or value < 0:
        raise InputError(f"Expected {name} to be an integer >= 0, but got {value!r}")
    return int(value)
