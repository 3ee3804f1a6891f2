"""The order of components, and directions from angles."""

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
