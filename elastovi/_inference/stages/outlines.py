"""The modulus as a trend, regions with an outline, and a rough part; and the last steps on this mesh."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from elastovi._inference.inversion import Inversion
from elastovi._inference.plan import Plan
from elastovi._inference.posing.changes import changed
from elastovi._inference.selection.departures import consequences
from elastovi._inference.selection.shapes import fewer_shapes, more_shapes
from elastovi._inference.settings import draws_shapes
from elastovi._inference.stages.runner import TRIAL_STEPS, Runner
from elastovi._inference.stages.stage import Fits

UNSETTLED = (
    "The outlines of the map's regions did not settle, so `inclusions` may lack some. The map then blurs "
    "their edges, and its intervals inside them are too narrow."
)


def draw_outlines(fits: Fits, plan: Plan, runner: Runner) -> Fits:
    """Give the fit the shapes that the evidence supports, and let it converge.

    A second round looks at what the first leaves over, such as the core of a region.
    """
    fit = fits.fit
    most = plan.settings.max_iterations
    notices = fits.notices
    place = "coarse mesh: " * plan.coarse
    for second in (False, True) if draws_shapes(plan.settings) else ():
        if len(fit.history) >= most or not (proposal := more_shapes(fit)):
            break
        budget = min(most, len(fit.history) + TRIAL_STEPS)
        shaped = with_shapes(place + "outlines", partial(changed, fit, *proposal), budget, runner)
        if shaped and not shaped.problem.shapes:
            break
        if not (shaped and shaped.converged()):
            notices += (UNSETTLED,) * (not second and not runner.stopped())
            break
        fit.free()
        fit = shaped
        if not fit.problem.hypothesis.shapes.outlines:
            break
    fit = runner.run(place + "last steps", fit, most, proposers=[consequences])
    return replace(fits, fit=fit, notices=notices)


def with_shapes(name: str, start: Callable[[], Inversion], most: int, runner: Runner) -> Inversion | None:
    """The fit with those of its shapes that keep their evidence. It ends at once if none does."""
    return runner.attempt(
        name, start, most, proposers=[fewer_shapes, consequences], until=lambda fit: not fit.problem.shapes
    )
