"""The shapes that a map suggests, and a mesh that is fine enough for them."""

import numpy as np
from skfem import Mesh

from elastovi._arrays import Floats, Mask
from elastovi._mechanics.operators import Operators
from elastovi._meshing.refinement import bisected
from elastovi._shapes.candidates import candidates
from elastovi._shapes.field import FINEST, ShapeField
from elastovi._shapes.modes import Modes
from elastovi._shapes.outline import Outline

TREND = {2: (105, 0.13), 3: (84, 0.25)}  # its modes, and their kernel's length over the specimen's
SMALLEST = 2.0  # the side of the least region, in spacings of the points
AT_RIM = {2: 16, 3: 150}  # the fewest elements of one at the boundary, where data and mesh are at their worst
GRADING = 0.8  # the growth of edges away from an outline
FEWEST_ADDED, MOST_ADDED = 60, 4000  # elements


def trend_over(operators: Operators) -> Modes:
    count, length = TREND[operators.dim]
    return Modes.over(operators.centroids, np.clip(len(operators.cells) // 3, 1, count), length)


def outlines_in(operators: Operators, field: Floats, taken: Mask, points: float) -> list[Outline]:
    """Around the candidates in a field (elements,), but for specks at the rim and those that are `taken`.

    Args:
        points: how many were measured.
    """
    smallest = max(SMALLEST**operators.dim / points, operators.dim / len(field))
    return [
        Outline(operators, region)
        for region in candidates(operators, field, smallest)
        if taken[region].mean() < 0.2
        and (region.sum() >= AT_RIM[operators.dim] or not operators.at_rim[region].any())
    ]


def regression(field: ShapeField, log_modulus: Floats) -> Floats:
    """The trend and the contrasts that come nearest to a map."""
    columns = np.column_stack([field.slopes(np.zeros(field.shapes.size)), np.ones(len(log_modulus))])
    ridge = np.where(np.arange(columns.shape[1]) < field.shapes.trend_size, 0.1 * len(log_modulus), 1e-6)
    return np.linalg.solve(columns.T @ columns + np.diag(ridge), columns.T @ log_modulus)[:-1]


def refined_mesh(mesh: Mesh, operators: Operators, field: ShapeField, latents: Floats) -> Mesh | None:
    """Bisected along each outline; `None` if the mesh is fine enough, or nearly so."""
    shapes = field.shapes

    def longest(points: Floats) -> Floats:
        edges = np.full(len(points), np.inf)
        for outline, slots in zip(shapes.outlines, shapes.slots, strict=True):
            distance, moves = outline.at((points - operators.origin) / operators.length)
            finest, gap = (
                FINEST[operators.dim] * outline.radius,
                np.abs(distance - moves @ latents[slots.moves]),
            )
            edges = np.minimum(edges, finest + GRADING * np.maximum(gap - finest, 0))
        return operators.length * edges

    if all(field.resolved(latents)):
        return None
    finer = bisected(mesh, longest, mesh.nelements + MOST_ADDED)
    return finer if finer.nelements >= mesh.nelements + FEWEST_ADDED else None
