"""The window that a field was averaged over, read from how it correlates the noise. It needs no grid.

In small patches of points, the field less a quadratic is taken as a Gaussian process: white noise through
the window, further white noise, and a rest of the signal. Each patch has its own sizes of the three, so an
inclusion or a wild point only silences the patches that it lies in.
"""

from collections.abc import Callable
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
import torch
from scipy.spatial import KDTree
from scipy.special import logsumexp

from elastovi._arrays import Floats
from elastovi._case.specimen import Measurement
from elastovi._meshing.sampling import sampling_of

PATCHES, POINTS = 24, {2: 64, 3: 100}
WHITE, SIGNAL = (1e-3, 1e-2, 0.1, 0.6), (0, 0.03, 1, 30, 1000)  # variances, over that of the window's noise
LONG = 16.0  # a long patch, over its width
SIDES = np.geomspace(0.25, 4.5, 25)  # that are tried, in radii of a patch
MOST = 60_000  # points that are looked at, about the centre
FEWEST = 15  # windows that the points must hold side by side, for noise to be told from signal
USUALLY_ABSORBED, MOST_ABSORBED = 3.0, 10.0  # the factor by which a fit shrinks the noise of a window
DECISIVE = 0.5  # the log-evidence against white noise that each component must give, in the mean patch
_DOUBT = -3.0  # the least that one patch gives

Kernel = Callable[[Floats], Floats]


def _square(lags: Floats) -> Floats:
    """The correlation at lags (..., dim) in sides."""
    return np.asarray(np.maximum(1 - np.abs(lags), 0).prod(axis=-1))


def _gaussian(lags: Floats) -> Floats:
    """The same for a Gaussian window with the same second moment."""
    return np.asarray(np.exp(-3 * (lags**2).sum(axis=-1)))


class Window(NamedTuple):
    """What the noise shows of it.

    Attributes:
        sides: (dim,).
        overlap: the points that it holds.
        noise: (components,) the standard deviation of the noise that has come through it; 0 if unmeasured.
    """

    sides: Floats
    overlap: float
    noise: Floats


def window_of(measured: Measurement, residual: float) -> Window | None:
    """Its sides are in proportion to the points' steps. `None` unless every component shows one.

    One that outgrows the patches is sought again in wider ones, among fewer points.

    Args:
        residual: the size of what a fit leaves of the field. A smooth signal can pass for the noise of a wide
            window, but a fit explains that.
    """
    if measured.variances is not None and measured.window is not None:  # Tracking knows it.
        return Window(measured.window, measured.overlap, np.sqrt(np.median(measured.variances, axis=0)))
    seen, dim = np.isfinite(measured.values).any(axis=0), measured.points.shape[1]
    values = measured.values[:, seen]
    rows = np.flatnonzero(np.isfinite(values).all(axis=1))
    if len(rows) < 2 * POINTS[dim]:
        return None
    arms = measured.points[rows] - measured.points[rows].mean(axis=0)
    rows = rows[np.argpartition((arms**2).sum(axis=1), min(MOST, len(rows)) - 1)[:MOST]]
    points, values = measured.points[rows], values[rows]
    step = sampling_of(points).step
    even = np.round((points - points.min(axis=0)) / step, 6)
    rows = np.random.default_rng(0).permutation(np.lexsort(even.T))
    patches = _Patches(even[rows], values[rows], 1.0)
    if patches.fit(_square, 1.5).evidence.min() < 0:  # neighbours do not err alike
        return None
    fits = [patches.best(kernel, SIDES[::3]) for kernel in (_square, _gaussian)]
    wide = patches.radius

    def most(fit: _Fit) -> float:
        return residual * (USUALLY_ABSORBED if fit.side > wide else MOST_ABSORBED)

    found = max(fits, key=lambda one: (one.credible(most(one)), one.total()))
    # A square window shows in a kink of the correlation at its side, which long patches reach.
    length, reach = (LONG, 3.8) if found.kernel is _square else (1.0, 2.3)
    while True:
        patches = _Patches(even[rows], values[rows], length)
        found, rows = patches.best(found.kernel, SIDES), rows[: len(rows) // 2**dim]
        if found.side < reach * patches.radius:
            break
        if len(rows) < POINTS[dim]:
            return None
    if not found.credible(residual * MOST_ABSORBED) or FEWEST * found.side**dim > len(values):
        return None
    noise = np.zeros(len(seen))
    noise[seen] = found.noise * min(1.0, most(found) / float(np.linalg.norm(found.noise)))
    return Window(found.side * step, found.side**dim, noise)


class _Fit(NamedTuple):
    """For each component, the log-evidence against white noise in the mean patch, and the typical noise."""

    kernel: Kernel
    side: float
    evidence: Floats
    noise: Floats

    def credible(self, most: float) -> bool:
        return bool(self.evidence.min() > DECISIVE and np.linalg.norm(self.noise) < most)

    def total(self) -> float:
        return float(self.evidence.sum())


class _Patches:
    """The neighbours of the first points: in turn in a round patch, and in one so long along each axis."""

    def __init__(self, points: Floats, values: Floats, length: float) -> None:
        dim = points.shape[1]
        metrics = np.vstack([np.ones(dim), np.where(np.eye(dim), 1 / length, 1)])
        found = [
            KDTree(points * metric).query(points[:PATCHES][index :: dim + 1] * metric, POINTS[dim])
            for index, metric in enumerate(metrics)
        ]
        self.radius, near = float(np.median(found[0][0][:, -1])), np.vstack([one for _, one in found])
        arms = points[near] - points[near[:, :1]]
        padded = np.concatenate([np.ones((*near.shape, 1)), arms / self.radius], axis=2)
        one, other = np.array(list(combinations_with_replacement(range(dim + 1), 2))).T
        self._rest = np.linalg.qr(padded[..., one] * padded[..., other], "complete")[0][..., len(one) :]
        self._lags, self._values = arms[:, :, None] - arms[:, None], self._rest.mT @ values[near]
        self._signal = self._projected(np.linalg.norm(self._lags, axis=3) ** 3)[0]
        self._white = self._mixtures(0.0, (1.0,))[0]

    def best(self, kernel: Kernel, sides: Floats) -> _Fit:
        """Among these sides, in radii, and then between them."""
        found = max((self.fit(kernel, side) for side in sides * self.radius), key=_Fit.total)
        for factor in (sides[1] / sides[0]) ** np.array([0.5, 0.25]):
            near = (self.fit(kernel, found.side * factor**power) for power in (-1, 1))
            found = max(found, *near, key=_Fit.total)
        return found

    def fit(self, kernel: Kernel, side: float) -> _Fit:
        covariance, kept = self._projected(kernel(self._lags / side))
        evidence, variance = self._mixtures(covariance, WHITE)
        gain = np.logaddexp(evidence - self._white, _DOUBT).mean(axis=0)
        return _Fit(kernel, float(side), gain, np.sqrt(np.median(variance / kept[:, None], axis=0)))

    def _projected(self, covariance: Floats) -> tuple[Floats, Floats]:
        """Of what the quadratics leave, over its mean variance; and that (patches,)."""
        left = self._rest.mT @ covariance @ self._rest
        kept = np.maximum(left.diagonal(0, 1, 2).mean(axis=1), 1e-300)
        return left / kept[:, None, None], kept

    def _mixtures(self, noise: Floats | float, white: tuple[float, ...]) -> tuple[Floats, Floats]:
        """(patches, components) the log-evidence, summed over both ratios; and the size of the likeliest."""
        count = self._values.shape[1]
        mixtures = [noise + one * np.eye(count) + other * self._signal for one in white for other in SIGNAL]
        roots = torch.linalg.cholesky(torch.from_numpy(np.array(mixtures)))
        whitened = torch.linalg.solve_triangular(roots, torch.from_numpy(self._values), upper=False).numpy()
        variances = (whitened**2).mean(axis=2) + 1e-300
        logs = -np.log(roots.numpy().diagonal(0, 2, 3)).sum(axis=2)[..., None] - count / 2 * np.log(variances)
        likeliest = np.take_along_axis(variances, logs.argmax(axis=0)[None], axis=0)[0]
        return logsumexp(logs, axis=0, b=1 / len(mixtures)), likeliest
