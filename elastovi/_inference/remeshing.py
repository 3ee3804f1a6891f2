"""The last fit with shapes starts on a mesh that follows their outlines, and from data without its error."""

from dataclasses import replace
from functools import partial

import numpy as np

from elastovi._arrays import Floats
from elastovi._case.specimen import Specimen
from elastovi._inference.defect import defect
from elastovi._inference.inverse import Inversion
from elastovi._inference.search import Iterate
from elastovi._inference.shapes.field import FINEST, Meshed
from elastovi._inference.shapes.outline import Outline
from elastovi._inference.transfer import on_refined
from elastovi._meshing.conforming import NEAR, Level, conforming
from elastovi._meshing.refinement import bisected

GRADING = 0.8  # the growth of edges away from an outline
MOST_ADDED = 4000  # elements; the finer mesh of the defect, which has one solve, may add twice as many
MESHES = 3  # at most: the steps on each move an outline by up to an element


def remeshed(run: Inversion, iterate: Iterate, steps: int) -> Inversion:
    """Mesh the outlines anew until they stay near the facets, and then correct the data.

    Args:
        steps: of Newton's method in a forward solve, at most.
    """
    fit = run
    for _ in range(MESHES):
        fit = _conformed(fit, run.specimen)
        if not iterate(fit, 1, 0.0):
            return fit
        fit.release()
        assert fit.problem.shapes is not None
        if fit.problem.shapes.travel(fit.shapes).max() < NEAR:
            break
    (levels, radii), mesh = _levels(fit), fit.specimen.mesh
    gaps = np.min([level(mesh.p[:, mesh.t].mean(axis=1).T) for level in levels] / radii, axis=0)
    influence = (1 + gaps.clip(0)) ** -mesh.dim()  # as the strain that a ball adds decays
    fit.correct(defect(fit.specimen, fit.problem, fit.q.mean, influence, 2 * MOST_ADDED, steps))
    return fit


def _conformed(run: Inversion, specimen: Specimen) -> Inversion:
    """A start on the specimen's mesh, bisected along the fit's outlines and made to follow them."""
    shapes, latents, (levels, radii) = run.problem.scope.shapes, run.shapes, _levels(run)
    finest = FINEST[run.operators.dim] * radii

    def longest(points: Floats) -> Floats:
        gaps = np.abs([level(points) for level in levels])
        return np.asarray((finest + GRADING * np.maximum(gaps - finest, 0)).min(axis=0))

    mesh, shares = conforming(bisected(specimen.mesh, longest, specimen.mesh.nelements + MOST_ADDED), levels)
    meshed = [Meshed(latents[np.hstack(slots)], own) for slots, own in zip(shapes.slots, shares, strict=True)]
    fit = run.moved(replace(shapes, meshed=meshed), latents, on_refined(specimen, mesh))
    fit.learned.jumps.modulus.settled = fit.learned.law.settled = True
    return fit


def _levels(run: Inversion) -> tuple[list[Level], Floats]:
    """The outlines where they are now, and their radii (outlines, 1), in the user's units."""
    shapes, operators, latents = run.problem.scope.shapes, run.operators, run.shapes

    def level(outline: Outline, at: Floats, points: Floats) -> Floats:
        distance, moves = outline.at((points - operators.origin) / operators.length)
        return operators.length * (distance - moves @ at)

    pairs = zip(shapes.outlines, shapes.slots, strict=True)
    levels: list[Level] = [partial(level, outline, latents[slots.moves]) for outline, slots in pairs]
    centroids = operators.origin + operators.length * operators.centroids
    least = operators.length * np.array([outline.radius for outline in shapes.outlines])
    return levels, np.maximum(least, [-one(centroids).min() for one in levels])[:, None]
