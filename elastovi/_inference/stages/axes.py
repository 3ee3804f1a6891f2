"""The start of a fit under a law. An anisotropic one starts near the material's axes."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import torch

from elastovi._inference.inversion import Inversion
from elastovi._inference.model.hypothesis import Errors, Hypothesis
from elastovi._inference.plan import Plan
from elastovi._inference.posing.changes import changed
from elastovi._inference.posing.start import started
from elastovi._inference.posterior.estimates import nearest_orthotropic
from elastovi._inference.selection import proposers
from elastovi._inference.selection.comparison import EARLIEST
from elastovi._inference.settings import Settings, is_laplace
from elastovi._inference.stages.runner import Runner
from elastovi._laws import law_named
from elastovi._laws.law import Law

SPLAY = 25.0  # degrees from the stiff axis at which two families of fibres start


def starter(
    plan: Plan, runner: Runner, law: Law, earlier: Inversion | None = None
) -> Callable[[], Inversion]:
    """What starts it afresh. An earlier fit under any law may tell the axes, windows and shared errors."""
    constants = law.constants_in(plan.specimen.material.model)
    unknown = any(one.direction and name not in plan.specimen.given for name, one in constants.items())
    found = _axes(plan, runner, law, earlier) if unknown and is_laplace(plan.settings) else {}
    start: dict[str, float] = {
        name: found[name] for name in ("angle", "elevation") if name in constants and name in found
    }
    if start and "second_angle" in constants:
        start |= {"angle": found["angle"] - SPLAY, "second_angle": found["angle"] + SPLAY}
    errors = Errors() if earlier is None else earlier.problem.hypothesis.errors
    errors = errors if errors.overlaps else replace(errors, correlated=())  # the fit will find those itself
    if errors.white:
        return lambda: started(plan, law, start)
    return lambda: changed(started(plan, law, start), Hypothesis(errors=errors))


def _axes(plan: Plan, runner: Runner, law: Law, fit: Inversion | None) -> dict[str, float]:
    """From the fit if it has them, or else from a few steps of one that departs from isotropy in every way.

    Unlike an angle, that has no local optima.
    """
    if fit is not None and fit.setup.law.name == law.name:
        constants = fit.problem.law.constants
        local = constants.local({"constants": torch.from_numpy(fit.fields["constants"])})[
            fit.setup.modulus_load, 0
        ]
        return {name: float(value) for name, value in constants.values(local).items()}
    if fit is None or not fit.problem.hypothesis.anisotropic:
        fit = runner.attempt(
            "axes",
            lambda: _anisotropic(plan, law),
            2 * EARLIEST - 1,
            proposers=proposers(fixed=["anisotropy"]),
        )
    if fit is None:
        return {}
    drawn = nearest_orthotropic(fit.problem.law.stiffness, fit.fields["constants"][None])
    return {name: float(values[0]) for name, values in drawn.items()}


def _anisotropic(plan: Plan, law: Law) -> Inversion:
    specimen = plan.specimen
    poisson = float(np.clip(specimen.given.get("poisson", 0.3), 0, 0.499))
    plain = replace(specimen, material=replace(specimen.material, poisson=poisson, constants=None, maps=()))
    fit = started(
        Plan(plain, Settings(), model_error=True), law_named("neo_hookean" if law.finite else "linear")
    )
    departure = fit.problem.law.constants.departure("anisotropy", None, "anisotropy", "poisson")
    return changed(fit, Hypothesis(frozenset([departure])))
