"""Smooth functions over a cloud of points, the broadest first."""

from dataclasses import dataclass
from math import comb

import numpy as np
from scipy.spatial.distance import cdist

from elastovi._arrays import Floats, Indices

_CANDIDATES, _LANDMARKS, _BATCH = 4000, 4, 20_000  # landmarks for each mode
_WAVES = 200
_SMALLEST = 1e-10  # eigenvalue, of the largest


@dataclass(frozen=True, eq=False)
class Modes:
    """The eigenfunctions of a Gaussian kernel, with a root-mean-square of 1 over the cloud."""

    landmarks: Floats
    length: float
    weights: Floats

    @classmethod
    def over(cls, points: Floats, count: int, length: float) -> "Modes":
        """At most `count` of them, for points (n, dim)."""
        landmarks = _spread(points[:: -(-len(points) // _CANDIDATES)], _LANDMARKS * count)
        values, vectors = np.linalg.eigh(_kernel(landmarks, landmarks, length))
        order = np.flatnonzero(values > _SMALLEST * values[-1])[::-1][:count]
        return cls(landmarks, length, vectors[:, order] / values[order] * len(landmarks) ** 0.5)

    def __len__(self) -> int:
        return self.weights.shape[1]

    def at(self, points: Floats) -> Floats:
        """(points, modes)."""
        parts = np.array_split(points, len(points) // _BATCH + 1)
        return np.vstack([_kernel(part, self.landmarks, self.length) @ self.weights for part in parts])


def degrees(count: int, dim: int) -> Indices:
    """(count,) the degree of the polynomial that each mode of a volume resembles."""
    return np.searchsorted([comb(degree + dim, dim) for degree in range(count)], np.arange(count), "right")


def _kernel(points: Floats, others: Floats, length: float) -> Floats:
    return np.exp(-0.5 / length**2 * cdist(points, others, "sqeuclidean"))


def _spread(points: Floats, count: int) -> Floats:
    """Evenly spaced ones: each is the farthest from those before it."""
    chosen, gaps = [], np.full(len(points), np.inf)
    for _ in range(min(count, len(points))):
        chosen.append(points[gaps.round(9).argmax()])
        gaps = np.minimum(gaps, cdist(points, chosen[-1][None])[:, 0])
    return np.array(chosen)


def random_field(points: Floats, rng: np.random.Generator) -> Floats:
    """Unit variance and correlation `exp(-distance^2 / 2)`, as a sum of random waves."""
    phases = points @ rng.standard_normal((points.shape[1], _WAVES)) + rng.uniform(0, 2 * np.pi, _WAVES)
    return np.cos(phases) @ rng.standard_normal(_WAVES) * np.sqrt(2 / _WAVES)
