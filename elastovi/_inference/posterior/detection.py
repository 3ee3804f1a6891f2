"""The faintest round inclusion that a fit would have listed."""

import math
from typing import Any

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from elastovi._arrays import Floats
from elastovi._inference.inversion import Inversion
from elastovi._inference.posterior.draws import Posterior

# The signal at which 9 in 10 are listed has three parts, which were set by experiments/regions.py. Two are in
# standard deviations: for any inclusion, and for one as wide as the specimen, which a trend can mimic.
FOUND, BROAD, FAINTEST = 13.5, 22.0, 0.19
SIZES, PLACES = 7, 40
SMALLEST, LARGEST = 3.0, 1.1  # diameters: in spacings of the points, and in depths of the deepest element
RELIEF = {True: 0.65, False: 0.5}  # Eshelby's factor for a disc in a sheet, and about that in other bodies


def scores_of(fit: Inversion, found: Posterior) -> dict[str, Floats]:
    """The result's group `_scores`."""
    relief = np.array(RELIEF[fit.operators.body.thin])
    return {"data": found.scores[0], "draws": found.scores[1:], "relief": relief}


def detection_limit(fit: Inversion, scores: dict[str, Floats]) -> list[dict[str, Any]] | None:
    """The summary's rows, from the median information on a ball among places that are clear of the edge.

    A contrast k gives the signal `(k - 1) / (1 + relief (k - 1))`, which is bounded on either side.
    """
    operators, relief, rows = fit.operators, float(scores["relief"]), []
    centroids, edge = operators.centroids, float(operators.volumes @ operators.edges)
    depths = KDTree(centroids[operators.at_rim]).query(centroids)[0] + edge / 3
    least = max(SMALLEST * fit.readings.points_measured ** (-1 / operators.dim), 2 * edge)
    if least > 2 * depths.max():
        return None
    sizes = operators.length * np.geomspace(least, max(least, LARGEST * depths.max()), SIZES)
    for diameter in sorted({float(f"{one:.2g}") for one in sizes}):
        radius = diameter / 2 / operators.length
        room = np.flatnonzero(depths >= min(radius + edge, depths.max()))
        shares = np.cumsum(operators.volumes[room]) / operators.volumes[room].sum()
        places = centroids[room[np.searchsorted(shares, (np.arange(PLACES) + 0.5) / PLACES)]]
        balls = np.clip(0.5 + 2 * (radius - cdist(centroids, places)) / operators.edges[:, None], 0, 1)
        std = np.median(np.mean((scores["draws"] @ balls.astype(np.float32)) ** 2, axis=0)) ** -0.5
        signal = math.hypot(FOUND * std, BROAD * std * radius / depths.max(), FAINTEST)
        stiff, soft = ((1 + (1 - relief) * one, 1 - relief * one) for one in (signal, -signal))
        ends = [above / below if min(above, below) > 0 else None for above, below in (stiff, soft)]
        rows.append({"diameter": diameter, "stiff": ends[0], "soft": ends[1]})
    return rows
