"""What an inclusion that the fit did not list would do to a region's estimate.

The map shrinks a faint inclusion to nothing, so its interval alone would rule out what it merely cannot see.
A region that the user asks about has even odds of being one. The scores give the likelihood of its contrast.
"""

import numpy as np

from elastovi._arrays import NORMAL_95, Floats, Mask
from elastovi._regions import surroundings
from elastovi._result.record import Record

SPREAD, LEAST = 1.0, 0.1  # of an inclusion's log-contrast: its prior's, and the least that counts as one
LISTED = 0.5  # the share of a region's pattern that the fit's own outlines must explain
_JUMPS = np.r_[-np.geomspace(4, LEAST, 200), np.geomspace(LEAST, 4, 200)]
Shifts = tuple[Floats, Floats]  # of a logarithm, and the probability of each
NONE: Shifts = (np.zeros(1), np.ones(1))


def listed(result: Record) -> list[Mask]:
    """The elements of each inclusion, and of each of the user's regions that has an outline."""
    indices, owners = np.arange(len(result.cells)), np.unique(result._outlines.get("inclusion", 0))
    masks = [np.isin(indices, one["elements"]) for one in result.summary.get("inclusions") or ()]
    return masks + [result._regions["masks"][-1 - int(owner)] for owner in owners[owners < 0]]


def shifts(result: Record, region: Mask, besides: tuple[Mask, ...] = ()) -> Shifts:
    """Of the region against the rest. There are none if it is listed, or mostly made of the `besides`."""
    if not result._scores or region.all():
        return NONE
    volumes, logs = result._volumes, np.log(result.modulus)
    sign = 1 if volumes @ region < volumes.sum() / 2 else -1  # the inclusion would be the smaller side
    inside, columns = region if sign > 0 else ~region, np.c_[np.ones(len(region)), *listed(result), *besides]
    left = inside - columns @ np.linalg.lstsq(columns, inside.astype(float), rcond=None)[0]
    if left.var() < (1 - LISTED) * inside.var():
        return NONE
    information = float(np.mean(result._scores["draws"][:, inside].sum(axis=1, dtype=float) ** 2))
    score = float(result._scores["data"][inside].sum(dtype=float))
    signal = np.expm1(_JUMPS) / (1 + result._scores["relief"] * np.expm1(_JUMPS))
    prior = np.exp(-0.5 * (_JUMPS / SPREAD) ** 2) * np.abs(_JUMPS)  # the steps grow with the jumps
    evidence = np.r_[0, np.log(prior / prior.sum()) + signal * (score - information * signal / 2)]
    chances = np.exp(evidence - evidence.max())
    # What the map already shows of such a jump, it would give up.
    around = surroundings(result._centroids, volumes, inside, inside)
    shown = np.average(logs, weights=volumes * inside) - np.average(logs, weights=volumes * around)
    kept = 1 - np.clip(shown * score * information / (score**2 + information + 1e-300), 0, 1)
    likely = chances > 1e-6
    return sign * kept * np.r_[0, _JUMPS][likely], chances[likely] / chances[likely].sum()


def factors(std: float, above: Shifts, below: Shifts = NONE) -> Floats:
    """(3,) on the median and the ends of a log-normal estimate, under these shifts of a ratio's two sides."""
    from scipy.optimize import brentq
    from scipy.special import ndtr

    offsets, chances = np.subtract.outer(above[0], below[0]).ravel(), np.outer(above[1], below[1]).ravel()
    if not offsets.any() or not 0 < std < np.inf:
        return np.ones(3)
    reach = np.abs(offsets).max() + 3 * std
    ends = [
        brentq(lambda x, share=share: chances @ ndtr((x - offsets) / std) - share, -reach, reach)
        for share in (0.5, 0.025, 0.975)
    ]
    return np.exp(ends - NORMAL_95 * std * np.array([0, -1, 1]))
