"""How far a Gauss-Newton step may go.

There is no line search: with equations this stiff, a good step raises the loss by its second-order residual,
which the next step removes. Instead each latent that enters nonlinearly has a limit of its own.
"""

from collections.abc import Callable

import numpy as np
import torch

from elastovi._arrays import Floats
from elastovi._inference.model.constitutive import Constitutive
from elastovi._inference.model.problem import Problem
from elastovi.guides._least_squares.border import Border
from elastovi.guides._least_squares.curvature import Curvature
from elastovi.guides._least_squares.latents import Latents

OVERSHOOT = 0.5  # the root-mean-square residual that a step may leave in a nonlinear law, in typical stresses
SATURATED = 4.5  # a log-contrast beyond which the curvature is too flat, so that whole steps would swing
LONGEST_DEPTH = 0.4  # of one step, in the logarithm
_HALVINGS = 12


def within_ranges(problem: Problem, curvature: Curvature, step: Floats) -> Floats:
    """The step in which the constants and their maps keep to their ranges, and all else follows them."""
    constants = problem.law.constants
    location = curvature.location
    where = problem.latents.slices["constants"]
    if not constants.slots:
        return step
    allowed = _constants_step(problem.law, curvature.border, location[where], step[where])
    step = step + curvature.following(allowed - step[where])
    step[where] = allowed
    for row, slot in zip(problem.latents.index["maps"], constants.mapped, strict=True):
        if constants.slots[slot].load is None:
            here = location[row] + location[where][slot] + allowed[slot]
            step[row] = np.clip(here + step[row], *constants.ends[:, slot]) - here
    return step


def _constants_step(law: Constitutive, border: Border, now: Floats, wanted: Floats) -> Floats:
    """They move by one prior standard deviation at most, and keep the law stable."""
    held = ~border.free[: len(now)]
    if held.all():
        return -now
    least, most = (np.where(held, -now, np.clip(end, -1, 1)) for end in law.constants.room(now))
    step = border.within(wanted, least, most)
    for _ in range(_HALVINGS):
        if law.stiffness.bears(law.constants.local({"constants": torch.from_numpy(now + step)})):
            return step
        step = step / 2
    return 0 * step


def within_reach(problem: Problem, curvature: Curvature, step: Floats) -> tuple[Floats, bool]:
    """The step as far as the outlines' slopes hold, and whether that is shorter.

    Its log-modulus is without the shapes' part, which `within_law` adds exactly.
    """
    shapes, slices = problem.shapes, problem.latents.slices
    if shapes is None:
        return step, False
    at, wanted = curvature.location[slices["shapes"]], step[slices["shapes"]]
    allowed = shapes.allowed(at, wanted)
    depths = problem.depths  # their effect levels off on both sides
    excess = step[depths] - step[depths].clip(-LONGEST_DEPTH, LONGEST_DEPTH)
    shortened = bool((allowed != wanted).any() or excess.any())
    for slots in shapes.shapes.slots:
        allowed[np.hstack(slots)] /= 1 + (abs(at[slots.contrast]) > SATURATED)
    change = np.r_[0 * step[slices["constants"]], allowed - wanted, -excess]
    step = step + curvature.following(change, np.r_[slices["constants"], slices["shapes"], depths])
    step[slices["log_modulus"]] -= shapes.slopes(at) @ step[slices["shapes"]]
    return step, shortened


class Damping:
    """Compresses long steps of the logarithmic fields, and shortens all steps while those keep reversing."""

    def __init__(self, latents: Latents) -> None:
        self._logs = slice(latents.slices["log_modulus"].start, latents.slices["maps"].stop)
        self._length = 1.0
        self._previous: Floats | None = None

    def shorten(self, length: float) -> None:
        """The next step, to this share. Later ones grow again."""
        self._length, self._previous = length, None

    def __call__(self, step: Floats) -> Floats:
        step = step.copy()
        step[self._logs] = logs = np.sign(step[self._logs]) * np.log1p(np.abs(step[self._logs]))
        if self._previous is not None:
            reverses = logs @ self._previous < -0.5 * self._previous @ self._previous
            self._length = (
                max(min(0.25, self._length), 0.6 * self._length)
                if reverses
                else min(1.0, 1.25 * self._length)
            )
        self._previous = logs
        return self._length * step


def within_law(
    problem: Problem, curvature: Curvature, step: Floats, before: Callable[[], Floats]
) -> tuple[Floats, bool]:
    """Where the step ends, halved until a nonlinear law holds there; and whether it was halved.

    Args:
        before: gives the law's residual where the step begins.
    """
    start, slices, shapes = torch.from_numpy(curvature.location), problem.latents.slices, problem.shapes
    for halvings in range(_HALVINGS):
        end = start + torch.from_numpy(step) / 2**halvings
        if shapes is not None:
            end[slices["log_modulus"]] += shapes(end[slices["shapes"]]) - shapes(start[slices["shapes"]])
        if not problem.law.constants.law.finite:
            return end.numpy(), False
        weights, after = curvature.weights["constitutive"], problem.law.residual(problem.latents.split(end))
        with np.errstate(all="ignore"):
            sizes = [np.mean(gap**2 * weights) / weights.max() for gap in (after.numpy(), before())]
        if sizes[0] <= max(OVERSHOOT**2, sizes[1]):
            return end.numpy(), halvings > 0
    return curvature.location, True
