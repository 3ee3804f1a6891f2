"""The fit on a mesh that follows the outlines, from data without that mesh's error."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from elastovi._inference.defect import defect
from elastovi._inference.inversion import Inversion
from elastovi._inference.plan import Plan
from elastovi._inference.posing.changes import changed, corrected, remeshed
from elastovi._inference.settings import draws_shapes
from elastovi._inference.stages.outlines import WIDE, window_edges, with_shapes
from elastovi._inference.stages.runner import TRIAL_STEPS, Runner
from elastovi._inference.stages.stage import Fits
from elastovi._meshing.conforming import NEAR
from elastovi._preprocessing.coarse import coarsened
from elastovi._preprocessing.transfer import on_refined
from elastovi._shapes.field import Shapes
from elastovi._shapes.meshing import Interfaces
from elastovi._shapes.proposal import trend_over

LARGE = {2: 50_000, 3: 20_000}  # elements times loads
MESHES = 3  # at most, one after the other: a step moves an outline by up to an element
UNCORRECTED = (
    "The correction of the elements' stiffness in bending did not converge, and was left out. The modulus "
    "may read a few percent low, whatever its interval says. A smaller mesh.size lessens that."
)


def refine(fits: Fits, plan: Plan, runner: Runner) -> Fits:
    """Each shape is judged again there. If none is left, the case's own mesh is fitted without them.

    A large mesh that resolves the outlines stays as it is, since a second fit would double time and memory.
    The intervals then allow for a whole element.
    """
    fit, field = fits.fit, fits.fit.problem.shapes
    large = len(fit.operators.cells) * len(fit.specimen.conditions) > LARGE[fit.operators.dim]
    if field is None or not field.shapes.outlines:
        return _bent(fits, runner) if fit.problem.hypothesis.turning else fits
    if window_edges(fit) >= WIDE:  # so fine a mesh shows nothing more
        plan = replace(
            plan, specimen=coarsened(plan.specimen, window_edges(fit) / (WIDE - 1)) or plan.specimen
        )
    elif large and field.resolved(fit.shapes).all():
        return fits
    refined = with_shapes(
        "refined mesh", lambda: _corrected(_remeshed(fit, plan), runner), TRIAL_STEPS, runner
    )
    if refined is None:
        return fits if runner.stopped() else replace(fits, unfinished=(_unfinished("failed"),))
    if refined.problem.shapes is None:
        plain = replace(fit.problem.hypothesis, shapes=Shapes())
        most = len(fit.history) + plan.settings.max_iterations
        return replace(fits, fit=runner.run("without shapes", changed(fit, plain), most))
    return replace(
        fits, refined=refined, unfinished=() if refined.converged() else (_unfinished("was still moving"),)
    )


def _bent(fits: Fits, runner: Runner) -> Fits:
    """Linear elements are too stiff in bending, even without an outline.

    Their jumps of strain also loosen the prior on jumps of modulus, which a trend keeps from happening.
    """

    def start() -> Inversion:
        fit = _corrected(fits.fit, runner)
        if fit.problem.shapes or not draws_shapes(fit.setup.plan.settings):
            return fit
        return changed(fit, replace(fit.problem.hypothesis, shapes=Shapes(trend_over(fit.operators))))

    fit = runner.attempt("bending", start, len(fits.fit.history) + TRIAL_STEPS)
    if fit and fit.converged():
        return replace(fits, fit=fit)
    return replace(fits, notices=fits.notices + (UNCORRECTED,) * (not runner.stopped()))


def _remeshed(fit: Inversion, plan: Plan) -> Inversion:
    """After one step on each new mesh, until the outlines stay near its facets."""
    for _ in range(MESHES):
        mesh, shapes = Interfaces(fit.problem.hypothesis.shapes, fit.shapes, fit.operators).meshed(
            plan.specimen.mesh
        )
        fit = remeshed(fit, replace(plan, specimen=on_refined(plan.specimen, mesh), graded=True), shapes)
        fit.step()
        fit.free()
        if fit.problem.shapes and fit.problem.shapes.travel(fit.shapes).max() < NEAR:
            break
    return fit


def _corrected(fit: Inversion, runner: Runner) -> Inversion:
    """If the finer solve fails, the data stay as they are and the intervals allow for a whole element."""
    shapes, bent = fit.problem.hypothesis.shapes, fit.problem.hypothesis.turning
    gaps = 0 * fit.operators.volumes if bent else Interfaces(shapes, fit.shapes, fit.operators).gaps
    with suppress(np.linalg.LinAlgError), runner.reported("finer solve"):
        return corrected(fit, *defect(fit, (1 + gaps) ** -fit.operators.dim))  # as a ball's strain decays
    return changed(fit, fit.problem.hypothesis)


def _unfinished(how: str) -> str:
    return (
        f"The run did not converge: the fit on the mesh that was refined along the outlines {how}. Treat the "
        "inclusions' contrasts and sizes as provisional, or try a smaller mesh.size."
    )
