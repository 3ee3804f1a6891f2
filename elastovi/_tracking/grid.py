"""The subsets' points, and how matches spread over them from neighbour to neighbour."""

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from elastovi._arrays import Floats, Indices, Mask
from elastovi._tracking.search import first_match
from elastovi._tracking.subsets import MATCH, Matches, Subsets, mapped

_MOST_FAILURES, _MOST_SEEDS = 4, 12
_POORER = 6.0  # times the usual misfit


class Grid:
    """Points (n, 2) over a region, at most a step apart. Those just outside it are moved onto its rim.

    `inside` (n,) marks those in the region, and `links` (2, links) has all neighbours, both ways.
    """

    def __init__(self, region: Mask, step: Floats) -> None:
        rim = np.argwhere(region & ~ndimage.minimum_filter(region, 3, mode="constant"))
        counts, self._lower = np.ceil(np.ptp(rim, axis=0) / step).astype(int).clip(1) + 1, rim.min(axis=0)
        self.shape, self.step = tuple(counts), np.maximum(np.ptp(rim, axis=0) / (counts - 1), 1)
        self.points = self._lower + np.indices(self.shape).reshape(2, -1).T * self.step
        gap, nearest = KDTree(rim / self.step).query(self.points / self.step, distance_upper_bound=0.5)
        close = np.isfinite(gap) & ~self.read(region)
        self.points[close] = rim[nearest[close]]
        self.inside, index = self.read(region), np.arange(len(gap)).reshape(self.shape)
        links = np.hstack([[one[:-1].ravel(), one[1:].ravel()] for one in (index, index.T)])
        self.links = np.hstack([links, links[::-1]])

    def read(self, field: np.ndarray, sides: Indices | int = 1) -> np.ndarray:
        """(n,) at the points, of a picture in blocks of these sides."""
        return field[*np.minimum((self.points + 0.5) // sides, np.array(field.shape) - 1).astype(int).T]

    def nearest(self, chosen: Mask, places: np.ndarray) -> Indices:
        """For places (..., 2), the number of the chosen point that is nearest, to within a step."""
        closest = ndimage.distance_transform_edt(~chosen.reshape(self.shape), None, False, True)
        cells = np.rint((places - self._lower) / self.step).astype(int).clip(0, np.array(self.shape) - 1)
        return np.ravel_multi_index(tuple(closest), self.shape, "clip")[cells[..., 0], cells[..., 1]]

    def matched(self, subsets: Subsets, strength: Floats, trials: Floats, starts: Floats | None) -> Matches:
        """Those points with a strength, from any warps to start with, and from seeds amid the rest."""
        found, wanted = np.zeros(len(self.points), MATCH), strength > 0
        if starts is not None:
            found[wanted] = subsets.match(self.points[wanted], starts[wanted])
            self._spread(subsets, wanted, found := _without_misfits(found), wanted)
        untried, failures = strength.copy(), 0
        least = 0.3 * ndimage.gaussian_filter(strength.reshape(self.shape), 2, mode="constant").max()
        for _ in range(_MOST_SEEDS if starts is None or np.mean(found["fit"][wanted] > 0) < 0.7 else 0):
            untried *= found["fit"] == 0
            promise = ndimage.gaussian_filter(untried.reshape(self.shape), 2, mode="constant").ravel()
            if promise[seed := np.argmax(promise * (untried > 0))] <= least or failures == _MOST_FAILURES:
                break
            found[seed] = first_match(subsets, self.points[seed], trials)
            failures += found[seed]["fit"] == 0
            self._spread(subsets, wanted, found, np.arange(len(found)) == seed)
            untried *= (np.abs(self.points - self.points[seed]) > 5 * self.step).any(axis=1)
        return _without_misfits(found)

    def _spread(self, subsets: Subsets, wanted: Mask, found: Matches, fresh: Mask) -> None:
        """Each fresh match starts the neighbours that have none, or a worse one that contradicts it."""
        fit = found["fit"]
        while fresh.any():
            source, target = self.links[:, fresh[self.links[0]] & wanted[self.links[1]]]
            gap = np.abs(mapped(found["warp"][source] - found["warp"][target], self.points[target]))
            hopeful = np.flatnonzero((gap > subsets.grain / 2).any(axis=1) & (fit[source] > fit[target]))
            order = hopeful[np.argsort(-fit[source[hopeful]], kind="stable")]
            target, best = np.unique(target[order], return_index=True)
            tried = subsets.match(self.points[target], found["warp"][source[order[best]]])
            better, fresh = tried["fit"] > fit[target] + 0.005, np.zeros(len(found), dtype=bool)
            found[target[better]], fresh[target[better]] = tried[better], True


def _without_misfits(found: Matches) -> Matches:
    """Drops those that fit far worse than most, both beside their own contrast and in grey; and the blind."""
    if len(own := found[found["fit"] > 0]):
        poor = 1 - found["fit"] > max(_POORER * np.median(1 - own["fit"]), 0.02)
        blind = (found["variance"] > 40 * np.median(own["variance"], axis=0) + 0.02**2).any(axis=1)
        found[blind | (poor & (found["left"] > _POORER * np.median(own["left"])))] = 0
    return found
