"""Plain image correlation: square affine subsets, inverse compositional steps, cubic B-splines."""

import numpy as np
from numba import njit
from scipy import ndimage

from elastovi._arrays import Floats, Indices

_SEARCH = 8  # pixels, for the first subset; each other starts from its neighbour


def track(reference: np.ndarray, deformed: np.ndarray, centres: Indices, window: int) -> Floats:
    """(nx, ny, 2) the displacements of a grid of pixels (nx, ny, 2), NaN where lost. `window` is odd."""
    before, after = reference.astype(float), ndimage.spline_filter(deformed.astype(float))
    slopes = [ndimage.correlate1d(before, np.array([1, -8, 0, 8, -1]) / 12, axis) for axis in (0, 1)]
    offsets = np.mgrid[:window, :window].reshape(2, -1).T - window // 2
    shifts = np.mgrid[-_SEARCH : _SEARCH + 1, -_SEARCH : _SEARCH + 1].reshape(2, -1).T
    first = centres[0, 0] + offsets
    misfit = before[*first.T][:, None] - deformed[*(first + shifts[:, None]).T]
    start = np.eye(3)
    start[:2, 2] = shifts[misfit.var(axis=0).argmin()]
    return _follow(before, *slopes, after, np.ascontiguousarray(centres), window // 2, start)


@njit(cache=True)
def _follow(
    before: Floats,
    along_x: Floats,
    along_y: Floats,
    after: Floats,
    centres: Indices,
    half: int,
    start: Floats,
) -> Floats:
    """Line by line. A warp is the affine map from the reference's pixels to the deformed picture's."""
    found = np.full(centres.shape, np.nan)
    for i in range(centres.shape[0]):
        warp = start
        for j in range(centres.shape[1]):
            x, y = centres[i, j]
            shift = np.eye(3)
            shift[0, 2], shift[1, 2] = x, y
            local = warp @ shift
            if _match(before, along_x, along_y, after, x, y, half, local):
                found[i, j, 0], found[i, j, 1] = local[0, 2] - x, local[1, 2] - y
                warp = local @ np.linalg.inv(shift)
            if j == 0:
                start = warp
    return found


@njit(cache=True, fastmath=True)
def _match(
    before: Floats, along_x: Floats, along_y: Floats, after: Floats, x: int, y: int, half: int, warp: Floats
) -> bool:
    """Improve `warp`, from offsets to the deformed picture, in place. False if it does not settle."""
    side = 2 * half + 1
    jacobian, misfit = np.empty((6, side**2)), np.empty(side**2)
    for k in range(side**2):
        a, b = k // side - half, k % side - half
        for row, slope in ((0, along_x[x + a, y + b]), (3, along_y[x + a, y + b])):
            jacobian[row, k], jacobian[row + 1, k], jacobian[row + 2, k] = slope * a, slope * b, slope
    inverse = np.linalg.inv(jacobian @ jacobian.T)
    for _ in range(40):
        k = 0
        for a in range(-half, half + 1):
            for b in range(-half, half + 1):
                p = warp[0, 0] * a + warp[0, 1] * b + warp[0, 2]
                q = warp[1, 0] * a + warp[1, 1] * b + warp[1, 2]
                if not (1 <= p < after.shape[0] - 2 and 1 <= q < after.shape[1] - 2):
                    return False
                misfit[k] = _spline(after, p, q) - before[x + a, y + b]
                k += 1
        step = np.zeros((3, 3))
        step[:2] = (inverse @ (jacobian @ (misfit - misfit.mean()))).reshape(2, 3)
        warp[:] = warp @ np.linalg.inv(np.eye(3) + step)
        if np.abs(step[:, 2]).max() + half * np.abs(step[:, :2]).max() < 1e-3:
            return True
    return False


@njit(inline="always")
def _spline(coefficients: Floats, p: float, q: float) -> float:
    i, j = int(p), int(q)
    across, along, total = _weights(p - i), _weights(q - j), 0.0
    for a in range(4):
        for b in range(4):
            total += across[a] * along[b] * coefficients[np.uint64(i + a - 1), np.uint64(j + b - 1)]
    return total


@njit(inline="always")
def _weights(t: float) -> tuple[float, float, float, float]:
    s = 1 - t
    return s**3 / 6, 2 / 3 - t * t * (1 - t / 2), 2 / 3 - s * s * (1 - s / 2), t**3 / 6
