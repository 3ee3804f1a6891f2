"""A factorised matrix: solutions, the determinant, and selected entries of the inverse."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from elastovi._sparse.elimination import SYTRF_BLOCK, eliminate
from elastovi._sparse.inversion import invert
from elastovi._sparse.layout import Layout
from elastovi._sparse.schedule import Phases, Schedule
from elastovi._sparse.substitution import substitute
from elastovi._sparse.threads import allowed_workers, run_phases

SIDES_AT_ONCE = 32


class Factor:
    """What `Pattern.factor` returns. `log_abs_det` is the logarithm of the determinant's magnitude."""

    def __init__(
        self, order: np.ndarray, layout: Layout, schedule: Schedule, values: list[np.ndarray]
    ) -> None:
        self._order, self._layout, self._schedule = order, layout, schedule
        self._shapes = [entries.shape for entries in values]
        self._most_pivots = int(layout.fronts["pivots"].max(initial=0))
        self._largest = int(layout.fronts["size"].max(initial=0))
        self._panels = np.empty(layout.fronts["size"] @ layout.fronts["pivots"])
        self._middle = np.empty((len(order), 2))
        self._run(
            eliminate, schedule.elimination, values, lambda: np.empty(2 * self._most_pivots + 1, np.int32)
        )
        self.log_abs_det = -_log_abs_det(*self._middle.T)
        if not np.isfinite(self.log_abs_det):
            raise np.linalg.LinAlgError("a pivot is singular or not finite")

    def solve(self, rhs: np.ndarray) -> np.ndarray:
        """The solution for a right-hand side (size,), or for several (size, k)."""
        rhs, size = np.asarray(rhs, np.float64), len(self._order)
        if rhs.ndim not in (1, 2) or len(rhs) != size:
            raise ValueError(f"expected a right-hand side of shape ({size},) or ({size}, k), got {rhs.shape}")
        if rhs.size == 0:
            return rhs.copy()
        given = rhs.reshape(size, -1)
        solution = np.empty(given.shape)
        count = given.shape[1]
        pieces = -(-count // SIDES_AT_ONCE)

        def perform(piece: int, _: int) -> None:
            columns = slice(piece * count // pieces, (piece + 1) * count // pieces)
            sides = np.ascontiguousarray(given[self._order, columns])
            scratch = np.zeros(self._largest * sides.shape[1])
            substitute(self._layout.fronts, self._layout.rows, self._panels, self._middle, sides, scratch)
            solution[self._order, columns] = sides

        run_phases([range(pieces)], perform, allowed_workers())
        return solution.reshape(rhs.shape)

    def inverse_blocks(self) -> list[np.ndarray]:
        """The inverse at each block, (count, width, width); 0 where absent. Every call shares these arrays."""
        return list(self._inverse[0])

    def inverse_diagonal(self) -> np.ndarray:
        """The diagonal of the inverse, (size,)."""
        diagonal = np.empty(len(self._order))
        diagonal[self._order] = self._inverse[1]
        return diagonal

    @cached_property
    def _inverse(self) -> tuple[list[np.ndarray], np.ndarray]:
        blocks, diagonal = [np.zeros(shape) for shape in self._shapes], np.empty(len(self._order))
        self._run(invert, self._schedule.inversion, blocks, lambda: diagonal)
        return blocks, diagonal

    def _run(
        self,
        kernel: Callable[..., None],
        phases: Phases,
        blocks: list[np.ndarray],
        last: Callable[[], np.ndarray],
    ) -> None:
        """Run a kernel that reads or fills `blocks`. `last` makes its last argument, once for each worker."""
        layout, schedule, workers = self._layout, self._schedule, allowed_workers()
        addresses = np.array([entries.ctypes.data for entries in blocks], np.int64)
        workspace = np.empty(schedule.shared_size + workers * schedule.private_size)
        tables = layout.fronts, layout.blocks, layout.in_parent, layout.in_front
        common = *tables, addresses, self._panels, self._middle, workspace
        room = self._most_pivots * max(self._largest, SYTRF_BLOCK)
        private = [
            (schedule.shared_size + worker * schedule.private_size, np.empty(room), last())
            for worker in range(workers)
        ]
        run_phases(phases, lambda steps, worker: kernel(steps, *common, *private[worker]), workers)


def _log_abs_det(diagonal: np.ndarray, ties: np.ndarray) -> float:
    """For a matrix of diagonal blocks with one or two rows, where `ties` joins a row to the next."""
    pairs = np.flatnonzero(ties[:-1])
    single = np.ones(len(diagonal), bool)
    single[pairs] = single[pairs + 1] = False
    with np.errstate(all="ignore"):
        tie = ties[pairs]
        paired = 2 * np.log(np.abs(tie)) + np.log(
            np.abs(diagonal[pairs] / tie * (diagonal[pairs + 1] / tie) - 1)
        )
        return float(np.log(np.abs(diagonal[single])).sum() + paired.sum())
