"""A guide or an optimiser other than the default, which goes on from the Laplace fit."""

from elastovi._inference.plan import Plan
from elastovi._inference.settings import is_laplace
from elastovi._inference.stages.runner import AnyFit, Runner
from elastovi._inference.stages.stage import Fits


def other_guide(fits: Fits, plan: Plan, runner: Runner) -> Fits:
    with_guide(fits.fit, plan, runner)
    return fits


def with_guide(fit: AnyFit, plan: Plan, runner: Runner) -> AnyFit:
    """The same fit, with the guide of the settings."""
    settings = plan.settings
    if is_laplace(settings) or runner.stopped():
        return fit

    def start() -> AnyFit:
        fit.change_family()
        return fit

    most = len(fit.history) + 1 + settings.max_iterations
    return runner.run(f"guide {settings.guide}, {settings.optimizer}", start, most)
