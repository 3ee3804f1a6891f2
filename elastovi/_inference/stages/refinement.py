"""The fit on a mesh that is fine enough along each outline."""

from dataclasses import replace

from elastovi._inference.plan import Plan
from elastovi._inference.posing.changes import changed, remeshed
from elastovi._inference.stages.outlines import with_shapes
from elastovi._inference.stages.runner import TRIAL_STEPS, Runner
from elastovi._inference.stages.stage import Fits
from elastovi._preprocessing.transfer import on_refined
from elastovi._shapes.field import Shapes
from elastovi._shapes.proposal import refined_mesh


def refine(fits: Fits, plan: Plan, runner: Runner) -> Fits:
    """Each shape is judged again there. If none is left, the case's own mesh is fitted without them."""
    fit, field = fits.fit, fits.fit.problem.shapes
    if field is None or (mesh := refined_mesh(fit.specimen.mesh, fit.operators, field, fit.shapes)) is None:
        return fits
    finer = replace(plan, specimen=on_refined(plan.specimen, mesh), graded=True)
    refined = with_shapes("refined mesh", lambda: remeshed(fit, finer), TRIAL_STEPS, runner)
    if refined is None:
        return fits if runner.stopped() else replace(fits, unfinished=(_unfinished("failed"),))
    if refined.problem.shapes is None:
        plain = replace(fit.problem.hypothesis, shapes=Shapes())
        most = len(fit.history) + plan.settings.max_iterations
        return replace(fits, fit=runner.run("without shapes", lambda: changed(fit, plain), most))
    return replace(
        fits, refined=refined, unfinished=() if refined.converged() else (_unfinished("was still moving"),)
    )


def _unfinished(how: str) -> str:
    return (
        f"The run did not converge: the fit on the mesh that was refined along the outlines {how}. Treat the "
        "inclusions' contrasts and sizes as provisional, or try a smaller mesh.size."
    )
