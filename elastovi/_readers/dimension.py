"""Whether points with three coordinates are a surface or a volume, and how flat a surface is."""

import numpy as np
from numpy.polynomial import polynomial
from scipy.spatial import KDTree

from elastovi._arrays import Floats
from elastovi._errors import InputError
from elastovi._readers.reading import POSITIONS, Reading

# Projecting on the x-y plane shortens lengths by 0.4 % at this slope.
_STEEP_DEGREES = 5.0


def settle_dimension(reading: Reading, dim: int | None) -> int:
    """The dimension to work in: the one asked for if the points allow it, else theirs."""
    if "z" not in reading.columns:
        if dim == 3:
            raise InputError("a 3D case needs z positions, and it has none. Name them with `columns`.")
        if "uz" in reading.columns:
            reading.notices.append("Left out the out-of-plane displacement.")
        return 2
    points = reading.stacked(POSITIONS)
    points = points - points.mean(axis=0)
    directions = np.linalg.eigh(points.T @ points)[1]
    height, plane = points @ directions[:, 0], points @ directions[:, 1:]
    if _fills_volume(height, plane):
        if dim == 2:
            raise InputError("its points fill a volume. Use `material.model: solid`, or export one slice.")
        return 3
    if dim == 3:
        reading.notices.append("Warning: the points lie on a surface; they do not fill a volume.")
        return 3
    tilt = np.degrees(np.arccos(min(1.0, abs(directions[2, 0]))))
    if tilt > 80:
        other = "y" if abs(directions[0, 0]) > abs(directions[1, 0]) else "x"
        raise InputError(f"its points lie in the {other}-z plane. Choose x, y, ux and uy with `columns`.")
    if np.ptp(points[:, 2]) > 0 or np.nan_to_num(reading.columns.get("uz", 0.0)).any():
        reading.notices.append(
            "The points lie on a surface: kept x and y, and left out z and its displacement."
        )
    if tilt > _STEEP_DEGREES:
        reading.notices.append(
            f"Warning: the surface is tilted by {tilt:.0f} degrees from the x-y plane, so lengths "
            "and strains are distorted. Export it in axes that lie in the surface."
        )
    if (slope := _slope(height, plane)) > _STEEP_DEGREES:
        reading.notices.append(
            f"Warning: the surface is far from flat (it slopes by about {slope:.0f} degrees from its mean "
            "plane), and a plane model fits it poorly."
        )
    return 2


def _fills_volume(height: Floats, plane: Floats) -> bool:
    """Whether points that are neighbours when seen from above lie over one another, not side by side."""
    sample = slice(None, None, max(1, len(height) // 2000))
    distance, neighbour = KDTree(plane).query(plane[sample], k=2)
    rise = np.abs(height[neighbour[:, 1]] - height[neighbour[:, 0]])
    return bool(np.median(rise) > 1.5 * np.median(distance[:, 1]) + 1e-6 * np.ptp(plane))


def _slope(height: Floats, plane: Floats) -> float:
    """The root-mean-square slope in degrees of a polynomial fit, which noise in the height hardly moves."""
    size = np.ptp(plane) or 1.0
    s, t = (plane / size).T
    degree = 4 if len(height) > 500 else 2
    powers = [(i, j) for i in range(degree + 1) for j in range(degree + 1 - i)]
    fit = np.zeros((degree + 1, degree + 1))
    basis = np.column_stack([s**i * t**j for i, j in powers])
    fit[tuple(np.transpose(powers))] = np.linalg.lstsq(basis, height / size)[0]
    slopes = [polynomial.polyval2d(s, t, polynomial.polyder(fit, axis=axis)) for axis in (0, 1)]
    return float(np.degrees(np.arctan(np.sqrt(np.square(slopes).sum(axis=0).mean()))))
