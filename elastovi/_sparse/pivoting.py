"""The scales by which pivots are chosen and delayed, read off the matrix's diagonal."""

from typing import NamedTuple

import numpy as np

# How far a weak pivot may raise a multiplier's diagonal. The inverse loses up to its square to rounding.
GROWTH = 3e4
LARGEST_SCALE = 1e4


class Rules(NamedTuple):
    """A pivot is delayed if it is weak and also swamps a later row. The arrays go by position."""

    tiny: float  # a pivot is weak if it leaves a primal unknown less curvature than this
    bearable: np.ndarray  # the change in each diagonal that swamps it; infinite for primal unknowns
    scales: np.ndarray  # what each row and column is multiplied by while pivots are chosen


def pivoting_rules(diagonal: np.ndarray, unknowns: int) -> Rules:
    """The rules for a `diagonal`, extended to `unknowns` positions. Delayed pivots count as primal.

    Scaling the multipliers up makes each pair off with a primal unknown, before large primal entries can
    drown it. The exponent suits couplings of order one, and was chosen by comparison with dense inverses.
    """
    largest = float(diagonal.max(initial=0.0))
    multipliers = np.flatnonzero(diagonal <= 0)
    compliance = np.abs(diagonal[multipliers])
    bearable, scales = np.full(unknowns, np.inf), np.ones(unknowns)
    with np.errstate(all="ignore"):
        bearable[multipliers] = GROWTH * compliance
        scales[multipliers] = np.clip(np.sqrt(np.minimum(largest, 1 / compliance)), 1, LARGEST_SCALE)
    return Rules(largest / GROWTH, bearable, scales)
