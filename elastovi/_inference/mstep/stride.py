"""Faster fixed-point updates of scales."""

import numpy as np
from numpy.typing import ArrayLike

from elastovi._arrays import Floats

SHORTEST, LONGEST = 0.2, 6.0
LIMIT = 6.0  # on the factor of one update


class Stride:
    """Lengthens a multiplicative update while it keeps its direction, and shortens it when it reverses.

    MacKay's updates creep when the data say little. The fixed point stays the same.
    """

    def __init__(self) -> None:
        self._before: Floats | None = None
        self._length = np.array(1.0)

    def __call__(self, ratio: ArrayLike) -> Floats:
        """The factor to apply, for the factor that the plain update asks for."""
        wanted = np.log(np.clip(ratio, 1e-12, 1e12))
        if self._before is not None:
            shrinkage = np.divide(wanted, self._before, out=np.zeros_like(wanted), where=self._before != 0)
            self._length = np.clip(self._length / np.maximum(1 - shrinkage, 0.6), SHORTEST, LONGEST)
        self._before = wanted
        return np.clip(np.exp(self._length * wanted), 1 / LIMIT, LIMIT)
