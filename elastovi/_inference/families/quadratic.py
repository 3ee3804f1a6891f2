"""The Gaussian that touches the model at a point, as plain sparse matrices."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from elastovi._arrays import Floats, Indices
from elastovi._inference.model.problem import Problem
from elastovi.guides._least_squares.equation import Weights

_GLOBAL = "modulus_level"
_ROUNDING = 4e-15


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

    def reordered(self, order: Indices) -> "Quadratic":
        return Quadratic(self.loc[order], self.local[order][:, order], self.columns[order])


def whitened_rows(problem: Problem, weights: Weights, name: str, location: Floats) -> sparse.csr_array:
    """`sqrt(W) J` of one equation, (its size, n)."""
    equation = problem.equations[name]
    rows = equation.matrix(equation.jacobian(problem.latents.split(location)), problem.latents.size)
    return equation.root(weights[name]) @ rows


def quadratic_at(problem: Problem, weights: Weights, location: Floats) -> Quadratic:
    """`J^T W J` at this location. Its diagonal is raised by the rounding error of forming it."""
    size = problem.latents.size
    rows = {name: whitened_rows(problem, weights, name, location) for name in problem.equations}
    columns = rows.pop(_GLOBAL).toarray().T if _GLOBAL in rows else np.zeros((size, 0))
    stacked = sparse.vstack(list(rows.values()), format="csr")
    quadratic = Quadratic(location, sparse.csr_array(stacked.T @ stacked), columns)
    return quadratic.stiffened(_ROUNDING * quadratic.local.diagonal())


def coupling_pattern(problem: Problem) -> sparse.csr_array:
    """(n, n), not zero wherever `Quadratic.local` may be, at any location."""
    size = problem.latents.size
    pattern = sparse.eye_array(size, format="csr")
    for name, equation in problem.equations.items():
        if name != _GLOBAL and equation.size:
            pieces, width = equation.columns.shape
            count = equation.size // pieces if equation.targets is None else equation.targets.shape[1]
            rows = equation.matrix(np.ones((pieces, count, width)), size)
            pattern = pattern + rows.T @ rows
    return sparse.csr_array(pattern)
