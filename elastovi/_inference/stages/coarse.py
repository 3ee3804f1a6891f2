"""A start for a fine mesh, from the same stages on a coarse one."""

from dataclasses import replace

import numpy as np

from elastovi._errors import InputError
from elastovi._inference.inversion import Inversion
from elastovi._inference.plan import Plan
from elastovi._inference.posing.changes import remeshed
from elastovi._inference.selection import proposers
from elastovi._inference.selection.comparison import ROUGH
from elastovi._inference.selection.laws import laws_of
from elastovi._inference.selection.noise import NoiseStructure
from elastovi._inference.settings import is_laplace
from elastovi._inference.stages.axes import starter
from elastovi._inference.stages.outlines import draw_outlines
from elastovi._inference.stages.runner import TRIAL_STEPS, Runner
from elastovi._inference.stages.stage import Fits
from elastovi._preprocessing.coarse import coarsened

SPECK = {2: 8, 3: 40}  # elements that lie wholly inside


def coarse_start(plan: Plan, runner: Runner) -> Inversion | None:
    """`None` where that does not pay. Nor is a coarse fit trusted if it finds the law at fault."""
    laws = laws_of(plan.specimen)
    specimen = coarsened(plan.specimen) if is_laplace(plan.settings) and len(laws) == 1 else None
    if specimen is None:
        return None
    coarse = replace(
        plan, specimen=specimen, coarse=True, settings=replace(plan.settings, max_iterations=2 * TRIAL_STEPS)
    )
    try:
        start = coarse_start(coarse, runner) or starter(coarse, runner, laws[0])
        fit = runner.run(
            "coarse mesh", start, TRIAL_STEPS, ROUGH, [*proposers(False), NoiseStructure(smooth=False)]
        )
        if fit.problem.hypothesis.departures or fit.problem.cracked.any():
            return None
        if not specimen.regions:  # whose outlines need the case's own mesh
            fit = draw_outlines(Fits(fit), coarse, runner).fit
    except (InputError, np.linalg.LinAlgError):
        return None  # `stages` has the reason, and the summary a notice
    fit.free()
    return None if _may_hide_a_crack(fit) else remeshed(fit, plan)


def _may_hide_a_crack(fit: Inversion) -> bool:
    """A short crack shows on a coarse mesh as a soft speck, whose outline would go on explaining it."""
    field = fit.problem.shapes
    if field is None:
        return False
    soft = fit.shapes[[slots.contrast for slots in field.shapes.slots]] < 0
    return bool(np.any(soft & ((field.shares(fit.shapes) > 0.9).sum(axis=1) < SPECK[fit.operators.dim])))
