"""Symmetric SciPy matrices: recovered from their products, and factorised as a normal's precision."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np
from scipy import sparse

from elastovi._sparse.pattern import Pattern

DAMPINGS = (0.0, *4.0 ** np.arange(-12, 100))  # shares of the diagonal, tried in turn


class Graph:
    """Where a symmetric matrix has entries, its whole diagonal included, analysed once for many matrices.

    Attributes:
        border: (size,) the dense rows, which are eliminated last.
        colours: (size,) of the columns. Each column of the border has its own, and no row outside the border
            meets two columns of one colour, so one product with each colour gives the whole matrix.
    """

    def __init__(self, entries: sparse.csr_array) -> None:
        self.entries, size = entries, entries.shape[0]
        # A row needs a colour for each of its entries, or a single one if it is in the border.
        degrees = np.diff(entries.indptr)
        densest = np.argsort(-degrees, kind="stable")
        count = int(np.argmin(np.arange(size + 1) + np.r_[degrees[densest], 0]))
        self.border = np.isin(np.arange(size), densest[:count])
        self.colours = np.cumsum(self.border) - 1
        self.colours[~self.border] = count + _greedy_colours(entries[~self.border][:, ~self.border])
        self.pairs = np.column_stack(sparse.triu(entries, 1).nonzero())
        unknowns = np.arange(size)
        self.pattern = Pattern(size, [unknowns[:, None], self.pairs], np.where(self.border, -1, unknowns))

    def recover(self, product: Callable[[np.ndarray], np.ndarray]) -> sparse.csr_array:
        """The matrix, from one product a colour. An entry that the graph lacks spoils only its own row."""
        rows, columns = self.entries.nonzero()
        turned, values = self.border[rows], np.empty(len(rows))  # the border's rows are read as columns
        colours, places = self.colours[np.where(turned, rows, columns)], np.where(turned, columns, rows)
        for colour, chosen in enumerate(np.split(np.argsort(colours), np.bincount(colours).cumsum()[:-1])):
            values[chosen] = product(1.0 * (self.colours == colour))[places[chosen]]
        return sparse.csr_array((values, (rows, columns)), self.entries.shape)

    def extended(self, product: Callable[[np.ndarray], np.ndarray], rows: np.ndarray) -> "Graph":
        """With all the entries that the matrix has in these rows, at one product a row."""
        every = np.arange(len(self.border))
        found = sparse.vstack([sparse.csr_array(product(1.0 * (every == row))[None] != 0) for row in rows])
        found = sparse.eye_array(len(every), dtype=bool, format="csc")[:, rows] @ found
        return Graph(self.entries + found + found.T)


def _greedy_colours(entries: sparse.csr_array) -> np.ndarray:
    """The lowest colour for each column in turn that no column has with which it shares a row."""
    sharing, colours = entries @ entries, np.full(entries.shape[0], -1)
    for column in range(len(colours)):
        taken = set(colours[sharing.indices[sharing.indptr[column] : sharing.indptr[column + 1]]].tolist())
        colours[column] = next(colour for colour in range(len(taken) + 1) if colour not in taken)
    return colours


class Definite:
    """A symmetric `matrix` on a `graph`. Raises `numpy.linalg.LinAlgError` unless it is positive definite."""

    def __init__(self, graph: Graph, matrix: sparse.csr_array) -> None:
        diagonal, couplings = matrix.diagonal(), np.zeros((len(graph.pairs), 2, 2))
        if not (diagonal > 0).all():
            raise np.linalg.LinAlgError("the diagonal is not positive")
        if len(couplings):
            couplings[:, 0, 1] = couplings[:, 1, 0] = matrix[graph.pairs[:, 0], graph.pairs[:, 1]]
        self.matrix, self._factor = matrix, graph.pattern.factor([diagonal[:, None, None], couplings])
        self._factor.require_definite()
        self.log_det = self._factor.log_abs_det

    @classmethod
    def damped(cls, graph: Graph, matrix: sparse.csr_array) -> tuple["Definite", float]:
        """The matrix plus the least share of its absolute diagonal that makes it definite, and the share."""
        diagonal = np.abs(matrix.diagonal())
        scales = sparse.diags_array(np.where(diagonal, diagonal, 1))
        for damping in DAMPINGS:
            with suppress(np.linalg.LinAlgError):
                return cls(graph, matrix + damping * scales), damping
        raise np.linalg.LinAlgError("no damping makes the matrix positive definite")

    def error(self, product: Callable[[np.ndarray], np.ndarray]) -> float:
        """How far the true `product` differs along the softest directions, where rounding tells most."""
        soft = self.solve(self.matrix.diagonal() * self.draw(1, np.random.default_rng(0))[0])
        return float(abs(soft @ product(soft) / self.mahalanobis(soft[None])[0] - 1))

    def solve(self, gradient: np.ndarray) -> np.ndarray:
        """The covariance times (size,) or (size, k)."""
        return self._factor.solve(gradient)

    def variances(self) -> np.ndarray:
        """(size,) the diagonal of the covariance."""
        return self._factor.inverse_blocks()[0][:, 0, 0]

    def draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """(count, size) about zero."""
        return self._factor.correlate(rng.standard_normal((self.matrix.shape[0], count))).T

    def mahalanobis(self, offsets: np.ndarray) -> np.ndarray:
        """`x^T matrix x` for each row of (n, size)."""
        return np.einsum("ni,in->n", offsets, self.matrix @ offsets.T)
