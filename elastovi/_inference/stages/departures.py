"""Departures that the curvature judges poorly get a fit of their own, and stand or fall by its evidence."""

from collections.abc import Callable
from dataclasses import replace

from elastovi._inference.inversion import Inversion
from elastovi._inference.plan import Plan
from elastovi._inference.posing.changes import changed
from elastovi._inference.selection import proposers
from elastovi._inference.selection.comparison import DEPARTURE, ROUGH, Candidate, Proposer, best
from elastovi._inference.selection.departures import consequences, near_miss
from elastovi._inference.selection.evidence import log_evidence
from elastovi._inference.selection.laws import hopeless, law_candidate
from elastovi._inference.stages.axes import starter
from elastovi._inference.stages.laws import finished
from elastovi._inference.stages.runner import TRIAL_STEPS, Runner
from elastovi._inference.stages.stage import Fits

UNEXPLAINED = 0.01  # the background error of the law that calls for a near miss to be tried


def check_departures(fits: Fits, plan: Plan, runner: Runner) -> Fits:
    """Try a near miss if much is unexplained. Then try without any that all loads share."""
    fit = fits.fit
    if fit.hyperparameters.discrepancy.background.max() > UNEXPLAINED**2 and (more := near_miss(fit)):
        fit = _better(
            "with more departures", lambda: changed(fits.fit, more), fit, [consequences], plan, runner
        )
    if any(one.load is None for one in fit.problem.hypothesis.departures):
        start, noisy = starter(plan, runner, fit.setup.law, fit), bool(fit.problem.hypothesis.correlated)
        fit = _better(
            "without departures", start, fit, proposers(noisy, shared=False), plan, runner, shared=False
        )
    if fit is fits.fit:
        return fits
    return replace(fits, fit=fit, laws=fits.laws and (law_candidate(fit), *fits.laws[1:]))


def _better(
    name: str,
    start: Callable[[], Inversion],
    fit: Inversion,
    choices: list[Proposer],
    plan: Plan,
    runner: Runner,
    shared: bool = True,
) -> Inversion:
    """The fit, or its rival once that is finished."""
    most = min(plan.settings.max_iterations, len(fit.history) * shared + TRIAL_STEPS)
    rival = runner.attempt(
        name, start, most, ROUGH, choices, until=lambda one: not shared and hopeless(one, fit)
    )
    if rival is None:
        return fit
    both = (
        Candidate(one, log_evidence(one), DEPARTURE * len(one.problem.hypothesis.departures))
        for one in (fit, rival)
    )
    if best(both).choice is fit:
        rival.free()
        return fit
    fit.free()
    return finished(name, lambda: rival, plan, runner, shared)
