"""A normal distribution whose precision is a plain sparse matrix, plus low rank."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from elastovi._arrays import Floats


@dataclass(frozen=True, eq=False)
class Quadratic:
    """The normal of mean `loc`, (n,), and precision `local + columns columns^T`.

    Attributes:
        local: (n, n) sparse and positive definite, even after rounding.
        columns: (n, k) the low-rank part.
    """

    loc: Floats
    local: sparse.csr_array
    columns: Floats

    def diagonal(self) -> Floats:
        return self.local.diagonal() + (self.columns**2).sum(axis=1)

    def times(self, vectors: Floats) -> Floats:
        """The precision times (n, count)."""
        return self.local @ vectors + self.columns @ (self.columns.T @ vectors)

    def solver(self) -> Callable[[Floats], Floats]:
        """A function that gives the covariance times (n,) or (n, count)."""
        factor = splu(self.local.tocsc(), "MMD_AT_PLUS_A", 0.0, options={"SymmetricMode": True})
        reach = factor.solve(self.columns)
        core = np.linalg.inv(np.eye(reach.shape[1]) + self.columns.T @ reach)
        return lambda vectors: factor.solve(vectors) - reach @ (core @ (reach.T @ vectors))

    def stiffened(self, diagonal: Floats) -> "Quadratic":
        return replace(self, local=sparse.csr_array(self.local + sparse.diags_array(diagonal)))
