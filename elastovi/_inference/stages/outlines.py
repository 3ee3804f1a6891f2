"""The modulus as a trend, regions with an outline, and a rough part; and the last steps on this mesh."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from elastovi._inference.inversion import Inversion
from elastovi._inference.plan import Plan
from elastovi._inference.posing.changes import changed
from elastovi._inference.selection.comparison import once_converged
from elastovi._inference.selection.departures import consequences
from elastovi._inference.selection.drift import drift
from elastovi._inference.selection.shapes import fewer_shapes, more_shapes
from elastovi._inference.settings import draws_shapes
from elastovi._inference.stages.runner import TRIAL_STEPS, Runner
from elastovi._inference.stages.stage import Fits

WIDE = 4.0  # a window, in edges of the mesh, from which reading through it would cost ten times as much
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
        budget, (hypothesis, latents) = min(most, len(fit.history) + TRIAL_STEPS), proposal
        hypothesis = replace(
            hypothesis, blurred=bool(hypothesis.shapes.outlines) and window_edges(fit) < WIDE
        )
        shaped = with_shapes(place + "outlines", partial(changed, fit, hypothesis, latents), budget, runner)
        if shaped and not shaped.problem.shapes:
            break
        if not (shaped and shaped.converged()):
            notices += (UNSETTLED,) * (not second and not runner.stopped())
            break
        fit.free()
        fit = shaped
        if not fit.problem.hypothesis.shapes.outlines:
            break
    late = [] if plan.coarse else [once_converged(drift)]
    fit = runner.run(place + "last steps", fit, most, proposers=[consequences, *late])
    return replace(fits, fit=fit, notices=notices)


def window_edges(fit: Inversion) -> float:
    """The widest learned window, in typical edges of the mesh."""
    widest = max((one.mean() for one in fit.problem.hypothesis.errors.windows.values()), default=0.0)
    return float(widest / fit.operators.length / (fit.operators.volumes @ fit.operators.edges))


def with_shapes(name: str, start: Callable[[], Inversion], most: int, runner: Runner) -> Inversion | None:
    """The fit with those of its shapes that keep their evidence. It ends at once if none does."""
    return runner.attempt(
        name, start, most, proposers=[fewer_shapes, consequences], until=lambda fit: not fit.problem.shapes
    )
