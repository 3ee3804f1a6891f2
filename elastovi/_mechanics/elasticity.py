"""Voigt notation, with engineering shear strain, and rigid motion."""

import numpy as np

from elastovi._arrays import Floats

VOIGT = {2: ((0, 0), (1, 1), (0, 1)), 3: ((0, 0), (1, 1), (2, 2), (1, 2), (0, 2), (0, 1))}


def identity(dim: int) -> Floats:
    """The unit tensor, (3 or 6,)."""
    return np.array([float(i == j) for i, j in VOIGT[dim]])


def rigid_modes(points: Floats) -> Floats:
    """Translations and small rotations about the origin at (points, dim): (points, dim, 3 or 6)."""
    dim = points.shape[1]
    modes = np.zeros((len(points), dim, len(VOIGT[dim])))
    for mode, (i, j) in enumerate(VOIGT[dim]):
        if i == j:
            modes[:, i, mode] = 1
        else:
            modes[:, i, mode], modes[:, j, mode] = -points[:, j], points[:, i]
    return modes
