"""A fit that goes on from another, under another hypothesis or on another mesh."""

from dataclasses import replace

import numpy as np
import torch

from elastovi._arrays import Floats, Indices
from elastovi._inference.inversion import Inversion
from elastovi._inference.model.hypothesis import Hypothesis
from elastovi._inference.model.problem import Problem
from elastovi._inference.observations import observed
from elastovi._inference.observations.depth import Ellipsoids, continued
from elastovi._inference.physics import physics_of
from elastovi._inference.plan import Plan
from elastovi._inference.posing.equations import hyperparameters_of, posed
from elastovi._inference.setup import Setup
from elastovi._mechanics.operators import Operators
from elastovi._preprocessing.transfer import transferred
from elastovi._shapes.field import Shapes
from elastovi._sparse import Pattern
from elastovi.guides._least_squares.structure import Structure


def changed(fit: Inversion, hypothesis: Hypothesis, shapes: Floats | None = None) -> Inversion:
    """On the same mesh. Latents that are new start at zero, unless those of the `shapes` are given."""
    problem, fields, before = posed(fit.setup, hypothesis), fit.fields, fit.problem
    if shapes is None:
        shapes = np.zeros(hypothesis.shapes.size)
        (here, there) = hypothesis.shapes.common(before.hypothesis.shapes)
        shapes[here] = fit.shapes[there]
    maps = dict(zip(before.law.constants.mapped, fields.get("maps", ()), strict=True))
    fields["maps"] = np.array(
        [maps.get(slot, 0 * fields["log_modulus"]) for slot in problem.law.constants.mapped]
    )
    if isinstance(term := problem.data.terms.get("depth"), Ellipsoids):
        fields["depth"] = continued(before.hypothesis, fields, term)
    alike = problem.latents.shapes | {"shapes": ()} == before.latents.shapes | {"shapes": ()}
    alike &= problem.law.constants.mapped == tuple(maps)
    alike &= np.array_equal(problem.data.columns, before.data.columns)
    pattern = fit.q.laplace.structure.pattern if alike else None
    parents = np.arange(len(fit.operators.cells))
    return _continued(fit, fit.setup, problem, fields | {"shapes": shapes}, parents, pattern)


def remeshed(fit: Inversion, plan: Plan, shapes: Shapes | None = None) -> Inversion:
    """Under the same hypothesis, for a plan whose specimen has another mesh, which `shapes` may follow."""
    law, hypothesis, fields = fit.setup.law, fit.problem.hypothesis, fit.fields
    specimen = physics_of(plan.specimen, law).real_loads(plan.specimen)
    operators = Operators.assemble(specimen.mesh, specimen.material.model)
    readings, observations = observed(specimen, operators, law)
    readings = readings.in_units_of(fit.scales.displacement)
    setup = replace(fit.setup, plan=plan, specimen=specimen, operators=operators)
    setup = replace(setup, readings=readings, observations=observations, mesh_error=None)
    nodal = {"mean_stress", *(one.latent for one in observations if one.nodal)}
    fields, parents = transferred(
        fields | {"log_modulus": rough_part(fit)}, nodal, fit.specimen.mesh, specimen.mesh
    )
    hypothesis = replace(
        hypothesis.on_elements(parents), shapes=shapes or hypothesis.shapes, blurred=plan.graded
    )
    problem = posed(setup, hypothesis)
    fields["log_modulus"] += _shaped(problem, fit.shapes)
    return _continued(fit, setup, problem, fields, parents)


def corrected(fit: Inversion, setup: Setup, blur: Floats | None) -> Inversion:
    """For a setup without the mesh's error; see `defect`."""
    hypothesis = fit.problem.hypothesis
    problem = posed(setup, replace(hypothesis, errors=replace(hypothesis.errors, blur=blur)))
    pattern = fit.q.laplace.structure.pattern if blur is None else None
    return _continued(fit, setup, problem, fit.fields, np.arange(len(fit.operators.cells)), pattern)


def rough_part(fit: Inversion) -> Floats:
    """(elements,) the log-modulus less its shapes."""
    return fit.fields["log_modulus"] - _shaped(fit.problem, fit.shapes)


def _shaped(problem: Problem, shapes: Floats) -> Floats | float:
    return problem.shapes(torch.from_numpy(shapes)).numpy() if problem.shapes else 0.0


def _continued(
    fit: Inversion,
    setup: Setup,
    problem: Problem,
    fields: dict[str, Floats],
    parents: Indices,
    pattern: Pattern | None = None,
) -> Inversion:
    hyperparameters = hyperparameters_of(setup, problem)
    hyperparameters.inherit(fit.hyperparameters, parents)
    return Inversion(
        setup, problem, hyperparameters, problem.latents.join(fields), Structure(problem, pattern), fit
    )
