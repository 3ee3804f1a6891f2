"""A first look at a field of points, before any mechanics: its wild values and its noise."""

from itertools import combinations_with_replacement

import numpy as np
from scipy.spatial import KDTree

from elastovi._arrays import Floats, Indices, Mask

_NEIGHBOURS = 12
_WILD = 8.0  # in units of the neighbours' own scatter
_NOISE_SAMPLE = 2000


def screen(points: Floats, values: Floats) -> tuple[Mask, Floats]:
    """Which values (points, dim) are wild, and each component's noise (NaN if it has no values).

    Both only start the M-step, which judges every point again against the fitted field.
    """
    wild = np.zeros(values.shape, dtype=bool)
    noise = np.full(values.shape[1], np.nan)
    before = np.zeros(0, dtype=int)
    for component, column in enumerate(values.T):
        seen = np.flatnonzero(np.isfinite(column))
        if len(seen) > _NEIGHBOURS:
            if not np.array_equal(seen, before):
                before, near = seen, KDTree(points[seen]).query(points[seen], _NEIGHBOURS + 1)[1][:, 1:]
                sample = np.arange(0, len(seen), max(1, len(seen) // _NOISE_SAMPLE))
                shares = _surface_shares(points[seen[near[sample]]] - points[seen[sample], None], 1)
            wild[seen, component] = _median_test(column[seen], near)
            noise[component] = _roughness(column[seen[sample]], column[seen[near[sample]]], shares)
        elif len(seen):
            noise[component] = 0.1 * column[seen].std()
    return wild, noise


def _median_test(values: Floats, near: np.ndarray) -> Mask:
    """The normalised median test of Westerweel and Scarano (2005)."""
    centre = np.median(values[near], axis=1)
    scatter = np.median(np.abs(values[near] - centre[:, None]), axis=1)
    return (np.abs(values - centre) > _WILD * (scatter + np.median(scatter))) & (np.median(scatter) > 0)


def wrinkles(points: Floats, values: Floats) -> tuple[Indices, Floats]:
    """A sample of the points, and its values less the quadratics through their neighbours: mostly noise."""
    sample = np.arange(0, len(points), max(1, len(points) // _NOISE_SAMPLE))
    near = KDTree(points).query(points[sample], _NEIGHBOURS * (points.shape[1] - 1) + 1)[1][:, 1:]
    shares = _surface_shares(points[near] - points[sample, None], 2)
    return sample, values[sample] - np.einsum("pn,pn...->p...", shares, values[near])


def _surface_shares(offsets: Floats, degree: int) -> Floats:
    """(points, neighbours) of each neighbour in the polynomial through them all, at the point itself."""
    padded = np.concatenate([np.ones((*offsets.shape[:2], 1)), offsets], axis=2)
    design = padded[..., list(combinations_with_replacement(range(padded.shape[2]), degree))].prod(axis=3)
    return np.linalg.pinv(design, rcond=1e-8)[:, 0]


def _roughness(values: Floats, neighbours: Floats, shares: Floats) -> float:
    """The robust scatter of values about those planes."""
    gaps = (values - (shares * neighbours).sum(1)) / np.sqrt(1 + (shares**2).sum(1))
    return float(1.4826 * np.median(np.abs(gaps)))
