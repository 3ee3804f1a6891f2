"""The Veronda-Westmann law, for tissue that stiffens exponentially."""

from torch import Tensor

from elastovi._laws.deformation import Deformation, bulk_energy, shear
from elastovi._laws.law import POISSON, STIFFENING, Law, Values
from elastovi._laws.linear import compliance


def energy(deformation: Deformation, values: Values) -> Tensor:
    """`mu ((exp(stiffening (I1 - 3)) - 1) / stiffening - (I2 - 3) / 2) + K (J - 1)² / 2`."""
    rate = values["stiffening"]
    shape = (rate * deformation.first).expm1() / rate - deformation.second / 2
    return shear(values) * shape + bulk_energy(deformation, values)


CONSTANTS = {"poisson": POISSON, "stiffening": STIFFENING}
LAWS = (Law("veronda_westmann", CONSTANTS, compliance, energy, least_strain=0.01),)
