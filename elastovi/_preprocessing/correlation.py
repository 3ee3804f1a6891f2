"""A test of whether residuals at scattered points are correlated, against draws that are not."""

import numpy as np

from elastovi._arrays import Floats

PATCH_POINTS = (6, 24, 96)
EXCESS = 1.4  # the least ratio of patch sums that matters, however many points there are
CAP = 4.0  # on the say of one point or patch, so that a local misfit counts for little


def correlation_score(points: Floats, residuals: Floats, draws: Floats, overlap: float = 1.0) -> float:
    """By how many standard errors the residuals' sums over patches exceed those of the draws; 0 if by little.

    Args:
        points: (n, dim) that fill a unit volume.
        residuals, draws: (n,) and (n, draws), in standard deviations.
        overlap: so many residuals are known to share one error.
    """
    columns = np.column_stack([np.clip(residuals * overlap**0.5, -CAP, CAP), draws])
    columns = columns / (np.sqrt((columns**2).mean(axis=0)) + 1e-300)
    columns[:, 0] /= overlap**0.5
    return max(_score(points, columns, count * max(overlap / 4, 1)) for count in PATCH_POINTS)


def _score(points: Floats, columns: Floats, count: float) -> float:
    side = (count / len(points)) ** (1 / points.shape[1])
    # The odd offset keeps the points of a regular grid off the patches' borders.
    boxes = np.floor(points / side + 0.123).astype(np.int64)
    boxes -= boxes.min(axis=0)
    patch = np.unique(np.ravel_multi_index(tuple(boxes.T), boxes.max(axis=0) + 1), return_inverse=True)[1]
    sums = np.stack([np.bincount(patch, column) for column in columns.T], axis=1) ** 2
    ratios = np.minimum(sums / (sums[:, 1:].mean(axis=1, keepdims=True) + 1e-300), CAP).mean(axis=0)
    seen, expected, error = ratios[0], ratios[1:].mean(), max(ratios[1:].std(), 1.1 / np.sqrt(len(sums)))
    return float((seen - expected) / error) if seen > EXCESS * expected else 0.0
