"""Parts of a specimen: the shapes that users draw, and what lies around one."""

from collections.abc import Callable

import numpy as np

from elastovi._arrays import Floats, Mask

Holds = Callable[[Floats], Mask]
"""Whether each of points (n, dim) lies in a region."""


def in_shape(kind: str, numbers: Floats, points: Floats) -> Mask:
    """For the two corners of a `box`, all those of a `polygon`, or the centre and the radius of a ball."""
    if kind == "box":
        return np.all((points >= numbers.min(axis=0)) & (points <= numbers.max(axis=0)), axis=1)
    if kind == "polygon":
        from skimage.measure import points_in_poly  # slow to import

        return np.asarray(points_in_poly(points, numbers))
    return np.asarray(np.linalg.norm(points - numbers[:-1], axis=1) <= numbers[-1])


def surroundings(centroids: Floats, volumes: Floats, region: Mask, others: Mask) -> Mask:
    """The nearest elements outside a region and the `others`, with twice its volume."""
    from scipy.spatial import KDTree  # slow to import

    free = np.flatnonzero(~region & ~others if (~region & ~others).any() else ~region)
    free = free[np.argsort(KDTree(centroids[region]).query(centroids[free])[0])]
    count = np.searchsorted(np.cumsum(volumes[free]), 2 * volumes[region].sum()) + 1
    return np.isin(np.arange(len(region)), free[:count])
