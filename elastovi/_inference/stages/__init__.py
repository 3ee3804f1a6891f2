"""The order of the fits. Each stage takes the fits so far and a frozen plan, and returns new ones."""

from elastovi._inference.families.limits import check_size
from elastovi._inference.forward import Forward
from elastovi._inference.plan import Plan
from elastovi._inference.stages.coarse import coarse_start
from elastovi._inference.stages.departures import check_departures
from elastovi._inference.stages.guide import other_guide, with_guide
from elastovi._inference.stages.laws import choose_law
from elastovi._inference.stages.outlines import draw_outlines
from elastovi._inference.stages.refinement import refine
from elastovi._inference.stages.runner import Runner
from elastovi._inference.stages.stage import Fits, Stage

STAGES: tuple[Stage, ...] = (check_departures, draw_outlines, refine, other_guide)


def invert(plan: Plan, runner: Runner) -> Fits:
    """Choose the law, from a start on a coarser mesh if that pays, and then take each further stage."""
    fits = choose_law(coarse_start(plan, runner), plan, runner)
    for stage in STAGES:
        fits = stage(fits, plan, runner)
    return fits


def solve_forward(plan: Plan, runner: Runner) -> Forward:
    """The forward problem has one fit, and another if the guide is not the default."""
    fit = Forward(plan)
    check_size(fit.problem.latents.size, plan.settings)
    runner.run("forward", fit, plan.settings.max_iterations)
    return with_guide(fit, plan, runner)
