"""What is left of the mesh's error in an outline's contrast and size.

Linear elements that an outline cuts are too stiff across it, so the fit moves it to the stiff side and
overstates the contrast. Along it, their share of the log-contrast makes them too soft. That counts most for a
soft region under an equal stress in all directions.
"""

import numpy as np

from elastovi._arrays import Floats
from elastovi._mechanics.elasticity import identity

# Under a stress along one axis, then under an equal one: the means and the spreads of the errors of the
# log-contrast and the log-radius, as found on simulated specimens.
_ERRORS = {
    (2, "stiff"): ([(0.13, -0.07), (0.07, 0.045)], [(0.08, -0.06), (0.07, 0.045)]),
    (2, "soft"): ([(0.22, -0.03), (0.10, 0.04)], [(-0.14, -0.065), (0.15, 0.04)]),
    (3, "stiff"): 2 * ([(0.19, -0.05), (0.07, 0.035)],),
    (3, "soft"): 2 * ([(0.02, -0.035), (0.11, 0.035)],),
}


def mesh_bias(dim: int, contrast: float, coarseness: float, moments: Floats | None) -> Floats:
    """(2, 2) the mean errors of the log-contrast and the log-radius, and then their spreads.

    Args:
        coarseness: the edge of the cut elements, in radii.
        moments: (loads, 3 or 6, 3 or 6) the stress around the region times itself; `None` under vibration.
    """
    equal, unit = 0.5, identity(dim)
    if moments is not None:
        squares = moments.diagonal(axis1=1, axis2=2) @ (2 - unit) + 1e-300
        equal = float(np.mean(np.clip((moments @ unit @ unit / squares - 1) / (dim - 1), 0, 1)))
    errors = np.array(_ERRORS[dim, "stiff" if contrast > 0 else "soft"])
    return np.tensordot([1 - equal, equal], errors, 1) * contrast * coarseness
