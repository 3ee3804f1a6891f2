"""Whether points with three coordinates are a surface or a volume, and how flat a surface is."""

import numpy as np
from numpy.polynomial import polynomial
from scipy.spatial import KDTree

from elastovi._arrays import Floats
from elastovi._errors import InputError
from elastovi._readers.reading import COMPONENTS, POSITIONS, Reading

# Projecting on the x-y plane shortens lengths by 0.4 % at this slope.
STEEP_DEGREES = 5.0


def settle_dimension(reading: Reading, dim: int | None, *, projected: bool = True) -> int:
    """The dimension to work in: the one asked for if the points allow it, else theirs.

    Args:
        projected: whether the caller leaves out z and its displacement, so that the harm must be named.
    """
    if "z" not in reading.columns:
        if dim == 3:
            raise InputError("a 3D case needs z positions, and it has none. Name them with `columns`.")
        if "uz" in reading.columns and projected:
            reading.notices += ["Left out the out-of-plane displacement.", *_turn(reading)]
        return 2
    points = reading.stacked(POSITIONS)
    directions, height, plane = principal(points)
    if fills_volume(points):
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
    if not projected:
        return 2
    if np.ptp(points[:, 2]) > 0 or np.nan_to_num(reading.columns.get("uz", 0.0)).any():
        reading.notices.append("The points lie on a surface: kept x and y, and left out z and uz.")
    if tilt > STEEP_DEGREES:
        reading.notices.append(
            f"Warning: the surface is tilted by {tilt:.0f} degrees from the x-y plane, so lengths "
            "and strains are distorted. Export it in axes that lie in the surface."
        )
    steepness = np.square(smooth_gradients(plane, height[:, None])).sum(axis=2).mean()
    if (slope := np.degrees(np.arctan(np.sqrt(steepness)))) > STEEP_DEGREES:
        reading.notices.append(
            f"Warning: the surface is far from flat (it slopes by about {slope:.0f} degrees from its mean "
            "plane), and a plane model fits it poorly."
        )
    reading.notices += _turn(reading)
    return 2


def fills_volume(points: Floats) -> bool:
    """Whether points that are neighbours when seen from above lie over one another, not side by side."""
    _, height, plane = principal(points)
    sample = slice(None, None, max(1, len(height) // 2000))
    distance, neighbour = KDTree(plane).query(plane[sample], k=2)
    rise = np.abs(height[neighbour[:, 1]] - height[neighbour[:, 0]])
    return bool(np.median(rise) > 1.5 * np.median(distance[:, 1]) + 1e-6 * np.ptp(plane))


def smooth_gradients(plane: Floats, fields: Floats) -> Floats:
    """(points, fields, 2) gradients of polynomial fits to (points, fields), which noise hardly moves."""
    size = np.ptp(plane) or 1.0
    s, t = (plane / size).T
    degree = 4 if len(plane) > 500 else 2
    powers = [(i, j) for i in range(degree + 1) for j in range(degree + 1 - i)]
    fit = np.zeros((degree + 1, degree + 1, fields.shape[1]))
    basis = np.column_stack([s**i * t**j for i, j in powers])
    fit[tuple(np.transpose(powers))] = np.linalg.lstsq(basis, fields / size)[0]
    return np.transpose([polynomial.polyval2d(s, t, polynomial.polyder(fit, axis=axis)) for axis in (0, 1)])


def principal(points: Floats) -> tuple[Floats, Floats, Floats]:
    """The principal directions, thinnest first; the height along that one; and the other two coordinates."""
    points = points - points.mean(axis=0)
    directions = np.linalg.eigh(points.T @ points)[1]
    return directions, points @ directions[:, 0], points @ directions[:, 1:]


def _turn(reading: Reading) -> list[str]:
    """A warning if a turn out of the plane fakes more than a hundredth of the strain."""
    if not reading.columns.keys() >= set(COMPONENTS):
        return []
    table = reading.stacked(("x", "y", *COMPONENTS))
    table = table[np.isfinite(table).all(axis=1)]
    if len(table) < 8:
        return []
    table = table - table.mean(axis=0)
    gradient = np.linalg.lstsq(table[:, :2], table[:, 2:])[0]
    slope, strain = np.linalg.norm(gradient[:, 2]), np.abs(gradient[:, :2] + gradient[:, :2].T).max() / 2
    if slope**2 / 2 <= max(0.01 * strain, 1e-6):
        return []
    return [
        f"Warning: the surface turns out of its plane, which fakes a strain of {slope**2 / 2:.1g}. "
        "A case file removes that, and so does a Load that is given all three components (`dim=3`)."
    ]
