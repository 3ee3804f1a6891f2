"""Departures that the curvature judges poorly get a rival fit, and stand or fall by its whole evidence."""

from dataclasses import replace
from functools import partial

from elastovi._inference.inversion import Inversion
from elastovi._inference.plan import Plan
from elastovi._inference.posing.changes import changed
from elastovi._inference.selection import proposers
from elastovi._inference.selection.comparison import ROUGH, best, once_converged
from elastovi._inference.selection.departures import consequences, near_miss
from elastovi._inference.selection.drift import drift
from elastovi._inference.selection.evidence import fit_candidate
from elastovi._inference.selection.laws import hopeless, law_candidate
from elastovi._inference.stages.axes import starter
from elastovi._inference.stages.laws import finished
from elastovi._inference.stages.runner import TRIAL_STEPS, Runner
from elastovi._inference.stages.stage import Fits


def check_departures(fits: Fits, plan: Plan, runner: Runner) -> Fits:
    """A near miss is tried. Then those that all loads share must beat a fresh fit without them.

    That rival may take other departures, or a drift. If it wins, those are checked in turn.
    """
    fit, barred, most = fits.fit, set[str](), plan.settings.max_iterations
    if (more := near_miss(fit)) and len(fit.history) < most:
        budget = min(most, len(fit.history) + TRIAL_STEPS)
        rival = runner.attempt("more departures", partial(changed, fit, more), budget, ROUGH, [consequences])
        fit = _better(fit, rival, plan, runner, barred)
    while shared := {one.name for one in fit.problem.hypothesis.departures if one.load is None} - barred:
        barred |= shared
        rival = runner.attempt(
            f"without {', '.join(sorted(barred))}",
            starter(plan, runner, fit.setup.law, fit),
            min(most, TRIAL_STEPS),
            ROUGH,
            [*proposers(bool(fit.problem.hypothesis.errors.correlated), barred), once_converged(drift)],
            until=partial(hopeless, leader=fit),
        )
        fit = _better(fit, rival, plan, runner, barred)
    if fit is fits.fit:
        return fits
    return replace(fits, fit=fit, laws=fits.laws and (law_candidate(fit), *fits.laws[1:]))


def _better(
    fit: Inversion, rival: Inversion | None, plan: Plan, runner: Runner, barred: set[str]
) -> Inversion:
    """The fit; or its rival, finished."""
    if rival is None:
        return fit
    if best(map(fit_candidate, (fit, rival))).choice is fit:
        rival.free()
        return fit
    fit.free()
    return finished("chosen departures", rival, plan, runner, barred)
