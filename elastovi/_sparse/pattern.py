"""The structure of a matrix, analysed once for many factorisations."""

from collections.abc import Sequence

import numpy as np

from elastovi._sparse.factor import Factor
from elastovi._sparse.layout import lay_out
from elastovi._sparse.ordering import front_tree
from elastovi._sparse.schedule import plan
from elastovi._sparse.threads import allowed_workers


class Pattern:
    """Where a symmetric sum of small dense blocks has entries.

    `blocks` are integer arrays (count, width): the unknowns of each block. -1 is an absent row and column,
    and the entries of a repeated unknown add up.

    `groups` is (size,). Unknowns that share a group are eliminated together and can pivot on each other, so
    an unknown with a tiny diagonal belongs with its partner. Group -1 is eliminated last: it suits a few
    unknowns that touch many others.

    `bytes` estimates the peak memory of one factor and its selected inversion.
    """

    def __init__(self, size: int, blocks: Sequence[np.ndarray], groups: np.ndarray) -> None:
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
        tree = front_tree(blocks, groups)
        self.size = size
        self._shapes = [(*unknowns.shape, unknowns.shape[1]) for unknowns in blocks]
        self._order = tree.order
        self._schedule = plan(tree)
        self._layout = lay_out(tree, blocks, self._schedule.slots, self._schedule.private)
        floats = int(tree.sizes @ tree.pivots) + 4 * size + sum(int(np.prod(shape)) for shape in self._shapes)
        floats += self._schedule.shared_size + allowed_workers() * self._schedule.private_size
        self.bytes = 8 * floats + sum(table.nbytes for table in self._layout)

    def factor(self, values: Sequence[np.ndarray]) -> Factor:
        """Factorise the sum of the symmetric blocks `values`, each (count, width, width).

        Raises `numpy.linalg.LinAlgError` if a pivot is singular or not finite.
        """
        values = [np.ascontiguousarray(entries, np.float64) for entries in values]
        shapes = [entries.shape for entries in values]
        if shapes != self._shapes:
            raise ValueError(f"expected values of shapes {self._shapes}, got {shapes}")
        return Factor(self._order, self._layout, self._schedule, values)
