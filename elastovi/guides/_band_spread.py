"""Variances of local linear forms under a banded precision, without the dense covariance."""

import numpy as np
from scipy import linalg, sparse

from elastovi._arrays import Floats

_SMALLEST_BLOCK = 32


def lower_triangle(band: Floats) -> sparse.csr_array:
    """The matrix (n, n) of a band (n, width) with `band[j, k] = L[j + k, j]`."""
    size, width = band.shape
    return sparse.dia_array((band.T, -np.arange(width)), (size, size)).tocsr()


class BandSpread:
    """The blocks of `(L L^T)^-1` on and next to the diagonal, by Takahashi's recursion.

    Args:
        band: (n, width) of `L`.
    """

    def __init__(self, band: Floats) -> None:
        self._band, self._block = band, max(band.shape[1] - 1, _SMALLEST_BLOCK)
        self._windows: list[Floats] = []
        after = np.zeros((0, 0))
        for first in reversed(range(0, len(band), self._block)):
            columns = band[first : first + self._block]
            count, index = len(columns), np.arange(len(columns))[:, None]
            panel = np.zeros((count, count + self._block + 1))
            panel[index, index + np.arange(band.shape[1])] = columns
            inverse = linalg.lapack.dtrtri(panel[:, :count])[0]
            coupling = inverse @ panel[:, count : count + len(after)]
            across = -coupling @ after
            own = inverse @ inverse.T - across @ coupling.T
            self._windows.insert(0, np.block([[own, across], [across.T, after]]))
            after = own

    def __call__(self, rows: sparse.csr_array) -> Floats:
        """(count,) for forms (count, n) in the band's order. One wider than the band costs a solve."""
        variances, filled = np.zeros(rows.shape[0]), np.flatnonzero(np.diff(rows.indptr))
        first = np.minimum.reduceat(rows.indices, rows.indptr[filled]) // self._block
        last = np.maximum.reduceat(rows.indices, rows.indptr[filled]) // self._block
        narrow = last <= first + 1
        for block in np.unique(first[narrow]):
            own, window = filled[narrow & (first == block)], self._windows[block]
            part = rows[own][:, block * self._block : block * self._block + len(window)]
            variances[own] = part.multiply(part @ window).sum(axis=1)
        if len(wide := filled[~narrow]):
            solved = linalg.lapack.dtbtrs(self._band.T, rows[wide].toarray().T, uplo="L")[0]
            variances[wide] = (solved**2).sum(axis=0)
        return variances
