"""The shapes that a map suggests."""

import numpy as np

from elastovi._arrays import Floats, Mask
from elastovi._mechanics.operators import Operators
from elastovi._shapes.candidates import candidates
from elastovi._shapes.field import ShapeField
from elastovi._shapes.modes import Modes
from elastovi._shapes.outline import Outline

TREND = {2: (105, 0.13), 3: (84, 0.25)}  # its modes, and their kernel's length over the specimen's
SMALLEST = 2.0  # the side of the least region, in spacings of the points
AT_RIM = {2: 16, 3: 150}  # the fewest elements of one at the boundary, where data and mesh are at their worst


def trend_over(operators: Operators) -> Modes:
    count, length = TREND[operators.dim]
    return Modes.over(operators.centroids, np.clip(len(operators.cells) // 3, 1, count), length)


def outlines_in(operators: Operators, field: Floats, taken: Mask, points: float) -> list[Outline]:
    """Around the candidates in a field (elements,), but for specks at the rim and those that are `taken`.

    Args:
        points: how many were measured.
    """
    smallest = max(SMALLEST**operators.dim / points, operators.dim / len(field))
    regions = [
        region
        for region in candidates(operators, field, smallest)
        if taken[region].mean() < 0.2
        and (region.sum() >= AT_RIM[operators.dim] or not operators.at_rim[region].any())
    ]
    return [Outline(operators, region, len(regions)) for region in regions]


def regression(field: ShapeField, log_modulus: Floats) -> Floats:
    """The trend and the contrasts that come nearest to a map."""
    columns = np.column_stack([field.slopes(np.zeros(field.shapes.size)), np.ones(len(log_modulus))])
    ridge = np.where(np.arange(columns.shape[1]) < field.shapes.trend_size, 0.1 * len(log_modulus), 1e-6)
    return np.linalg.solve(columns.T @ columns + np.diag(ridge), columns.T @ log_modulus)[:-1]
