"""Defect correction: the mesh's error in readings and forces, from forward solves on it and a finer one."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import torch
from scipy.linalg import null_space, qr

from elastovi._arrays import NORMAL_95, Floats
from elastovi._case.specimen import Conditions, Specimen
from elastovi._inference.fit import LaplaceFit
from elastovi._inference.forward import newton
from elastovi._inference.inversion import Inversion
from elastovi._inference.model.constants import Constants
from elastovi._inference.model.hypothesis import Hypothesis
from elastovi._inference.model.problem import Problem
from elastovi._inference.posing.equations import VAGUE, posed
from elastovi._inference.setup import Setup
from elastovi._mechanics.bodies import BODIES
from elastovi._mechanics.elasticity import rigid_modes
from elastovi._mechanics.operators import Operators
from elastovi._meshing.conforming import halved
from elastovi._meshing.simplices import facets_of, row_labels
from elastovi._preprocessing.transfer import on_refined, transferred
from elastovi._preprocessing.window import averaging
from elastovi._shapes.meshing import MOST_ADDED

# Extrapolation at most triples what the finer mesh shows, so the solves must match the fit to a third.
SHOWN = 1 / 3
NEWTON_STEPS = 8


def defect(fit: Inversion, influence: Floats) -> tuple[Setup, Floats | None]:
    """Solve the fitted specimen under its known forces, with its fitted motion on the other boundary nodes.

    The jumps of traction tell which share of the error the finer mesh keeps, and Richardson's extrapolation
    adds that. The added part bounds what is left, at 95 %. In a force it is one standard deviation, since the
    boundary's edges stay whole. If the solves do not strain the specimen as the fit does, its law fails
    somewhere: nothing is corrected, and the whole defect counts as error.

    Args:
        influence: (elements,) how much the error in each matters. The first in that order are refined.

    Returns:
        The setup whose readings and total forces are those that this mesh would give, with one standard
        deviation of what that leaves; and what learned windows add to the exact readings, if there are any.
    """
    fields, law, specimen = fit.fields, fit.problem.law, fit.specimen
    motion = fields["displacement"] * fit.scales.displacement[:, None, None]
    modulus = fit.scales.modulus * np.exp(fields["log_modulus"])
    conditions = [_held(specimen, *one) for one in zip(specimen.conditions, motion, strict=True)]
    coarse = replace(specimen, conditions=tuple(conditions), modulus=modulus)
    added = MOST_ADDED * max(2, len(fit.problem.hypothesis.shapes.outlines) // 2)
    mesh, parents = halved(specimen.mesh, np.argsort(-influence)[: added // 2**law.operators.dim])
    fine = replace(on_refined(coarse, mesh), modulus=modulus[parents])
    hypothesis = fit.problem.hypothesis
    solved, forces, errors = _solved(coarse, fit, fields, hypothesis)
    start = transferred(solved, {"displacement", "mean_stress"}, specimen.mesh, mesh)[0]
    finer, finer_forces, left = _solved(fine, fit, start, hypothesis.on_elements(parents))
    shown = max(1 - float(left @ influence[parents] / (errors @ influence)), SHOWN)
    windows = hypothesis.errors.windows if hypothesis.blurred else {}
    sampled, exact = _read(fine, finer, windows), _read(fine, finer, windows, close=True)
    whole = (sampled - _read(coarse, solved, windows)) / shown
    blur = _blurs(fine, finer, windows, exact) if windows else None
    strain, weights = law.strain_tensors(fields), law.operators.volumes * influence
    fitted, missed = (
        (one**2).sum(axis=(0, 2, 3)) @ weights for one in (strain, law.strain_tensors(solved) - strain)
    )
    taken, unsure = (0.0, 1.0) if missed > SHOWN**2 * fitted else (1.0, (1 - shown) / NORMAL_95)
    excess = (finer_forces[:, : forces.shape[1]] - forces) / shown
    readings = replace(fit.readings, values=fit.readings.values - taken * (whole + exact - sampled))
    specimen = _with_totals(specimen, excess, taken, 1 - taken * shown)
    return replace(fit.setup, specimen=specimen, readings=readings, mesh_error=unsure * whole), blur


def _with_totals(specimen: Specimen, excess: Floats, taken: float, unsure: float) -> Specimen:
    """Less a share of the nodal forces (loads, dofs) that the mesh lacks. Another joins the scale's error."""
    conditions, error = [], 0.0
    for known, nodal in zip(specimen.conditions, excess, strict=True):
        summed = ((known.rows >= 0) & ~known.alone).ravel()
        change = np.bincount(known.rows.ravel()[summed], nodal[summed], len(known.forces))
        conditions.append(replace(known, forces=known.forces - taken * change * (known.forces != 0)))
        error = max(error, float(abs(change @ known.forces) / (known.forces @ known.forces or 1.0)))
    return replace(
        specimen, conditions=tuple(conditions), scale_std=np.hypot(specimen.scale_std, unsure * error)
    )


def _held(specimen: Specimen, conditions: Conditions, motion: Floats) -> Conditions:
    """Each node keeps a force that is known for it alone, and is otherwise held at the motion."""
    rows, known = conditions.rows, conditions.alone & np.isnan(conditions.supports)
    if specimen.waves is None:  # one more is held for each rigid motion that those leave open
        modes = rigid_modes((specimen.mesh.p.T - specimen.mesh.p.mean(axis=1)) / specimen.mesh.p.std())
        modes = modes[..., BODIES[specimen.material.model].rigid]
        open_ = modes.reshape(known.size, -1) @ null_space(modes[~known].T @ modes[~known])
        known.flat[qr(open_.T, mode="r", pivoting=True)[1][: open_.shape[1]]] = False
    numbers = np.where(known, np.cumsum(known).reshape(known.shape) - 1, -1)
    supports = np.where(known, np.nan, motion)
    return replace(conditions, rows=numbers, forces=conditions.forces[rows[known]], supports=supports)


def _solved(
    specimen: Specimen, fit: Inversion, start: dict[str, Floats], hypothesis: Hypothesis
) -> tuple[dict[str, Floats], Floats, Floats]:
    """The forward solution with the fit's units, elements and constants; its nodal forces and `_errors`."""
    operators, constants = Operators.assemble(specimen.mesh, specimen.material.model), _fixed(fit)
    setup = Setup(fit.setup.plan, specimen, fit.setup.law, operators, fit.scales, constants)
    problem = posed(
        setup, Hypothesis(turning=hypothesis.turning, unlocked=fit.problem.law.stiffness.unlocked)
    )
    # Without data the law's precision only has to outweigh the vague prior, and a higher one delays pivots.
    weights = problem.fixed_weights | {"constitutive": np.array(VAGUE**-0.5)}
    latents, solved = newton(LaplaceFit(problem, problem.latents.join(start)), weights, NEWTON_STEPS)
    if not solved:
        raise np.linalg.LinAlgError("Newton's method found no equilibrium")
    fields, volumes = problem.latents.split(latents), operators.volumes * operators.girths
    corners = np.einsum("e,ekn,lek->len", volumes, problem.law.operator, fields["stress"])
    nodal = np.array([np.bincount(operators.dofs.ravel(), one.ravel()) for one in corners])
    unit = fit.scales.stress * fit.scales.length ** (operators.dim - 1)
    return fields, unit[:, None] * nodal, _errors(problem, fields["stress"])


def _errors(problem: Problem, stress: Floats) -> Floats:
    """(elements,) the energy of a forward solution's error, but for a factor, from the jumps of traction."""
    operators, strain = problem.law.operators, problem.law.operator
    assert problem.law.log_modulus is not None
    strain = strain[:, : strain.shape[1] - operators.body.ring]  # a hoop stress pulls on no facet
    # An element's force on a corner is in proportion to the traction on the opposite facet.
    forces = np.einsum("e,ekn,lek->enl", operators.volumes, strain, stress[..., : strain.shape[1]])
    facets = row_labels(facets_of(operators.cells))
    jumps = np.zeros((facets.max() + 1, forces.size // len(facets)))
    np.add.at(jumps, facets, forces.reshape(len(facets), -1))
    squares = ((jumps**2).sum(axis=1) * (np.bincount(facets) == 2))[facets].reshape(operators.cells.shape)
    stiffness = operators.volumes * np.exp(problem.law.log_modulus)
    return np.asarray((squares / (operators.gradients**2).sum(axis=2)).sum(axis=1) / stiffness)


def _fixed(fit: Inversion) -> Constants:
    """The constants at their fitted means, without maps or departures."""
    constants, fields = fit.problem.law.constants, fit.fields
    local = constants.local({name: torch.from_numpy(fields[name]) for name in fields.keys() & {"constants"}})
    values = constants.values(local[constants.modulus_load, 0])
    priors = {name: replace(one, typical=float(values[name])) for name, one in constants.priors.items()}
    return replace(constants, priors=priors, free=(), slots=(), mapped=())


def _blurs(
    specimen: Specimen, fields: dict[str, Floats], windows: Mapping[int, Floats], mean: Floats
) -> Floats:
    """(readings, 2) what the windows add to their centres' values, and what another fourth moment would."""
    centre = _read(specimen, fields, {}, close=True)
    wide = _read(specimen, fields, {load: 2 * sides for load, sides in windows.items()}, close=True)
    return np.column_stack([mean - centre, (wide - centre) / 4 - (mean - centre)])


def _read(
    specimen: Specimen, fields: dict[str, Floats], windows: Mapping[int, Floats], close: bool = False
) -> Floats:
    """(readings,) of the displacement."""
    seen = [np.isfinite(one.values) for one in specimen.measurements]
    channels = np.concatenate([load * one.shape[1] + one.nonzero()[1] for load, one in enumerate(seen)])
    means = averaging(specimen, windows, close) @ np.concatenate(fields["displacement"], axis=1)
    return np.asarray(means[np.arange(len(channels)), channels])
