"""The law of Holzapfel, Gasser and Ogden: a neo-Hookean matrix with one or two like families of fibres."""

from torch import Tensor

from elastovi._laws.axes import material_axes
from elastovi._laws.deformation import Deformation
from elastovi._laws.law import ANGLE, ELEVATION, POISSON, STIFFENING, Constant, Law, Values
from elastovi._laws.linear import compliance
from elastovi._laws.neo_hookean import quadratic


def energy(deformation: Deformation, values: Values) -> Tensor:
    """Each taut family adds `fibre_ratio (exp(stiffening (I4 - 1)²) - 1) / (8 stiffening)`."""
    total, rate = quadratic(deformation, values), values["stiffening"]
    for name in filter(values.__contains__, ("angle", "second_angle")):
        stretch = deformation.along(material_axes(values[name], values["elevation"])[..., 0, :]).clamp(min=0)
        total = total + values["fibre_ratio"] * (rate * stretch**2).expm1() / (8 * rate)
    return total


ONE = {
    "poisson": POISSON,
    "fibre_ratio": Constant(1.0, 1.5, 1e-3, 1e4, logarithmic=True),
    "stiffening": STIFFENING,
    "angle": ANGLE,
    "elevation": ELEVATION,
}
LAWS = tuple(
    Law(
        "holzapfel",
        constants,
        compliance,
        energy,
        options={"families": families},
        least_strain=0.01,
        symptom="anisotropic",
    )
    for families, constants in ((1, ONE), (2, ONE | {"second_angle": ANGLE}))
)
