"""Voigt notation, with engineering shear strain; rigid motion; the ways to be anisotropic."""

from functools import cache

import numpy as np
from scipy.linalg import null_space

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


@cache
def anisotropies(pairs: tuple[tuple[int, int], ...]) -> Floats:
    """An orthonormal basis of the symmetric maps of stress that have no isotropic part, in Voigt form."""
    unit = np.array([float(i == j) for i, j in pairs])
    k = len(unit)
    swap = np.eye(k * k).reshape(k, k, -1)
    excluded = [
        np.outer(unit, unit).ravel(),
        np.eye(k).ravel(),
        *(swap - swap.swapaxes(0, 1)).reshape(k * k, -1),
    ]
    mandel = np.sqrt(2 - unit)
    return np.asarray(null_space(np.array(excluded)).T.reshape(-1, k, k) * mandel / mandel[:, None])
