"""The rule for `flagged`."""

import numpy as np

from elastovi._arrays import Floats, Mask
from elastovi._diagnosis.record import FitRecord, LawError
from elastovi._mechanics.operators import Operators

LEAST_DISCREPANCY = 0.05
SHARE_OF_PEAK = 0.35
PEAK_RINGS = 4
CRACK_RINGS = 2  # of elements that a crack's blur and its tip disturb
LEAST_SIGNIFICANCE = 8.0  # standard deviations


def flag(record: FitRecord) -> Mask:
    """Where the law fails: in cracks, where it changes from load to load, and in a local error."""
    cracked = record.cracked.any(axis=0)
    clear = record.operators.smooth(cracked.astype(float), CRACK_RINGS) == 0
    return cracked | clear & (
        record.changed | local_failures(record.operators, record.active & clear, record.error)
    )


def local_failures(operators: Operators, active: Mask, error: LawError) -> Mask:
    """Among the active elements, by an amount that matters, with high confidence.

    Lambda is pooled over neighbours, so a failure has a halo; `SHARE_OF_PEAK` trims it. What remains
    counts patch by patch, if the patch's error is `LEAST_SIGNIFICANCE` away from zero.
    """
    peak = _peak_nearby(operators, np.where(active, error.size, 0.0))
    large = active & (error.discrepancy[1] > LEAST_DISCREPANCY) & (error.size > SHARE_OF_PEAK * peak)
    if not large.any():
        return large
    patch = operators.patches(operators.smooth(large.astype(float)) > 0)
    sums = np.stack([np.bincount(patch[large], draw[large], patch.max() + 1) for draw in error.alignment])
    return large & (sums.mean(axis=0) > LEAST_SIGNIFICANCE * sums.std(axis=0))[patch]


def _peak_nearby(operators: Operators, field: Floats) -> Floats:
    for _ in range(PEAK_RINGS):
        at_nodes = np.zeros(len(operators.nodes))
        np.maximum.at(at_nodes, operators.cells, field[:, None])
        field = at_nodes[operators.cells].max(axis=1)
    return field
