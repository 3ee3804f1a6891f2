"""A departure that all loads share must also beat a whole fit without it.

Far from zero, its own curvature is a poor judge of that fit.
"""

from dataclasses import replace
from functools import partial

from elastovi._inference.plan import Plan
from elastovi._inference.selection import proposers
from elastovi._inference.selection.comparison import ROUGH, best
from elastovi._inference.selection.evidence import fit_candidate
from elastovi._inference.selection.laws import hopeless, law_candidate
from elastovi._inference.stages.axes import starter
from elastovi._inference.stages.laws import finished
from elastovi._inference.stages.runner import TRIAL_STEPS, Runner
from elastovi._inference.stages.stage import Fits


def check_departures(fits: Fits, plan: Plan, runner: Runner) -> Fits:
    """A rival starts afresh and may take other departures. If it wins, those are checked in turn."""
    fit, barred = fits.fit, set[str]()
    while shared := {one.name for one in fit.problem.hypothesis.departures if one.load is None}:
        barred |= shared
        name, noisy = f"without {', '.join(sorted(barred))}", bool(fit.problem.hypothesis.correlated)
        start, most = (
            starter(plan, runner, fit.setup.law, fit),
            min(plan.settings.max_iterations, TRIAL_STEPS),
        )
        rival = runner.attempt(
            name, start, most, ROUGH, proposers(noisy, barred), until=partial(hopeless, leader=fit)
        )
        if rival is None:
            break
        if best(map(fit_candidate, (fit, rival))).choice is fit:
            rival.free()
            break
        fit.free()
        fit = finished("chosen departures", rival, plan, runner, barred)
    if fit is fits.fit:
        return fits
    return replace(fits, fit=fit, laws=fits.laws and (law_candidate(fit), *fits.laws[1:]))
