"""The order of components, directions from angles, and algebra that takes complex steps."""

from collections.abc import Sequence

import numpy as np

from elastovi._arrays import Floats

VOIGT = {2: ((0, 0), (1, 1), (0, 1)), 3: ((0, 0), (1, 1), (2, 2), (1, 2), (0, 2), (0, 1))}
IDENTITY = np.eye(3)[..., None]


def frame(angle: float, elevation: float) -> Floats:
    """Orthonormal rows. The first lies `angle` degrees from x towards y and `elevation` degrees towards z."""
    turn, lift = np.radians([angle, elevation])
    along = np.array([np.cos(turn) * np.cos(lift), np.sin(turn) * np.cos(lift), np.sin(lift)])
    across = np.array([-np.sin(turn), np.cos(turn), 0.0])
    return np.stack([along, across, np.cross(along, across)])


def deviator(tensor: Floats) -> Floats:
    """Of (3, 3, points)."""
    return tensor - np.trace(tensor) / 3 * IDENTITY


def product(left: Floats, right: Floats) -> Floats:
    """Of two (3, 3, points)."""
    return np.einsum("ikp,kjp->ijp", left, right)


def cofactor(tensor: Floats) -> Floats:
    """det(A) A^-T of (3, 3, points)."""
    second, third = tensor[[1, 2, 0]], tensor[[2, 0, 1]]
    return second[:, [1, 2, 0]] * third[:, [2, 0, 1]] - second[:, [2, 0, 1]] * third[:, [1, 2, 0]]


def determinant(tensor: Floats) -> Floats:
    """Of (3, 3, points)."""
    (a, b, c), (d, e, f), (g, h, i) = tensor
    return a * (e * i - f * h) + b * (f * g - d * i) + c * (d * h - e * g)


def components(dim: int, finite: bool) -> Sequence[tuple[int, int]]:
    """Voigt's at small strain; at finite strain all those of the displacement gradient, row by row."""
    return [(i, j) for i in range(dim) for j in range(dim)] if finite else VOIGT[dim]
