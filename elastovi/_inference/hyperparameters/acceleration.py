"""Faster fixed-point updates of scales."""

import numpy as np
from numpy.typing import ArrayLike

from elastovi._arrays import Floats

SHORTEST, LONGEST = 0.2, 6.0
LIMIT = 6.0  # on the factor of one update
_REVERSALS = 3  # after which an update may fall short of the plain one, to end a cycle


class Acceleration:
    """Lengthens a multiplicative update while it keeps its direction, by a secant in the logarithm.

    MacKay's updates creep when the data say little. The fixed point stays the same.
    """

    def __init__(self) -> None:
        self._before: Floats | None = None
        self._length, self._reversals = np.array(1.0), np.array(0)

    def __call__(self, ratio: ArrayLike) -> Floats:
        """The factor to apply, for the factor that the plain update asks for."""
        wanted = np.log(np.clip(ratio, 1e-12, 1e12))
        if self._before is not None:
            shrinkage = np.divide(wanted, self._before, out=np.zeros_like(wanted), where=self._before != 0)
            self._reversals = self._reversals + (shrinkage < 0)
            least = np.where(self._reversals < _REVERSALS, 1.0, SHORTEST)
            self._length = np.clip(self._length / np.maximum(1 - shrinkage, 0.6), least, LONGEST)
        self._before = wanted
        return np.exp(np.clip(self._length * wanted, -np.log(LIMIT), np.log(LIMIT)))
