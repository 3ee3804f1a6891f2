"""How densely and how evenly measured points cover a specimen."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from elastovi._arrays import Floats, Indices
from elastovi._errors import InputError

MOST_PROBES = 4000


@dataclass(frozen=True)
class Sampling:
    """Distinct points without strays. Lengths are in the user's units unless they are called even."""

    points: Floats
    """(n, dim), measured from `lower`."""
    lower: Floats
    """(dim,) corner of the bounding box."""
    upper: Floats
    """(dim,) the opposite corner."""
    step: Floats
    """(dim,) typical spacing along each axis."""
    even: Floats
    """(n, dim) the points in steps, so that they lie about 1 apart in every direction."""
    spacing: Floats
    """(n,) even spacing around each point."""
    full_grid: bool
    """Whether the points are a rectangular grid with nothing missing."""

    @property
    def extent(self) -> Floats:
        """(dim,) sides of the bounding box."""
        return self.upper - self.lower


def sampling_of(points: ArrayLike) -> Sampling:
    """Analyse points (n, dim). The answer depends neither on their order nor on their unit."""
    given = _distinct(np.asarray(points, dtype=float))
    dim = given.shape[1]
    # Rounded, the scaled points are the same to the last bit in any unit, and so is every tie.
    unit = np.ptp(given, axis=0).max()
    scaled = np.round((given - given.min(axis=0)) / unit * 2**32) / 2**32
    step = _steps(scaled)
    even = scaled / step
    kept, spacing = _local_spacing(even)
    given, even = given[kept], even[kept] - even[kept].min(axis=0)
    typical = np.median(spacing)
    lines = [np.diff(np.unique(column)) for column in even.T]
    if np.linalg.matrix_rank(even - even.mean(axis=0), tol=0.05 * typical * np.sqrt(len(even))) < dim:
        raise _flat(dim)
    full = np.prod([len(gaps) + 1.0 for gaps in lines]) == len(even) and all(
        gaps.max() < 3.5 * np.median(gaps) for gaps in lines
    )
    lower, upper = given.min(axis=0), given.max(axis=0)
    return Sampling(
        given - lower, lower, upper, step * typical * unit, even / typical, spacing / typical, full
    )


def _distinct(points: Floats) -> Floats:
    if points.ndim != 2 or points.shape[1] not in (2, 3):
        raise InputError(f"A mesh needs points of shape (n, 2) or (n, 3), not {points.shape}.")
    points = points[np.isfinite(points).all(axis=1)]
    if len(points):
        # The bulk sets the tolerance, since one wild coordinate may be vast.
        centre, spread = np.median(points, axis=0), np.ptp(np.quantile(points, [0.1, 0.9], axis=0), axis=0)
        if spread.max() > 0:
            points = points[np.abs(points - centre).max(axis=1) < 100 * spread.max()]
        keys = np.round((points - points.min(axis=0)) / (np.ptp(points, axis=0).max() or 1) * 2**20)
        points = points[np.unique(keys.astype(np.int64) @ 2 ** (21 * np.arange(points.shape[1])), True)[1]]
    if len(points) > 21:
        # Several loads measure the same places, to within rounding.
        tree = KDTree(points, balanced_tree=False)
        reach = np.median(tree.query(points[:: len(points) // MOST_PROBES + 1], k=[21])[0])
        points = np.delete(points, tree.query_pairs(0.005 * reach, output_type="ndarray")[:, 1], axis=0)
    if len(points) < 3 ** points.shape[1]:
        raise InputError(
            f"The data have only {len(points)} distinct points, too few to mesh. "
            "Check the position columns, or give `mesh.box` or `mesh.file`."
        )
    if np.ptp(points, axis=0).min() <= 1e-6 * np.ptp(points, axis=0).max():
        raise _flat(points.shape[1])
    return points


def _flat(dim: int) -> InputError:
    if dim == 2:
        return InputError(
            "The points lie on a line, so there is no area to mesh. Check the position columns."
        )
    return InputError(
        "The points lie in one plane, so there is no volume to mesh. "
        "For a surface, set `material.model` to plane_stress or plane_strain."
    )


def _steps(points: Floats) -> Floats:
    """Relative spacing (dim,) along the axes: the scales at which neighbourhoods look round."""
    dim = points.shape[1]
    probes = np.random.default_rng(0).permutation(len(points))[:MOST_PROBES]
    step, sides = np.ones(dim), np.ptp(np.quantile(points, [0.02, 0.98], axis=0), axis=0)
    for _ in range(12):
        even = points / step
        gaps, near = KDTree(even, balanced_tree=False).query(even[probes], k=min(len(even), 10 * dim + 1))
        directions = (even[near[:, 1:]] - even[probes, None]) / gaps[:, 1:, None]
        spread = np.sqrt(np.mean(directions**2, axis=(0, 1)))
        if spread.min() > 0.9 * spread.max():
            break
        # Across a thin strip or slab it is the edges that flatten a neighbourhood, not a wide spacing.
        reach = np.median(gaps[:, -1])
        step /= np.maximum(spread / spread.max(), np.maximum(reach / np.maximum(sides / step, reach), 0.4))
    return step / step.min()


def _local_spacing(even: Floats) -> tuple[Indices, Floats]:
    """Indices of the points that are no strays, and the spacing around each of them."""
    dim = even.shape[1]
    kept = np.arange(len(even))
    while True:
        count = min(len(kept), 10 * dim + 1)
        gaps, near = KDTree(even[kept], balanced_tree=False).query(even[kept], k=count)
        close = gaps[:, min(2 * dim, count - 1)]
        stray = (close > 3 * np.sort(close[near], axis=1)[:, -4]) | (close > 12 * np.median(close))
        if not stray.any() or len(kept) - stray.sum() < max(0.8 * len(even), 3**dim):
            break
        kept = kept[~stray]
    ball = np.pi if dim == 2 else 4 * np.pi / 3
    own = np.mean(gaps[:, 1:] ** dim, axis=1) * ball / (count / 2)
    spacing = np.maximum(np.median(own[near], axis=1) ** (1 / dim), 0.7 * own ** (1 / dim))
    # Where sparse points border on dense ones, the gap between them belongs to the sparse.
    np.maximum.at(spacing, near[:, : 3 * dim], 0.7 * spacing[:, None].copy())
    # Chance, and an edge nearby, make the estimate waver: only a clear departure is believed.
    ratio = np.log(spacing / np.median(spacing))
    believed = np.sign(ratio) * np.clip(2 * (np.abs(ratio) - 0.25), 0, np.abs(ratio))
    return kept, np.median(spacing) * np.exp(believed)
