"""The neo-Hookean law, with either of the two volumetric terms in common use."""

from torch import Tensor

from elastovi._laws.deformation import Deformation, bulk_energy, shear
from elastovi._laws.law import POISSON, Law, Values
from elastovi._laws.linear import compliance


def quadratic(deformation: Deformation, values: Values) -> Tensor:
    """`mu (I1 - 3) / 2 + K (J - 1)² / 2`, with an isochoric I1."""
    return shear(values) * deformation.first / 2 + bulk_energy(deformation, values)


def logarithmic(deformation: Deformation, values: Values) -> Tensor:
    """`mu (trace C - 3) / 2 - mu ln J + lambda (ln J)² / 2`."""
    log, poisson = deformation.volume.log(), values["poisson"]
    return shear(values) * ((deformation.trace - 3) / 2 - log + poisson / (1 - 2 * poisson) * log**2)


LAWS = (
    Law(
        "neo_hookean",
        {"poisson": POISSON},
        compliance,
        quadratic,
        options={"volumetric": "quadratic"},
        least_strain=0.01,
    ),
    Law(
        "neo_hookean",
        {"poisson": POISSON},
        compliance,
        logarithmic,
        dilation=Tensor.log,
        options={"volumetric": "logarithmic"},
        least_strain=0.03,
        symptom="volume change",
    ),
)
