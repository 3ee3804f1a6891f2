"""White noise, of which the frames of a test may have a part in common."""

import numpy as np

from elastovi._arrays import Floats


def shared(shape: tuple[int, ...], share: float, rng: np.random.Generator) -> Floats:
    """(frames, ...) of unit variance. `share` of it comes from the reference, and is the same in all."""
    return np.sqrt(share) * rng.normal(size=shape[1:]) + np.sqrt(1 - share) * rng.normal(size=shape)


def accumulated(shape: tuple[int, ...], share: float, rng: np.random.Generator) -> Floats:
    """(frames, ...) a sum of steps. The last frame has unit variance, and the first `share` of that."""
    variances = np.r_[share, np.full(shape[0] - 1, (1 - share) / (shape[0] - 1))]
    return np.cumsum(rng.normal(size=shape).T * np.sqrt(variances), axis=-1).T
