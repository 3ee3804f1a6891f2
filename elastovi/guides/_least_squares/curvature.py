"""The Gauss-Newton curvature `J^T W J` of a model, factorised without ever being formed.

Each summed equation gets one multiplier a row, which keeps its stencil narrow and its huge weight out
of the matrix. The condensed latent is then eliminated piece by piece. What is left is sparse and
quasi-definite, but for a few unknowns that are coupled to all: the low-rank part. See `Border`.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from elastovi._arrays import Floats, Indices
from elastovi._sparse import column_ranges, side_by_side
from elastovi.guides._least_squares.border import Border
from elastovi.guides._least_squares.equation import Direct, Joint, Linear, Weights
from elastovi.guides._least_squares.structure import LeastSquares, Structure


class Curvature:
    """The precision of the Gaussian that touches the model at `location`.

    The local equation's weight, and the prior of the condensed latent, must be the same throughout a piece.
    """

    def __init__(self, structure: Structure, model: LeastSquares, weights: Weights, location: Floats) -> None:
        self.structure, self.model, self.weights, self.location = structure, model, weights, location
        fields = model.latents.split(location)
        k = structure.components
        (_, self._local, summed) = model.condensed
        self.jacobians = {name: equation.jacobian(fields) for name, equation in model.equations.items()}
        self._direct, prior = self._direct_terms()
        self._prior = self._direct[structure.first][::k, None, None]
        local, shared = self._split(self._local)
        across = self.jacobians[summed][:, :, :k].transpose(0, 2, 1)
        self._lambda, slope = self._piece_weights(self._local)[:, :1, None], local[:, :1, :1]
        self._pivot = self._lambda * slope**2 + self._prior
        # The local residual's response to the kept latents and multipliers, once the condensed one follows.
        self._response = (
            np.concatenate([self._prior * local[:, :, k:], -slope * across], axis=2) / self._pivot
        )
        self._coupling = (
            np.concatenate([self._lambda * slope * local[:, :, k:], across], axis=2) / self._pivot
        )
        self._factor = structure.pattern.factor([self._block(name) for name in structure.blocks])
        self._shared_coupling = self._lambda * slope / self._pivot * shared
        self.border = Border(self._factor.solve, *self._border_terms(len(prior)), prior)

    def _direct_terms(self) -> tuple[Floats, Floats]:
        """Of the equations that read latents directly: the diagonal (latents,), and the border's block."""
        diagonal, last = np.zeros(len(self.location)), self.structure.last
        prior = np.zeros(2 * diagonal[last].shape)
        for name, equation in self.model.equations.items():
            if isinstance(equation, Joint):
                places = equation.index - last.start
                prior[np.ix_(places, places)] += self.weights[name].T @ self.weights[name]
            elif isinstance(equation, Direct) and not isinstance(equation, Linear):
                diagonal[equation.index] += self.weights[name]
        return diagonal, prior + np.diag(diagonal[last])

    def _places(self, name: str) -> Indices:
        """In the border, of the latents that all pieces of an equation read."""
        return self.model.equations[name].shared - self.structure.last.start

    def _split(self, name: str) -> list[Floats]:
        """An equation's Jacobian, as the columns of its own latents and those of the shared ones."""
        return np.split(self.jacobians[name], [self.model.equations[name].columns.shape[1]], axis=2)

    def _border_terms(self, count: int) -> tuple[Floats, Floats]:
        """The border's coupling (reduced unknowns, count) and its corner, without its prior."""
        structure = self.structure
        cross, corner = np.zeros((structure.size, count)), np.zeros((count, count))
        for name, equation in self.model.equations.items():
            (own, shared), places = self._split(name), self._places(name)
            if not len(places):
                continue
            if name in structure.multipliers:
                columns = [equation.gather(piece) for piece in shared.transpose(2, 0, 1)]
                cross[structure.multipliers[name], places] += np.column_stack(columns)
                continue
            weighted, share = self._piece_weights(name)[:, :, None] * shared, np.ones(1)
            if name == self._local:
                own, share = self._response, self._prior / self._pivot
            cross[:, places] += (self._rows(name, own).T @ weighted.reshape(-1, len(places)))[:-1]
            corner[np.ix_(places, places)] += np.tensordot(share * weighted, shared, ((0, 1), (0, 1)))
        return cross, corner

    def _piece_weights(self, name: str) -> Floats:
        size = self.model.equations[name].size
        return np.broadcast_to(self.weights[name], size).reshape(self.jacobians[name].shape[:2])

    def _block(self, name: str) -> Floats:
        if name == "diagonal":
            diagonal = np.zeros(self.structure.size)
            diagonal[: self.structure.kept] = self._direct[self.structure.inner]
            for summed, rows in self.structure.multipliers.items():
                diagonal[rows] = -1 / self.weights[summed]
            return diagonal[:, None, None]
        jacobian = self._split(name)[0]
        if name == self._local:
            block = (-self._pivot * self._coupling).transpose(0, 2, 1) @ self._coupling
            # Written out, because lambda J^T J and its Schur complement cancel to rounding error.
            kept = jacobian[:, :, self.structure.components :]
            block[:, : kept.shape[2], : kept.shape[2]] = (
                self._lambda * self._prior / self._pivot * kept
            ).transpose(0, 2, 1) @ kept
            return block
        if name not in self.structure.multipliers:
            return (jacobian * self._piece_weights(name)[:, :, None]).transpose(0, 2, 1) @ jacobian
        jacobian = jacobian[:, :, self.structure.components if name == self.model.condensed.summed else 0 :]
        pieces, rows, width = jacobian.shape
        block = np.zeros((pieces, width + rows, width + rows))
        block[:, width:, :width], block[:, :width, width:] = jacobian, jacobian.transpose(0, 2, 1)
        return block

    def _rows(self, name: str, pieces: Floats) -> sparse.csr_array:
        """An equation's pieces over (reduced unknowns + 1); the last column collects what is absent."""
        block, size = self.structure.blocks[name], self.structure.size
        columns = np.repeat(np.where(block >= 0, block, size).astype(np.int32), pieces.shape[1], 0)
        starts = np.arange(0, columns.size + 1, columns.shape[1], dtype=np.int32)
        return sparse.csr_array((pieces.ravel(), columns.ravel(), starts), (len(columns), size + 1))

    @cached_property
    def _coupling_matrix(self) -> sparse.csr_array:
        return self._rows(self._local, self._coupling)

    @property
    def _pivots(self) -> Floats:
        """(condensed latents, 1)."""
        return np.repeat(self._pivot[:, 0], self.structure.components, axis=0)

    def _reduced(self, columns: Floats) -> Floats:
        """Right-hand sides (latents, n), once the condensed latent is eliminated."""
        reduced = -(self._coupling_matrix.T @ columns[self.structure.first])[:-1]
        reduced[: self.structure.kept] += columns[self.structure.inner]
        return np.asarray(reduced)

    def solve(self, gradient: Floats) -> Floats:
        """The covariance times (latents,) or (latents, n)."""
        first, border = self.structure.first, self.border
        columns = gradient.reshape(len(gradient), -1)
        reduced = self._reduced(columns)
        shared = columns[self.structure.last].copy()
        shared[self._places(self._local)] -= self._shared_rows.T @ columns[first]
        shared = border.covariance @ (shared + border.response.T @ reduced)
        solution = self._expanded(self._factor.solve(reduced) + border.response @ shared, shared)
        solution[first] += columns[first] / self._pivots
        return solution.reshape(gradient.shape)

    def following(self, shared: Floats, which: Indices | None = None) -> Floats:
        """The step (latents,) in which all else follows that of some shared latents, by default the first."""
        chosen = np.arange(len(shared)) if which is None else which - self.structure.last.start
        shared = self.border.completed(chosen, shared[:, None])
        return self._expanded(self.border.response @ shared, shared)[:, 0]

    def conditional_precision(self) -> Floats:
        """Of the border's latents that the local equation reads, if nothing else could follow them."""
        shared = self._split(self._local)[1]
        return np.einsum("pks,pks->s", self._lambda * shared, shared)

    def held_covariance(self, rows: Floats) -> Floats:
        """(n, n) of combinations (latents, n), with the shared latents held."""
        first, reduced = rows[self.structure.first], self._reduced(rows)
        return reduced.T @ self._factor.solve(reduced) + first.T @ (first / self._pivots)

    def information(self, name: str, held: Indices | None = None) -> Floats:
        """The precision of a latent of the border without its prior, all else but the `held` being free."""
        own = self.model.latents.index[name]
        chosen = (own if held is None else np.r_[own, held]) - self.structure.last.start
        return self.border.information[chosen[: len(own)]] @ self.border.completed(
            chosen, np.eye(len(chosen), len(own))
        )

    @property
    def _shared_rows(self) -> Floats:
        return self._shared_coupling.reshape(self.structure.first.stop, -1)

    def _expanded(self, reduced: Floats, shared: Floats) -> Floats:
        """(latents, n) from the reduced unknowns and the shared ones."""
        first = self._coupling_matrix @ np.vstack([reduced, 0 * reduced[:1]])
        first += self._shared_rows @ shared[self._places(self._local)]
        return np.concatenate([-first, reduced[: self.structure.kept], shared])

    @property
    def log_det(self) -> float:
        log_det = self._factor.log_abs_det + self.structure.components * np.log(self._pivot).sum()
        for name, rows in self.structure.multipliers.items():
            log_det += np.log(np.broadcast_to(self.weights[name], rows.stop - rows.start)).sum()
        return float(log_det) + self.border.log_det

    @cached_property
    def _inverse(self) -> dict[str, Floats]:
        return dict(zip(self.structure.blocks, self._factor.inverse_blocks(), strict=True))

    def _quadratic(self, name: str, rows: Floats, shared: Floats) -> Floats:
        """The variance of each piece's rows, given as their own columns and those of the shared latents."""
        variance = np.einsum("prw,prw->pr", rows @ self._inverse[name], rows)
        if self.border.root.size:
            root = self.border.root[self._places(name)]
            spread = self._rows(name, rows) @ self.border.reach
            if shared.size:
                spread += shared.reshape(len(spread), -1) @ root
            variance += np.einsum("rn,rn->r", spread, spread).reshape(variance.shape)
        return variance

    @cached_property
    def _diagonal(self) -> Floats:
        """Of the inverse of the reduced system."""
        return self._inverse["diagonal"][:, 0, 0] + (self.border.reach[:-1] ** 2).sum(axis=1)

    @cached_property
    def _variances(self) -> Floats:
        first = 1 / self._pivot[:, 0] + self._quadratic(self._local, self._coupling, self._shared_coupling)
        shared = self.border.covariance.diagonal()
        return np.concatenate([first.ravel(), self._diagonal[: self.structure.kept], shared])

    def variances(self) -> Floats:
        """(latents,) marginal variances."""
        return self._variances

    def slack(self, name: str) -> Floats:
        """(size,) `1 - weight * variance` of an equation's residual.

        This is the share of the residual that the other equations determine, MacKay's gamma. For the
        local one it comes from the multipliers directly, so it stays accurate when it is tiny.
        """
        if isinstance(equation := self.model.equations[name], Direct):
            return 1 - self.weights[name] * self._variances[equation.index]
        if name in self.structure.multipliers:
            return -self._diagonal[self.structure.multipliers[name]] / self.weights[name]
        if name == self._local:
            shared = self._prior / self._pivot * self._split(name)[1]
            explained = -self._lambda[:, 0] * self._quadratic(name, self._response, shared)
            return ((self._prior / self._pivot)[:, 0] + explained).ravel()
        return (1 - self._piece_weights(name) * self._quadratic(name, *self._split(name))).ravel()

    @cached_property
    def whitened(self) -> dict[str, sparse.csr_array]:
        """`sqrt(W) J` of each factor. Their Gram matrices add up to the precision."""
        return {
            name: equation.root(self.weights[name])
            @ equation.matrix(self.jacobians[name], len(self.location))
            for name, equation in self.model.equations.items()
        }

    def perturb(self, count: int, rng: np.random.Generator, kept: str | None = None) -> tuple[Floats, Floats]:
        """Draws (latents, count) about the mean, and the unit noise behind them in the factor `kept`."""
        roots, ranges = self.whitened, column_ranges(count)
        draws = np.empty((self.model.latents.size, count))
        causes = np.empty((0 if kept is None else roots[kept].shape[0], count))

        def perform(task: tuple[slice, np.random.Generator]) -> None:
            columns, own = task
            push = np.zeros(draws[:, columns].shape)
            for name, root in roots.items():
                noise = own.standard_normal((root.shape[0], columns.stop - columns.start))
                push += root.T @ noise
                if name == kept:
                    causes[:, columns] = noise
            draws[:, columns] = self.solve(push)

        side_by_side(list(zip(ranges, rng.spawn(len(ranges)), strict=True)), perform)
        return draws, causes

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        """(count, latents) about the mean."""
        return self.perturb(count, rng)[0].T

    def mahalanobis(self, offsets: Floats) -> Floats:
        """`x^T precision x` for each row of (n, latents)."""
        return np.sum([((root @ offsets.T) ** 2).sum(axis=0) for root in self.whitened.values()], axis=0)
