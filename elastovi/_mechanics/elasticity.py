"""The isotropic law at unit Young's modulus, in Voigt notation with engineering shear strain."""

import numpy as np

from elastovi._arrays import Floats

VOIGT = {2: ((0, 0), (1, 1), (0, 1)), 3: ((0, 0), (1, 1), (2, 2), (1, 2), (0, 2), (0, 1))}


def identity(dim: int) -> Floats:
    """The unit tensor, (3 or 6,)."""
    return np.array([float(i == j) for i, j in VOIGT[dim]])


def lame_parameters(model: str, poisson: float) -> tuple[float, float]:
    """The first Lame parameter (its in-plane value under plane stress) and the shear modulus."""
    shear = 0.5 / (1 + poisson)
    return 2 * shear * poisson / (1 - poisson if model == "plane_stress" else 1 - 2 * poisson), shear


def elasticity_matrix(lame: float, shear: float, dim: int) -> Floats:
    """D in `stress = D strain`, (3, 3) or (6, 6)."""
    unit = identity(dim)
    return lame * np.outer(unit, unit) + shear * np.diag(1 + unit)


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
