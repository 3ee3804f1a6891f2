"""A factorised matrix: solutions, the determinant, and selected entries of the inverse."""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from elastovi._sparse.elimination import SYTRF_BLOCK, eliminate, pivoting_rules
from elastovi._sparse.inversion import invert
from elastovi._sparse.layout import Layout
from elastovi._sparse.schedule import Phases, Schedule
from elastovi._sparse.storage import Memory, Storage
from elastovi._sparse.substitution import substitute
from elastovi._sparse.threads import allowed_workers, column_ranges, run_phases, side_by_side


class Factor:
    """What `Pattern.factor` returns. `log_abs_det` is the logarithm of the determinant's magnitude."""

    def __init__(
        self,
        order: np.ndarray,
        layout: Layout,
        schedule: Schedule,
        storage: Storage,
        values: list[np.ndarray],
        diagonal: np.ndarray,
    ) -> None:
        self._order, self._layout, self._schedule, self._storage = order, layout, schedule, storage
        self._shapes = [entries.shape for entries in values]
        self.fronts = storage.fronts.copy()
        self._panels, self._middle = np.empty(storage.panels), np.empty(2 * storage.middle)
        self._positions = np.empty(storage.positions, np.int64)
        rules = pivoting_rules(diagonal, storage.unknowns)
        self._run(eliminate, schedule.elimination, values, rules)
        with np.errstate(all="ignore"):
            self.log_abs_det = float(
                self.fronts["log_abs_det"].sum() - 2 * np.log(rules.scales[: len(order)]).sum()
            )

    def solve(self, rhs: np.ndarray) -> np.ndarray:
        """The solution for a right-hand side (size,), or for several (size, k)."""
        rhs, size = np.asarray(rhs, np.float64), len(self._order)
        if rhs.ndim not in (1, 2) or len(rhs) != size:
            raise ValueError(f"expected a right-hand side of shape ({size},) or ({size}, k), got {rhs.shape}")
        if rhs.size == 0:
            return rhs.copy()
        return self._substitute(rhs.reshape(size, -1), 0).reshape(rhs.shape)

    def require_definite(self) -> np.ndarray:
        """The inverse pivots by position. Raises `numpy.linalg.LinAlgError` unless the matrix is positive.

        A positive definite matrix has no delayed pivot, and no pair of pivots.
        """
        pivots = self.fronts["pivots"]
        places = np.repeat(self.fronts["middle"] + pivots - pivots.cumsum(), pivots) + np.arange(pivots.sum())
        inverses, ties = self._middle.reshape(-1, 2)[places].T
        if self.fronts["delayed"].any() or ties.any() or not (inverses > 0).all():
            raise np.linalg.LinAlgError("the matrix is not positive definite")
        return inverses

    def correlate(self, noise: np.ndarray) -> np.ndarray:
        """White noise (size, k) as draws whose covariance is the inverse of a positive definite matrix."""
        scales = np.empty(len(self._order))
        scales[self._order] = np.sqrt(self.require_definite())
        return self._substitute(scales[:, None] * noise, len(self.fronts))

    def _substitute(self, given: np.ndarray, first: int) -> np.ndarray:
        size = len(self._order)
        solution = np.empty(given.shape)

        def perform(columns: slice) -> None:
            sides = np.zeros((self._storage.unknowns, columns.stop - columns.start))
            sides[:size] = given[self._order, columns]
            scratch = np.zeros(2 * self._storage.most_rows * sides.shape[1])
            substitute(self.fronts, self._positions, self._panels, self._middle, sides, scratch, first)
            solution[self._order, columns] = sides[:size]

        side_by_side(column_ranges(given.shape[1]), perform)
        return solution

    def inverse_blocks(self) -> list[np.ndarray]:
        """The inverse at each block, (count, width, width); 0 where absent. Calls share these arrays."""
        return list(self._inverse)

    @cached_property
    def _inverse(self) -> list[np.ndarray]:
        blocks = [np.zeros(shape) for shape in self._shapes]
        self._run(invert, self._schedule.inversion, blocks)
        return blocks

    def _run(self, kernel: Callable, phases: Phases, blocks: list[np.ndarray], *rest: Any) -> None:
        """Run a kernel that reads or fills `blocks`."""
        layout, storage, workers = self._layout._replace(fronts=self.fronts), self._storage, allowed_workers()
        addresses = np.array([entries.ctypes.data for entries in blocks], np.int64)
        workspace = np.empty(storage.shared + workers * storage.private)
        common = addresses, self._panels, self._middle, self._positions, workspace
        scratch = storage.most_pivots * max(storage.most_rows, SYTRF_BLOCK)
        memories = [
            Memory(*common, own, np.empty(scratch), np.empty(2 * storage.most_pivots + 1, np.int32))
            for own in (storage.shared + storage.private * np.arange(workers)).tolist()
        ]
        run_phases(phases, lambda steps, worker: kernel(steps, layout, memories[worker], *rest), workers)
