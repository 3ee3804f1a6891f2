"""A Gauss-Newton optimiser for `pyro.infer.SVI`."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
import torch

from elastovi._arrays import Floats

_HALVINGS = 12


class GaussNewton(torch.optim.Optimizer):
    """Steps against the gradient that SVI left on the parameter, scaled by the inverse curvature.

    There is no line search: with equations this stiff, a good step raises the loss by its second-order
    residual, which the next step removes. Instead, long steps in the latents that enter nonlinearly are
    compressed, and steps shorten while they keep reversing.

    Args:
        newton_step: maps a location and the gradient there to the step.
        nonlinear: where the logarithmic latents stand in the parameter.
        moved: where a step from a location ends, or `None` if that will not do. It is then halved.
    """

    def __init__(
        self,
        params: Iterable[torch.Tensor],
        newton_step: Callable[[Floats, Floats], Floats],
        nonlinear: slice,
        moved: Callable[[torch.Tensor, torch.Tensor], torch.Tensor | None],
    ) -> None:
        super().__init__(params, {})
        self._newton_step, self._nonlinear, self._moved = newton_step, nonlinear, moved
        self._length = 1.0
        self._previous: Floats | None = None

    def add_param_group(self, param_group: dict[str, Any]) -> None:
        """The base class's method imports torch's compiler, which takes longer than a small problem."""
        self.param_groups.append(param_group)

    @torch.no_grad()
    def step(self, closure: Any = None) -> Any:
        (location,) = self.param_groups[0]["params"]
        step = self._newton_step(location.numpy().copy(), location.grad.numpy()).copy()
        logs = np.sign(step[self._nonlinear]) * np.log1p(np.abs(step[self._nonlinear]))
        step[self._nonlinear] = logs
        if self._previous is not None:
            reverses = logs @ self._previous < -0.5 * self._previous @ self._previous
            self._length = max(0.25, 0.6 * self._length) if reverses else min(1.0, 1.25 * self._length)
        self._previous = logs
        for halvings in range(_HALVINGS):
            trial = self._moved(location, self._length / 2**halvings * torch.from_numpy(step))
            if trial is not None:
                location.copy_(trial)
                break
