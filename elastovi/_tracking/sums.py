"""The sums over a subset's pixels, from which one step of correlation follows."""

from contextlib import suppress

import numba
import numpy as np

from elastovi._arrays import Floats, Indices, Mask

TERMS = 9
# The first three weights of a quintic B-spline, by rising power. The others mirror them.
_QUINTIC = np.array([[1, -5, 10, -10, 5, -1], [26, -50, 20, 20, -20, 5], [66, 0, -60, 0, 30, -10]]) / 120


@numba.njit(nogil=True, fastmath=True, error_model="numpy")
def add_sums(
    reference: Floats, usable: Mask, spline: Floats, boxes: Indices, warps: Floats, rows: Floats, sums: Floats
) -> None:
    """For each subset, the products (TERMS, TERMS) of 1, both greys, and the slope in each term of a warp.

    `boxes` (subsets, 2, 3) has the start, stop and stride along each axis. `rows` is room to work in.
    """
    for subset in range(len(boxes)):
        box, warp, count = boxes[subset], warps[subset], 0
        for i in range(max(box[0, 0], 0), min(box[0, 1], usable.shape[0]), box[0, 2]):
            for j in range(max(box[1, 0], 0), min(box[1, 1], usable.shape[1]), box[1, 2]):
                x = warp[0, 0] * i + warp[0, 1] * j + warp[0, 2] - 2
                y = warp[1, 0] * i + warp[1, 1] * j + warp[1, 2] - 2
                if not (usable[i, j] and 0 <= x < spline.shape[0] - 5 and 0 <= y < spline.shape[1] - 5):
                    continue
                left, below, grey = np.uint64(x), np.uint64(y), 0.0
                for a in range(6):
                    line = 0.0
                    for b in range(6):
                        line += _weight(b, y - below) * spline[left + np.uint64(a), below + np.uint64(b)]
                    grey += _weight(a, x - left) * line
                rows[0, count], rows[1, count], rows[2, count] = 1.0, reference[i, j, 0], grey
                for term, arm in enumerate((i - box[0, 0], j - box[1, 0], 1)):
                    for axis in range(2):
                        rows[3 + 3 * axis + term, count] = reference[i, j, 1 + axis] * arm
                count += 1
        for a in range(TERMS):
            for b in range(a + 1):
                total = 0.0
                for pixel in range(count):
                    total += rows[a, pixel] * rows[b, pixel]
                sums[subset, a, b] = sums[subset, b, a] = total


@numba.njit(fastmath=True, forceinline=True)
def _weight(knot: int, past: float) -> float:
    c, k, t = _QUINTIC, min(knot, 5 - knot), past if knot < 3 else 1 - past
    return c[k, 0] + t * (c[k, 1] + t * (c[k, 2] + t * (c[k, 3] + t * (c[k, 4] + t * c[k, 5]))))


with suppress(RuntimeError):  # Where no folder is writable, each process compiles for itself.
    add_sums.enable_caching()
