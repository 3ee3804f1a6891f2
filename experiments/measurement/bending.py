"""A cantilever in closed form: the box from the origin to `extent`, held at x = 0, with a force along y."""

import numpy as np

from elastovi._arrays import Floats


def cantilever(points: Floats, extent: Floats, poisson: float, strain: float, turning: bool) -> Floats:
    """The displacement of (points, 2), where the largest strain is `strain`.

    It is the plane-stress solution for a parabolic shear. With `turning`, the axis keeps its length and
    each section turns by the full angle. The lever then shortens by a negligible share, the angle squared.
    """
    (length, depth), x, y = extent, points[:, 0], points[:, 1] - extent[1] / 2
    rate = 2 * strain / (length * depth)  # the force over the bending stiffness

    def slope(at: Floats) -> Floats:
        return rate * at * (length - at / 2)

    warping = rate * y * ((1 + poisson) * depth**2 / 4 - (2 + poisson) * y**2 / 6)
    thinning = rate * poisson * y**2 * (length - x) / 2
    if not turning:
        return np.c_[warping - slope(x) * y, rate * x**2 * (3 * length - x) / 6 + thinning]
    places, weights = np.polynomial.legendre.leggauss(4)
    axis = x * (np.exp(1j * slope(np.outer(x, (1 + places) / 2))) @ weights) / 2
    moved = axis + np.exp(1j * slope(x)) * (warping + 1j * (y + thinning)) - (x + 1j * y)
    return np.c_[moved.real, moved.imag]


def tip_force(extent: Floats, modulus: float, thickness: float, strain: float) -> float:
    return float(modulus * strain * thickness * extent[1] ** 2 / (6 * extent[0]))
