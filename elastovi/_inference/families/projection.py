"""The covariance or the precision of a given structure whose ELBO against a normal is highest."""

import numpy as np
from scipy import linalg, sparse

from elastovi._arrays import Floats
from elastovi._errors import InputError
from elastovi._inference.families.quadratic import Quadratic

_GROUP = 32  # columns of a band that are found together
_SPARE = 10  # more modes than are kept, so that the last ones converge
_FIRST_SWEEPS, _LATER_SWEEPS = 200, 5
_GAIN = 1e-5  # of the ELBO, a latent


class SoftModes:
    """The covariance `S (I + F F^T) S`, with `S` diagonal. Each fit goes on from the last answer.

    Two conditions of the optimum alternate. Given `S`, the columns of `F` are the softest modes of `S P S`,
    found by inverse iteration. Given those, the inverse covariance has the diagonal of the precision `P`.
    """

    def __init__(self, size: int, rank: int) -> None:
        self._rank, self._sweeps = rank, _FIRST_SWEEPS
        self._modes = np.random.default_rng(0).standard_normal((size, min(rank + _SPARE, size)))
        self._share, self._columns = np.ones(size), np.eye(size, rank)

    def fit(self, quadratic: Quadratic) -> tuple[Floats, Floats]:
        """The diagonal of `S`, (n,), and `F`, (n, rank)."""
        solve, diagonal = quadratic.solver(), quadratic.diagonal()
        best = -np.inf
        for _ in range(self._sweeps):
            scale = np.sqrt(self._share / diagonal)[:, None]
            basis = linalg.qr(solve(self._modes / scale) / scale, mode="economic")[0]
            stiffness, turn = np.linalg.eigh((scale * basis).T @ quadratic.times(scale * basis))
            self._modes = basis @ turn
            kept, stiffness = self._modes[:, : self._rank], np.clip(stiffness[: self._rank], 1e-15, 1)
            elbo = 0.5 * (np.sum(np.log(self._share) - self._share) + np.sum(stiffness - np.log(stiffness)))
            self._share = np.maximum(1 - kept**2 @ (1 - stiffness), 1e-6)
            if abs(elbo - best) < _GAIN * len(diagonal):
                break
            best = elbo
        self._sweeps = _LATER_SWEEPS
        columns = kept * np.sqrt(1 / stiffness - 1)
        # Any rotation gives the same covariance. The nearest to the last keeps a trained correction valid.
        self._columns = columns @ linalg.orthogonal_procrustes(columns, self._columns)[0]
        return scale[:, 0], self._columns


def precision_band(precision: sparse.csr_array) -> Floats:
    """The band of the Cholesky factor, (n, width), laid out as in `guides._band`."""
    lower = sparse.tril(precision, format="coo")
    lower.eliminate_zeros()
    band = np.zeros((lower.shape[0], (lower.row - lower.col).max(initial=0) + 1))
    np.add.at(band, (lower.col, lower.row - lower.col), lower.data)
    try:
        return np.ascontiguousarray(linalg.cholesky_banded(band.T, lower=True).T)
    except linalg.LinAlgError as error:
        raise InputError(f"Expected a positive definite precision, but its {error}") from error


def covariance_band(quadratic: Quadratic, bandwidth: int) -> Floats:
    """The banded factor `L` of a covariance that minimises `tr(L^T P L) / 2 - log det L`.

    Its columns are independent problems. Each is the first column of the inverse of `P`'s block on its
    rows, divided by the root of its first entry.
    """
    size = len(quadratic.loc)
    width = min(bandwidth + 1, size)
    group = min(_GROUP, width)
    bands = []
    for first in range(0, size, group):
        rows = slice(first, first + group + width - 1)
        columns, block = quadratic.columns[rows], np.eye(group + width - 1)
        block[: len(columns), : len(columns)] = quadratic.local[rows, rows].toarray() + columns @ columns.T
        bands.append(_best_columns(block, group))
    return np.concatenate(bands)[:size]


def _best_columns(block: np.ndarray, group: int) -> np.ndarray:
    """The band, (group, width), of consecutive columns. The rows that they all share are eliminated once."""
    width = len(block) - group + 1
    core, rim = slice(group, width), np.r_[:group, width : len(block)]
    coupling = block[core][:, rim]
    response = linalg.cho_solve(linalg.cho_factor(block[core, core]), coupling)
    schur = block[np.ix_(rim, rim)] - coupling.T @ response
    places = np.arange(group)[:, None]
    windows = places + np.arange(group)
    systems = schur[windows[:, :, None], windows[:, None, :]]
    solutions = np.linalg.solve(systems, np.eye(group, 1)[None])[..., 0]
    full = np.zeros((group, len(block)))
    full[places, rim[windows]] = solutions / np.sqrt(solutions[:, :1])
    full[:, core] = -full[:, rim] @ response.T
    return full[places, places + np.arange(width)]
