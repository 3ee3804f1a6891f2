"""The Mooney-Rivlin law."""

from torch import Tensor

from elastovi._laws.deformation import Deformation, bulk_energy, shear
from elastovi._laws.law import POISSON, Constant, Law, Values
from elastovi._laws.linear import compliance


def energy(deformation: Deformation, values: Values) -> Tensor:
    """`C10 (I1 - 3) + C01 (I2 - 3) + K (J - 1)² / 2`, where `second_share` is `C01 / (C10 + C01)`."""
    share = values["second_share"]
    shape = (1 - share) * deformation.first + share * deformation.second
    return shear(values) * shape / 2 + bulk_energy(deformation, values)


CONSTANTS = {"poisson": POISSON, "second_share": Constant(0.2, 0.5, -1.0, 1.0)}
LAWS = (Law("mooney_rivlin", CONSTANTS, compliance, energy, least_strain=0.03),)
