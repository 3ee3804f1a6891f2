"""The Newton rule for any model: autograd's Hessian, damped until it is definite, and a line search."""

import warnings
from collections.abc import Callable
from contextlib import suppress

import numpy as np
import torch
from torch import Tensor

from elastovi._arrays import Floats
from elastovi._errors import InputError
from elastovi._sparse import Definite
from elastovi.guides._hessian import SparseHessian
from elastovi.guides._newton import NewtonRule, Precision

MOST_STEPS, MOST_HALVINGS = 200, 60
TOLERANCE = 1e-6  # the length of the last step, in standard deviations


class DampedNewton(NewtonRule):
    """Minimises `loss`, a function of the flat latents, and raises `InputError` if it finds no minimum."""

    def __init__(self, loss: Callable[[Tensor], Tensor], hessian: SparseHessian) -> None:
        self._loss, self._hessian = loss, hessian
        self._steps, self._length, self.converged = 0, np.inf, False

    @torch.enable_grad()
    def step(self, location: Floats, gradient: Floats) -> tuple[Floats, Precision]:
        point, eps = torch.tensor(location, requires_grad=True), float(np.finfo(location.dtype).eps)
        loss = self._loss(point)
        (slope,) = torch.autograd.grad(loss, point, create_graph=True)

        def product(vector: Floats) -> Floats:
            return torch.autograd.grad(slope, point, point.new_tensor(vector), retain_graph=True)[0].numpy()

        matrix = self._hessian.assemble(product, eps)
        if not (finite := np.isfinite(gradient + matrix.sum(axis=1))).all():
            raise self._failure("the log density has no finite gradient or curvature", ~finite)
        precision, damping = Definite.damped(self._hessian.graph, matrix)
        step = -precision.solve(gradient)
        previous, self._length = self._length, np.sqrt(abs(gradient @ step))
        # Rounding keeps steps from vanishing. Within its reach, one that shrinks no further is the last.
        rounding = np.minimum(eps**0.5 + eps * np.abs(location) * precision.matrix.diagonal() ** 0.5, 0.1)
        resting = self._length < TOLERANCE or previous <= self._length <= np.linalg.norm(rounding)
        self._steps, self.converged = self._steps + 1, bool(resting and not damping)
        if self.converged:
            if (error := precision.error(product)) > 0.01:
                advice = "Check that the posterior is proper and the pattern complete, or use float64."
                warnings.warn(f"The largest variances are off by some {error:.0%}. {advice}", stacklevel=2)
            return location, precision
        if self._steps == MOST_STEPS:
            raise self._failure("the steps do not converge", abs(gradient * step) + (matrix.diagonal() <= 0))
        if resting:  # on a saddle, which no Newton step leaves
            step += 0.1 * precision.draw(1, np.random.default_rng(self._steps))[0]
            return location + step, precision
        return self._line_search(point.detach(), loss.item(), gradient @ step, step), precision

    def _line_search(self, start: Tensor, loss: float, slope: float, step: Floats) -> Floats:
        """Halve the step until the loss falls. Where rounding hides that, the slope at the end decides."""
        hidden = torch.finfo(start.dtype).eps ** 0.5 * (1 + abs(loss))
        for share in 0.5 ** np.arange(MOST_HALVINGS):
            end = (start + start.new_tensor(share * step)).requires_grad_()
            with suppress(ValueError, torch.linalg.LinAlgError):  # the model refuses so long a step
                rise = self._loss(end) - loss
                ahead = torch.autograd.grad(rise, end)[0].numpy() @ step if rise.isfinite() else np.nan
                falls = rise <= 1e-4 * share * slope or (rise <= hidden and ahead <= -0.8 * slope)
                if falls and np.isfinite(ahead):
                    return end.detach().numpy()
        raise self._failure("no step lowers the loss", np.abs(step))

    def _failure(self, reason: str, blame: np.ndarray) -> InputError:
        return InputError(
            f"Found no mode after {self._steps} steps: {reason}, most of all at the site "
            f"{str(self._hessian.sites[blame.argmax()])!r}. A hierarchical scale may be shrinking to zero (a "
            "funnel): make it an argument of the model, and compare the evidence of several values. "
            "Or check that the posterior is proper and smooth, try another init_loc_fn, or use float64."
        )
