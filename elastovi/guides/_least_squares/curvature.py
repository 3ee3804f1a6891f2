"""The Gauss-Newton curvature `J^T W J` of the model, factorised without ever being formed.

Each summed equation gets one multiplier a row, which keeps its stencil narrow and its huge weight out
of the matrix. Stresses are then eliminated element by element. What is left is sparse and
quasi-definite, with a dense border for the few unknowns that reach across the mesh: the low-rank part.
The constants of the law and the shapes are the last of those; see `Border`.
"""

from collections.abc import Mapping
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import block_diag

from elastovi._arrays import Floats
from elastovi._inference.model.problem import Problem
from elastovi._sparse import column_ranges, side_by_side
from elastovi.guides._least_squares.border import Border
from elastovi.guides._least_squares.structure import CONDENSED, Structure


class Curvature:
    """The precision of the Gaussian that touches the model at `location`.

    The constitutive weight, and the vague one on stress, must be the same for all components of one
    element and load.
    """

    def __init__(
        self, structure: Structure, problem: Problem, weights: Mapping[str, Floats], location: Floats
    ) -> None:
        self.structure, self.problem, self.weights, self.location = structure, problem, weights, location
        fields, k = problem.latents.split(location), structure.components
        self.jacobians = {name: equation.jacobian(fields) for name, equation in problem.equations.items()}
        self._vague = np.broadcast_to(weights["vague"], problem.latents.size)
        self._stress_prior = self._vague[: structure.stresses : k, None, None]
        law, shared = self._split("constitutive")
        balance = self.jacobians["equilibrium"][:, :, :k]
        self._lambda = self._piece_weights("constitutive")[:, :1, None]
        self._slope = law[:, :1, :1].copy()
        self._pivot = self._lambda * self._slope**2 + self._stress_prior
        # The constitutive residual's response to the kept latents and multipliers, once stress follows.
        self._width = law.shape[2] - k
        parts: list[Floats] = [self._stress_prior * law[:, :, k:], -self._slope * balance.transpose(0, 2, 1)]
        self._response = np.concatenate(parts, axis=2) / self._pivot
        parts = [self._lambda * self._slope * law[:, :, k:], balance.transpose(0, 2, 1)]
        self._coupling = np.concatenate(parts, axis=2) / self._pivot
        self._factor = structure.pattern.factor([self._block(name) for name in structure.blocks])
        self._shared_coupling = self._lambda * self._slope / self._pivot * shared
        self.shared_root = block_diag(
            weights["departures"] if structure.constants else np.zeros((0, 0)),
            np.diag(np.sqrt(weights["shapes"] if "shapes" in fields else [])),
        )
        self.border = self._border()

    def _split(self, name: str) -> list[Floats]:
        """An equation's Jacobian, as the columns of its own latents and those of the shared ones."""
        return np.split(self.jacobians[name], [self.problem.equations[name].columns.shape[1]], axis=2)

    def _border(self) -> Border:
        structure, shared = self.structure, self._split("constitutive")[1]
        weighted = self._lambda * shared
        columns = structure.blocks["constitutive"].ravel() + 1
        pieces = (weighted.transpose(2, 0, 1)[:, :, None] @ self._response).reshape(-1, len(columns))
        cross = np.zeros((structure.size, structure.shared))
        for column, piece in zip(cross.T, pieces, strict=False):
            column += np.bincount(columns, piece, structure.size + 1)[1:]
        for name, rows in structure.multipliers.items():
            for column, piece in zip(cross.T, self._split(name)[1].transpose(2, 0, 1), strict=False):
                column[rows] += self.problem.equations[name].gather(piece)
        corner = np.tensordot(self._stress_prior / self._pivot * weighted, shared, ((0, 1), (0, 1)))
        if structure.shared > structure.constants:
            own, shapes = self._split("modulus_jumps")
            weighted = self._piece_weights("modulus_jumps") * shapes[:, 0]
            cross[:, structure.constants :] = (self._rows("modulus_jumps", own).T @ weighted)[:-1]
            corner = block_diag(corner, shapes[:, 0].T @ weighted)
        prior = self.shared_root.T @ self.shared_root + np.diag(self._vague[structure.inner.stop :])
        return Border(self._factor.solve, cross, corner, prior)

    def _piece_weights(self, name: str) -> Floats:
        size = self.problem.equations[name].size
        return np.broadcast_to(self.weights[name], size).reshape(self.jacobians[name].shape[:2])

    def _block(self, name: str) -> Floats:
        if name == "diagonal":
            diagonal = np.zeros(self.structure.size)
            diagonal[: self.structure.kept] = self._vague[self.structure.inner]
            for summed, rows in self.structure.multipliers.items():
                diagonal[rows] = -1 / self.weights[summed]
            return diagonal[:, None, None]
        jacobian = self._split(name)[0]
        if name == "constitutive":
            block = (-self._pivot * self._coupling).transpose(0, 2, 1) @ self._coupling
            # Written out, because lambda J^T J and its Schur complement cancel to rounding error.
            kept = jacobian[:, :, self.structure.components :]
            block[:, : self._width, : self._width] = (
                self._lambda * self._stress_prior / self._pivot * kept
            ).transpose(0, 2, 1) @ kept
            return block
        if name not in self.structure.multipliers:
            return (jacobian * self._piece_weights(name)[:, :, None]).transpose(0, 2, 1) @ jacobian
        jacobian = jacobian[:, :, self.structure.components if name in CONDENSED else 0 :]
        pieces, rows, width = jacobian.shape
        block = np.zeros((pieces, width + rows, width + rows))
        block[:, width:, :width], block[:, :width, width:] = jacobian, jacobian.transpose(0, 2, 1)
        return block

    def _rows(self, name: str, pieces: Floats) -> sparse.csr_array:
        """An equation's pieces over (condensed unknowns + 1); the last column collects what is absent."""
        block, size = self.structure.blocks[name], self.structure.size
        columns = np.repeat(np.where(block >= 0, block, size).astype(np.int32), pieces.shape[1], 0)
        starts = np.arange(0, columns.size + 1, columns.shape[1], dtype=np.int32)
        return sparse.csr_array((pieces.ravel(), columns.ravel(), starts), (len(columns), size + 1))

    @cached_property
    def _coupling_matrix(self) -> sparse.csr_array:
        return self._rows("constitutive", self._coupling)

    @property
    def _pivots(self) -> Floats:
        """(stresses, 1)."""
        return np.repeat(self._pivot[:, 0], self.structure.components, axis=0)

    def _condensed(self, columns: Floats) -> Floats:
        """Right-hand sides (latents, n), once the stresses are eliminated."""
        condensed = -(self._coupling_matrix.T @ columns[: self.structure.stresses])[:-1]
        condensed[: self.structure.kept] += columns[self.structure.inner]
        return np.asarray(condensed)

    def solve(self, gradient: Floats) -> Floats:
        """The covariance times (latents,) or (latents, n)."""
        stresses, inner, border = self.structure.stresses, self.structure.inner, self.border
        columns = gradient.reshape(len(gradient), -1)
        condensed = self._condensed(columns)
        shared = columns[inner.stop :].copy()
        shared[: self.structure.constants] -= self._shared_rows.T @ columns[:stresses]
        shared = border.covariance @ (shared + border.response.T @ condensed)
        solution = self._expanded(self._factor.solve(condensed) + border.response @ shared, shared)
        solution[:stresses] += columns[:stresses] / self._pivots
        return solution.reshape(gradient.shape)

    def following(self, shared: Floats) -> Floats:
        """The step (latents,) in which all else follows this step of the first shared latents."""
        shared = self.border.completed(np.arange(len(shared)), shared[:, None])
        return self._expanded(self.border.response @ shared, shared)[:, 0]

    def stiffness(self) -> Floats:
        """(constants,) their precision if nothing else could follow."""
        shared = self._split("constitutive")[1]
        return np.einsum("pks,pks->s", self._lambda * shared, shared)

    def held_covariance(self, rows: Floats) -> Floats:
        """(n, n) of combinations (latents, n), with the shared latents held."""
        stress, condensed = rows[: self.structure.stresses], self._condensed(rows)
        return condensed.T @ self._factor.solve(condensed) + stress.T @ (stress / self._pivots)

    def information(self, name: str) -> Floats:
        """The precision of the `constants` or of the `shapes` without their prior, all else being free."""
        chosen = self.problem.latents.index[name] - self.structure.inner.stop
        return self.border.information[chosen] @ self.border.completed(chosen, np.eye(len(chosen)))

    @property
    def _shared_rows(self) -> Floats:
        return self._shared_coupling.reshape(self.structure.stresses, -1)

    def _expanded(self, condensed: Floats, shared: Floats) -> Floats:
        """(latents, n) from the condensed unknowns and the shared ones."""
        stress = self._coupling_matrix @ np.vstack([condensed, 0 * condensed[:1]])
        stress += self._shared_rows @ shared[: self.structure.constants]
        return np.concatenate([-stress, condensed[: self.structure.kept], shared])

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
            root = self.border.root[self.problem.equations[name].shared - self.structure.inner.stop]
            spread = self._rows(name, rows) @ self.border.reach
            if shared.size:
                spread += shared.reshape(len(spread), -1) @ root
            variance += np.einsum("rn,rn->r", spread, spread).reshape(variance.shape)
        return variance

    @cached_property
    def _diagonal(self) -> Floats:
        """Of the inverse of the condensed system."""
        return self._inverse["diagonal"][:, 0, 0] + (self.border.reach[:-1] ** 2).sum(axis=1)

    def variances(self) -> Floats:
        """(latents,) marginal variances."""
        stress = 1 / self._pivot[:, 0] + self._quadratic(
            "constitutive", self._coupling, self._shared_coupling
        )
        shared = self.border.covariance.diagonal()
        return np.concatenate([stress.ravel(), self._diagonal[: self.structure.kept], shared])

    def slack(self, name: str) -> Floats:
        """(size,) `1 - weight * variance` of an equation's residual.

        This is the share of the residual that the other equations determine, MacKay's gamma. For the
        law it comes from the multipliers directly, so it stays accurate when it is tiny.
        """
        if name in self.structure.multipliers:
            return -self._diagonal[self.structure.multipliers[name]] / self.weights[name]
        if name == "constitutive":
            shared = self._stress_prior / self._pivot * self._split(name)[1]
            explained = -self._lambda[:, 0] * self._quadratic(name, self._response, shared)
            return ((self._stress_prior / self._pivot)[:, 0] + explained).ravel()
        return (1 - self._piece_weights(name) * self._quadratic(name, *self._split(name))).ravel()

    @cached_property
    def whitened(self) -> dict[str, sparse.csr_array]:
        """`sqrt(W) J` of each factor. Their Gram matrices add up to the precision."""
        size = self.problem.latents.size
        roots = {"vague": sparse.diags_array(np.sqrt(self._vague), format="csr")}
        if count := self.structure.shared:
            roots["departures"] = sparse.csr_array(self.shared_root) @ sparse.eye_array(
                count, size, k=size - count
            )
        for name, equation in self.problem.equations.items():
            root = sparse.diags_array(np.sqrt(np.broadcast_to(self.weights[name], equation.size)))
            roots[name] = root @ equation.matrix(self.jacobians[name], size)
        return roots

    def perturb(self, count: int, rng: np.random.Generator, kept: str | None = None) -> tuple[Floats, Floats]:
        """Draws (latents, count) about the mean, and the unit noise behind them in the factor `kept`."""
        roots, ranges = self.whitened, column_ranges(count)
        draws = np.empty((self.problem.latents.size, count))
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
