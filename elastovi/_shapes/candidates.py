"""Regions of a map that may be inclusions. The fit then keeps those that its evidence supports."""

from collections.abc import Iterator

import numpy as np
from scipy.spatial import KDTree

from elastovi._arrays import Floats, Mask
from elastovi._mechanics.operators import Operators

LEVELS, LEAST_STEP = 16, 0.03  # of the thresholds, in log-modulus
LEAST_CONTRAST = 0.1  # in log-modulus, as the map shows it: noise and blur shrink it
LARGEST = 0.55  # of the volume
MOST, MOST_TRIED = 8, 40


def candidates(operators: Operators, field: Floats, smallest: float) -> list[Mask]:
    """Patches above or below some level of a field (elements,), those with the steepest edge first.

    Args:
        smallest: the least volume.
    """
    smooth = (field + operators.smooth(field)) / 2
    patches = [one for sign in (1, -1) for one in _patches(operators, sign * smooth, smallest)]
    found: list[Mask] = []
    taken, tried = np.zeros(len(field), dtype=bool), 0
    for _, members in sorted(patches, key=lambda patch: -patch[0]):
        if taken[members].mean() > 0.2 or any(one[members].any() for one in found):
            continue
        region, tried = np.isin(np.arange(len(field)), members), tried + 1
        around = surroundings(operators, region, taken)
        if abs(np.mean(field[region]) - np.median(field[around])) > LEAST_CONTRAST:
            found.append(region)
            taken |= operators.smooth(region.astype(float)) > 0
        if len(found) == MOST or tried == MOST_TRIED:
            break
    return found


def surroundings(operators: Operators, region: Mask, others: Mask) -> Mask:
    """The nearest elements outside a region and the `others`, with twice its volume."""
    free = np.flatnonzero(~region & ~others if (~region & ~others).any() else ~region)
    free = free[np.argsort(KDTree(operators.centroids[region]).query(operators.centroids[free])[0])]
    count = np.searchsorted(np.cumsum(operators.volumes[free]), 2 * operators.volumes[region].sum()) + 1
    return np.isin(np.arange(len(region)), free[:count])


def _patches(operators: Operators, field: Floats, smallest: float) -> Iterator[tuple[float, np.ndarray]]:
    """The mean slope across the edge of each patch above each level, and its elements."""
    one, other = operators.neighbours.T
    slopes = np.abs(field[one] - field[other]) / (operators.edges[one] + operators.edges[other])
    low, high = np.quantile(field, 1 - LARGEST), field.max()
    for level in low + np.unique(
        np.r_[np.geomspace(LEAST_STEP, max(high - low, LEAST_STEP), LEVELS)[:-1], 0]
    ):
        above = field > level
        if not above.any():
            return
        patch, edge = operators.patches(above), above[one] != above[other]
        owner, count = np.maximum(patch[one], patch[other])[edge], patch.max() + 1
        slope = np.bincount(owner, slopes[edge], count) / np.maximum(np.bincount(owner, minlength=count), 1)
        volume, peak = np.bincount(patch[above], operators.volumes[above]), np.full(count, -np.inf)
        np.maximum.at(peak, patch[above], field[above])
        for number in np.flatnonzero(
            (volume >= smallest) & (volume <= LARGEST) & (peak > level + LEAST_STEP)
        ):
            yield float(slope[number]), np.flatnonzero(patch == number)
