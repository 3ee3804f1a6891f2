"""Linear elasticity with one stiff axis, and isotropy across it. In a sheet, that is any orthotropic law."""

import torch
from torch import Tensor

from elastovi._laws.axes import material_axes, stress_rotation
from elastovi._laws.law import ANGLE, ELEVATION, POISSON, Constant, Law, Values


def compliance(values: Values) -> Tensor:
    """In the material's axes `1 / E1 = 1`, and `poisson` is the contraction under a pull along the first."""
    across, shear = 1 / values["transverse_ratio"], 1 / values["shear_ratio"]
    major, minor = -values["poisson"], -values["transverse_poisson"] * across
    rows = [
        [1, major, major, 0, 0, 0],
        [major, across, minor, 0, 0, 0],
        [major, minor, across, 0, 0, 0],
        [0, 0, 0, 2 * (across - minor), 0, 0],
        [0, 0, 0, 0, shear, 0],
        [0, 0, 0, 0, 0, shear],
    ]
    entries = (torch.as_tensor(entry, dtype=torch.float64) for row in rows for entry in row)
    own = torch.stack(torch.broadcast_tensors(*entries), dim=-1).unflatten(-1, (6, 6))
    turn = stress_rotation(material_axes(values["angle"], values["elevation"]))
    return turn.mT @ own @ turn


CONSTANTS = {
    "poisson": POISSON,
    "transverse_ratio": Constant(0.4, 1.2, 1e-4, 1.0, logarithmic=True),
    "shear_ratio": Constant(0.2, 1.2, 1e-4, 100.0, logarithmic=True),
    "transverse_poisson": Constant(0.35, 0.25, -0.95, 1.0, acts_in=lambda body: not body.thin),
    "angle": ANGLE,
    "elevation": ELEVATION,
}
LAWS = (Law("orthotropic", CONSTANTS, compliance, symptom="anisotropic"),)
