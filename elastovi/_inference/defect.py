"""Defect correction: the mesh's error in each reading, from forward solves on it and on a finer mesh."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import torch
from scipy.linalg import null_space, qr

from elastovi._arrays import NORMAL_95, Floats
from elastovi._case.specimen import Conditions, Specimen
from elastovi._inference.constants import Constants
from elastovi._inference.equations.mechanics import Equilibrium
from elastovi._inference.fit import Fit, LaplaceFit
from elastovi._inference.forward import settled
from elastovi._inference.mstep.law import FIRM
from elastovi._inference.problem import Problem, Scope, build_problem
from elastovi._inference.transfer import on_refined, transferred
from elastovi._inference.window import stencils
from elastovi._mechanics.elasticity import rigid_modes
from elastovi._mechanics.operators import Operators
from elastovi._meshing.conforming import halved
from elastovi._meshing.simplices import facets_of, row_labels

# Extrapolation at most triples what the finer mesh shows, so the solves must match the fit to a third.
SHOWN = 1 / 3


class Defect(NamedTuple):
    """What an exact solution reads beyond the mesh's, (readings,) in scaled units.

    Attributes:
        correction: to be subtracted from the data.
        error: one standard deviation of what is then left, as a pattern of unknown sign.
    """

    correction: Floats
    error: Floats

    def spread(self, q: Fit) -> Floats:
        """(latents,) how far that error moves the mode."""
        assert isinstance(q, LaplaceFit)
        data = q.problem.equations["data"].matrix(q.curvature.jacobians["data"], q.problem.latents.size)
        return q.curvature.solve(data.T @ (q.weights["data"] * self.error))


def defect(
    specimen: Specimen, problem: Problem, latents: Floats, influence: Floats, added: int, steps: int
) -> Defect | None:
    """Solve the fitted specimen under its known forces, with its fitted motion on the other boundary nodes.

    The jumps of traction tell which share of the error the finer mesh keeps, and Richardson's extrapolation
    adds that. The added part bounds what is left, at 95 %. If the solves do not strain the specimen as the
    fit does, its law fails somewhere: nothing is corrected, and the whole defect counts as error.

    Args:
        problem, latents: the inverse problem on the specimen's mesh, and its fit.
        influence: (elements,) how much the error in each matters. The first in that order are refined.
        added: about how many elements the finer mesh may add.
        steps: of Newton's method, at most.

    Returns:
        `None` if a solve fails.
    """
    fields, law = problem.latents.split(latents), problem.law
    motion = fields["displacement"] * law.scales.displacement[:, None, None]
    modulus = law.scales.modulus * np.exp(fields["log_modulus"])
    conditions = [_posed(specimen, *one) for one in zip(specimen.conditions, motion, strict=True)]
    coarse = replace(specimen, conditions=tuple(conditions), modulus=modulus)
    mesh, parents = halved(specimen.mesh, np.argsort(-influence)[: added // 2**law.operators.dim])
    fine = replace(on_refined(coarse, mesh), modulus=modulus[parents])
    try:
        solved, errors = _solved(coarse, problem, fields, steps)
        finer, left = _solved(fine, problem, fields | transferred(solved, specimen.mesh, mesh)[0], steps)
    except np.linalg.LinAlgError:
        return None
    shown = max(1 - float(left @ influence[parents] / (errors @ influence)), SHOWN)
    whole = (_read(fine, finer) - _read(coarse, solved)) / shown
    strain = law.strain_tensors(fields)
    fitted, missed = (
        (one**2).sum(axis=(0, 2, 3)) @ (law.operators.volumes * influence)
        for one in (strain, law.strain_tensors(solved) - strain)
    )
    if missed > SHOWN**2 * fitted:
        return Defect(0 * whole, whole)
    return Defect(whole, (1 - shown) * whole / NORMAL_95)


def _posed(specimen: Specimen, conditions: Conditions, motion: Floats) -> Conditions:
    """Each node keeps a force that is known for it alone, and is otherwise held at the motion."""
    rows = conditions.rows
    alone = np.append(np.bincount(rows[rows >= 0], minlength=len(conditions.forces)) == 1, False)
    known = alone[rows] & np.isnan(conditions.supports)
    if specimen.waves is None:  # one more is held for each rigid motion that those leave open
        modes = rigid_modes((specimen.mesh.p.T - specimen.mesh.p.mean(axis=1)) / specimen.mesh.p.std())
        open_ = modes.reshape(known.size, -1) @ null_space(modes[~known].T @ modes[~known])
        known.flat[qr(open_.T, mode="r", pivoting=True)[1][: open_.shape[1]]] = False
    numbers = np.where(known, np.cumsum(known).reshape(known.shape) - 1, -1)
    return Conditions(numbers, conditions.forces[rows[known]], np.where(known, np.nan, motion))


def _solved(
    specimen: Specimen, inverse: Problem, start: dict[str, Floats], steps: int
) -> tuple[dict[str, Floats], Floats]:
    """The forward solution with the inverse problem's units, elements and constants, and its `_errors`."""
    law, operators = inverse.law, Operators.assemble(specimen.mesh, specimen.material.model)
    scope, constants = Scope(unlocked=law.stiffness.unlocked), _fixed(law.constants, start)
    problem = build_problem(specimen, operators, law.scales, None, law.relative, scope, constants)
    # Without data the law's precision only has to outweigh the vague prior, and a higher one delays pivots.
    weights = problem.fixed_weights | {"constitutive": np.array(1 / FIRM)}
    fit = LaplaceFit(problem, problem.latents.join(start))
    for _ in range(steps):
        fit.advance(weights)
        fit.release()
        if np.isfinite(fit.step).all() and (not constants.law.finite or settled(fit)):
            fields = problem.latents.split(fit.mean)
            return fields, _errors(problem, fields["stress"])
    raise np.linalg.LinAlgError("Newton's method found no equilibrium.")


def _errors(problem: Problem, stress: Floats) -> Floats:
    """(elements,) the energy of a forward solution's error, but for a factor, from the jumps of traction."""
    operators, balance = problem.law.operators, problem.equations["equilibrium"]
    assert isinstance(balance, Equilibrium) and problem.law.log_modulus is not None
    # An element's force on a corner is in proportion to the traction on the opposite facet.
    forces = balance.facet * np.einsum("enk,lek->enl", balance.divergence, stress)
    facets = row_labels(facets_of(operators.cells))
    jumps = np.zeros((facets.max() + 1, forces.size // len(facets)))
    np.add.at(jumps, facets, forces.reshape(len(facets), -1))
    squares = ((jumps**2).sum(axis=1) * (np.bincount(facets) == 2))[facets].reshape(operators.cells.shape)
    stiffness = operators.volumes * np.exp(problem.law.log_modulus)
    return np.asarray((squares / (operators.gradients**2).sum(axis=2)).sum(axis=1) / stiffness)


def _fixed(constants: Constants, fields: dict[str, Floats]) -> Constants:
    """At their fitted means, without maps or departures."""
    local = constants.local({name: torch.from_numpy(fields[name]) for name in fields.keys() & {"constants"}})
    values = constants.values(local[constants.modulus_load, 0])
    priors = {name: replace(one, typical=float(values[name])) for name, one in constants.priors.items()}
    return replace(constants, priors=priors, free=(), slots=(), mapped=())


def _read(specimen: Specimen, fields: dict[str, Floats]) -> Floats:
    """(readings,) of the displacement."""
    readings = []
    for measured, motion in zip(specimen.measurements, fields["displacement"], strict=True):
        nodes, shares = stencils(specimen.mesh, measured)
        readings.append(np.einsum("pn,pnc->pc", shares, motion[nodes])[np.isfinite(measured.values)])
    return np.concatenate(readings)
