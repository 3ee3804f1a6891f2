"""Whether data under a plane model are those of a thick body, or of a body of revolution."""

import numpy as np

from elastovi._arrays import Floats
from elastovi._diagnosis.record import FitRecord
from elastovi._mechanics.operators import Operators

BETTER = 0.5  # the imbalance with the hoop's terms over that without
BALL = 0.4  # of an inclusion's effect. A true ball has about 1, and a rod 0.
_BULK_SHARES = np.linspace(0, 1, 41)[:, None, None]
RODS = (
    "Without shapes, no inclusion of a slice has a depth. Each is read as a rod, so a ball's contrast comes "
    "out too faint. Use the default prior, guide and `shapes`."
)


def thick(record: FitRecord) -> list[str]:
    return [
        "The motion around an inclusion is that of a lump in a thick body, which no plane model has. Its "
        "contrast may be off by a third or more, whatever its interval says. If the view is one plane of "
        "such a body, as in ultrasound, set material.model to slice."
    ] * (record.ball > BALL)


def revolved(record: FitRecord) -> list[str]:
    """By the first load, unless its weight bends the field too. The axis is x = 0, or the view's middle."""
    operators, x = record.operators, record.specimen.mesh.p[0]
    plane = (
        operators.dim == 2
        and not (operators.body.ring or operators.body.cut)
        and record.channels.counts[0].all()
    )
    if not plane or np.any(record.specimen.conditions[0].body_force):
        return []
    return [
        f"The motion is that of a body of revolution about x = {axis:.3g}, which no plane model explains. If "
        "the view cuts through its axis, put that at x = 0 and set material.model to axisymmetric."
        for axis in (0.0, (x.min() + x.max()) / 2)
        if _is_ring(operators, record.displacement[0], (x - axis) / operators.length)
    ][:1]


def _is_ring(operators: Operators, motion: Floats, radii: Floats) -> bool:
    """By the median residual of Navier's equation, at the Poisson ratio that suits each body best."""
    away = np.abs(radii) > operators.size
    inner = away & (operators.to_nodes @ operators.smooth(1.0 * operators.at_rim, 2) == 0)

    def slope(field: Floats) -> Floats:
        slopes = np.einsum("eaj,ea...->e...j", operators.gradients, field[operators.cells])
        return (operators.to_nodes @ slopes.reshape(len(slopes), -1)).reshape(*field.shape, 2)

    def imbalance(shear: Floats, change: Floats) -> float:
        forces = operators.to_elements @ (np.hstack([shear, slope(change)]) * inner[:, None])
        shear, bulk = np.hsplit((operators.to_nodes @ operators.smooth(forces, 3))[inner], 2)
        return float(np.median(np.linalg.norm(shear + _BULK_SHARES * (bulk - shear), axis=2), axis=1).min())

    radii, strain = np.where(away, radii, np.inf), (slope(motion) + slope(motion).mT) / 2
    shift = motion[~away, 0].sum() / max((~away).sum(), 1)
    hoop = np.where(away, (motion[:, 0] - shift) / radii, strain[:, 0, 0])
    shear, change = np.einsum("nijj->ni", slope(strain)), np.einsum("nii->n", strain)
    curved = shear + (strain[:, 0] - np.outer(hoop, [1, 0])) / radii[:, None]
    return inner.sum() > 30 and imbalance(curved, change + hoop) < BETTER * imbalance(shear, change)
