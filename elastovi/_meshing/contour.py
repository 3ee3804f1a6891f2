"""Where a field that is linear in each element is zero."""

import numpy as np

from elastovi._arrays import Floats

# For each count of negative corners, which come first: the edges that carry each facet's corners.
_FACETS = {
    2: {1: [[(0, 1), (0, 2)]], 2: [[(0, 2), (1, 2)]]},
    3: {
        1: [[(0, 1), (0, 2), (0, 3)]],
        2: [[(0, 2), (0, 3), (1, 3)], [(0, 2), (1, 3), (1, 2)]],
        3: [[(0, 3), (1, 3), (2, 3)]],
    },
}


def contour(corners: Floats, values: Floats) -> Floats:
    """Segments or triangles (n, dim, dim), from corners (elements, dim + 1, dim) and their values."""
    dim, order = corners.shape[2], np.argsort(values, axis=1)
    values, corners = np.take_along_axis(values, order, 1), np.take_along_axis(corners, order[..., None], 1)
    found = []
    for count, facets in _FACETS[dim].items():
        chosen, (low, high) = (values < 0).sum(axis=1) == count, np.moveaxis(np.array(facets), -1, 0)
        at, value = corners[chosen], values[chosen, :, None]
        share = value[:, low] / (value[:, low] - value[:, high])
        found.append((at[:, low] + share * (at[:, high] - at[:, low])).reshape(-1, dim, dim))
    return np.concatenate(found)
