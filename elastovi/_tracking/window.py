"""A window that is as wide as the noise needs and the field allows."""

from dataclasses import replace

import numpy as np

from elastovi._arrays import Floats
from elastovi._tracking.subsets import Subsets, mapped

_SAMPLE, _GROWTH, _PROBE, _WIDEST = 200, 1.3, 1.8, 4.0


def widened(subsets: Subsets, points: Floats, warps: Floats, enough: float) -> Floats:
    """The sides (2,), each grown while that lowers the expected error and the noise is over `enough`.

    Noise falls with the window's area, and the bias from a bend of the field rises with the square of a side.
    A wider window shows that bias, as a change beyond what the noise explains.
    """
    chosen = np.random.default_rng(0).permutation(len(points))[:_SAMPLE]
    window, widest = subsets.window, np.minimum(_WIDEST * subsets.window, np.ptp(points, axis=0) / 4)
    points, warps, growing = points[chosen], warps[chosen], np.ones(2, dtype=bool)
    while (growing := growing & (window * _GROWTH <= widest)).any():
        own = replace(subsets, window=window).match(points, warps)
        growing &= np.median(np.where(own["share"], own["variance"].mean(axis=1), np.inf)) > enough**2
        for axis in np.flatnonzero(growing):
            wide = replace(subsets, window=window * _PROBE ** np.eye(2)[axis]).match(points, warps)
            whole = np.minimum(own["share"], wide["share"]) > 0.9 * np.quantile(own["share"], 0.7)
            change, noise = mapped(wide["warp"] - own["warp"], points)[whole], own["variance"][whole].sum()
            squared_bias = (np.sum(change**2) - noise * (1 - 1 / _PROBE)) / (_PROBE**2 - 1) ** 2
            growing[axis] = squared_bias * (_GROWTH**4 - 1) <= noise * (1 - 1 / _GROWTH)
        window = window * _GROWTH**growing
    return np.rint(window)
