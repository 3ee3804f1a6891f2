"""The structure of a matrix, analysed once for many factorisations."""

from collections.abc import Sequence

import numpy as np

from elastovi._sparse.factor import Factor
from elastovi._sparse.layout import lay_out
from elastovi._sparse.native import require_32_bit_integers
from elastovi._sparse.ordering import front_tree
from elastovi._sparse.schedule import plan
from elastovi._sparse.storage import Storage, more_room, most_work, reserve, work


class Pattern:
    """Where a symmetric sum of small dense blocks has entries.

    `blocks` are integer arrays (count, width): the unknowns of each block. -1 is an absent row and column,
    and the entries of a repeated unknown add up.

    `groups` is (size,). Unknowns that share a group are eliminated together and can pivot on each other.
    Group -1 is eliminated last: it suits a few unknowns that touch many others.

    `layers` is (size,) too. It splits each group: two layers meet only through the unknowns of layer -1.

    Multipliers are the unknowns whose diagonal is not positive. Each should share a group with a primal
    unknown that it constrains. Primal unknowns need no partner.
    """

    def __init__(
        self, size: int, blocks: Sequence[np.ndarray], groups: np.ndarray, layers: np.ndarray | int = 0
    ) -> None:
        require_32_bit_integers()
        blocks = [np.asarray(unknowns, np.int64) for unknowns in blocks]
        groups = np.asarray(groups, np.int64)
        if groups.shape != (size,):
            raise ValueError(f"expected groups of shape ({size},), got {groups.shape}")
        for unknowns in blocks:
            if unknowns.ndim != 2:
                raise ValueError(f"expected blocks of shape (count, width), got {unknowns.shape}")
            if unknowns.size and not -1 <= unknowns.min() <= unknowns.max() < size:
                raise ValueError(
                    f"expected unknowns from -1 to {size - 1}, got {unknowns.min()} to {unknowns.max()}"
                )
        self.size = size
        self._shapes = [(*unknowns.shape, unknowns.shape[1]) for unknowns in blocks]
        self._bins = [unknowns.ravel() + 1 for unknowns in blocks]
        self._tree = front_tree(blocks, groups, np.broadcast_to(layers, size))
        self._schedule = plan(self._tree)
        self._layout = lay_out(self._tree, blocks)
        self._most_work = most_work(self._tree)
        self._storage = self._reserved(np.zeros_like(self._tree.pivots))

    def factor(self, values: Sequence[np.ndarray]) -> Factor:
        """Factorise the sum of the symmetric blocks `values`, each (count, width, width).

        Raises `numpy.linalg.LinAlgError` if a pivot is singular or not finite, or if so many are delayed
        that the work would be far beyond the planned one.
        """
        values = [np.ascontiguousarray(entries, np.float64) for entries in values]
        shapes = [entries.shape for entries in values]
        if shapes != self._shapes:
            raise ValueError(f"expected values of shapes {self._shapes}, got {shapes}")
        diagonal = self._diagonal(values)[self._tree.order]
        tree, storage = self._tree, self._storage
        while True:
            factor = Factor(tree.order, self._layout, self._schedule, storage, values, diagonal)
            self._require_affordable(work(tree, factor.fronts["wanted"]))
            if (factor.fronts["wanted"] <= factor.fronts["room"]).all():
                break
            room = more_room(tree, factor.fronts)
            self._require_affordable(work(tree, room) / 8)  # Its margin doubles each length.
            storage = self._reserved(room)
            del factor
        if not np.isfinite(factor.log_abs_det):
            raise np.linalg.LinAlgError("a pivot is singular or not finite")
        self._storage = storage
        return factor

    def _require_affordable(self, products: float) -> None:
        if products > self._most_work:
            raise np.linalg.LinAlgError("too many pivots are too weak to be used: the matrix has diverged")

    def _reserved(self, room: np.ndarray) -> Storage:
        return reserve(self._tree, self._schedule, self._layout.fronts, room)

    def _diagonal(self, values: list[np.ndarray]) -> np.ndarray:
        """The sum of the blocks' diagonals, (size,): a scale for each unknown."""
        diagonal = np.zeros(self.size + 1)
        with np.errstate(all="ignore"):
            for bins, entries in zip(self._bins, values, strict=True):
                diagonal += np.bincount(bins, np.einsum("bii->bi", entries).ravel(), self.size + 1)
        return diagonal[1:]
