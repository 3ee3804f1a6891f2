"""Regions of a map that may be inclusions. The fit then keeps those that its evidence supports."""

from collections.abc import Iterator

import numpy as np

from elastovi._arrays import Floats, Mask
from elastovi._mechanics.operators import Operators
from elastovi._regions import surroundings

LEVELS, LEAST_STEP = 16, 0.03  # of the thresholds, in log-modulus
LEAST_CONTRAST = 0.1  # in log-modulus, as the map shows it: noise and blur shrink it
LARGEST = 0.55  # of the volume
MOST, MOST_BLUNT, MOST_TRIED = 64, 8, 40
SHARP, HALO = (
    4.0,
    0.15,
)  # the least slope of a sharp edge: over the median slope, and over the steepest edge's


def candidates(operators: Operators, field: Floats, smallest: float) -> list[Mask]:
    """Patches above or below some level of a field (elements,), those with the steepest edge first.

    No two share an edge. Only a layer, which is sharp and runs to the boundary, may lie in or around another.

    Args:
        smallest: the least volume.
    """
    smooth, (one, other) = (field + operators.smooth(field)) / 2, operators.neighbours.T
    slopes = np.abs(smooth[one] - smooth[other]) / (operators.edges[one] + operators.edges[other])
    patches = [patch for sign in (1, -1) for patch in _patches(operators, sign * smooth, slopes, smallest)]
    found: list[Mask] = []
    (inside, taken, edges), tried = np.zeros((3, len(field)), dtype=bool), 0
    least = max([SHARP * np.median(slopes), *(HALO * slope for slope, _ in patches)])
    for slope, members in sorted(patches, key=lambda patch: -patch[0]):
        sharp, region = slope > least, np.bincount(members, minlength=len(field)) > 0
        if len(found) == MOST or (not sharp and (len(found) >= MOST_BLUNT or tried >= MOST_TRIED)):
            break
        if layer := sharp and operators.at_rim[members].any():
            region = _with_sides(operators, field, region)
        edge = operators.neighbours[region[one] != region[other]]
        nested = taken[region].mean() > 0.2 or region[inside].any()
        if edges[edge].mean() > 0.5 or (nested and not layer):
            continue
        others, tried = taken & (taken[region].mean() < 0.5), tried + 1
        around = surroundings(operators.centroids, operators.volumes, region, others)
        if abs(np.mean(field[members]) - np.median(field[around])) > LEAST_CONTRAST:
            found.append(region)
            inside |= region
            taken |= operators.smooth(region.astype(float)) > 0
            edges |= operators.smooth(1.0 * np.isin(np.arange(len(field)), edge)) > 0
    return found


def _with_sides(operators: Operators, field: Floats, band: Mask) -> Mask:
    """A band between unlike sides takes in the smaller, so that each outline has one jump all along."""
    sides, near = operators.patches(~band), operators.smooth(band.astype(float), 3) > 0
    levels = np.array([np.median(field[near & (sides == side)]) for side in range(sides.max() + 1)])
    unlike = np.abs(levels - levels[np.bincount(sides[~band]).argmax()]) > 2 * LEAST_CONTRAST
    return band | unlike[sides]


def _patches(
    operators: Operators, field: Floats, slopes: Floats, smallest: float
) -> Iterator[tuple[float, np.ndarray]]:
    """The mean slope across the edge of each patch above each level, and its elements."""
    one, other = operators.neighbours.T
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
