"""Whether a channel's error is correlated between points."""

import numpy as np

from elastovi._arrays import Floats, Indices
from elastovi._inference.fit import LaplaceFit
from elastovi._inference.model.readings import Readings
from elastovi._mechanics.operators import Operators

_NULL_DRAWS = 24
_PATCH_READINGS = (6, 24, 96)
_EVIDENCE = 4.0  # standard errors
_EXCESS = 1.4
_CAP = 4.0


def correlated_channels(q: LaplaceFit, readings: Readings, operators: Operators) -> Indices:
    """The channels whose misfit adds up over patches of points by more than white noise would.

    White noise is simulated through the fit, which absorbs some of it. Each patch's say is capped, so
    that a local failure of the law counts for little.
    """
    curvature = q.curvature
    draws, noise = curvature.perturb(_NULL_DRAWS, np.random.default_rng(0), "data")
    scores = np.clip(np.sqrt(curvature.weights["data"]) * q.residual("data"), -_CAP, _CAP)
    columns = np.column_stack([scores, noise - curvature.whitened["data"] @ draws])
    points = np.einsum("pc,pcd->pd", readings.shares, operators.nodes[operators.cells[readings.cells]])
    found = []
    for channel in np.flatnonzero(readings.total(readings.values != 0)):
        own = readings.channels == channel
        scaled = columns[own] / (np.sqrt((columns[own] ** 2).mean(axis=0)) + 1e-300)
        if any(_first_stands_out(points[own], scaled, count) for count in _PATCH_READINGS):
            found.append(channel)
    return np.array(found, dtype=int)


def _first_stands_out(points: Floats, columns: Floats, count: int) -> bool:
    """Whether the first column's sums over patches of about `count` points exceed the other columns'."""
    side = (count / len(points)) ** (1 / points.shape[1])
    # The odd offset keeps the points of a regular grid off the patches' borders.
    boxes = np.floor(points / side + 0.123).astype(np.int64)
    boxes -= boxes.min(axis=0)
    patch = np.unique(np.ravel_multi_index(tuple(boxes.T), boxes.max(axis=0) + 1), return_inverse=True)[1]
    sums = np.stack([np.bincount(patch, column) for column in columns.T], axis=1) ** 2
    ratios = np.minimum(sums / (sums[:, 1:].mean(axis=1, keepdims=True) + 1e-300), _CAP).mean(axis=0)
    seen, expected, error = ratios[0], ratios[1:].mean(), max(ratios[1:].std(), 1.1 / np.sqrt(len(sums)))
    return bool(seen > _EXCESS * expected and seen - expected > _EVIDENCE * error)
