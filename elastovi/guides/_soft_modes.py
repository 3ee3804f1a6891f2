"""The covariance `S (I + F F^T) S`, with `S` diagonal, whose ELBO against a normal is highest."""

import numpy as np
from scipy import linalg

from elastovi._arrays import Floats
from elastovi.guides._quadratic import Quadratic

_SPARE = 10  # more modes than are kept, so that the last ones converge
_FIRST_SWEEPS, _LATER_SWEEPS = 200, 5
_GAIN = 1e-5  # of the ELBO, a latent


class SoftModes:
    """Alternates two conditions of the optimum, and goes on from its last answer.

    Given `S`, the columns of `F` are the softest modes of `S P S`, found by inverse iteration.
    Given those, the inverse covariance has the diagonal of the precision `P`.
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
