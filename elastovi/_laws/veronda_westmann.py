"""The Veronda-Westmann law, for tissue that stiffens exponentially."""

from torch import Tensor

from elastovi._laws.deformation import Deformation, bulk_energy, shear
from elastovi._laws.law import POISSON, STIFFENING, Constant, Law, Values
from elastovi._laws.linear import compliance


def energy(deformation: Deformation, values: Values) -> Tensor:
    """`mu ((1 - share) (exp(stiffening (I1 - 3)) - 1) / stiffening + share (I2 - 3)) / 2 + K (J - 1)² / 2`.

    The classic law has a `second_share` of -1.
    """
    rate, share = values["stiffening"], values.get("second_share", -1.0)
    shape = (1 - share) * (rate * deformation.first).expm1() / rate + share * deformation.second
    return shear(values) * shape / 2 + bulk_energy(deformation, values)


CLASSIC = {"poisson": POISSON, "stiffening": STIFFENING}
GENERAL = CLASSIC | {"second_share": Constant(0.0, 0.5, -1.0, 0.95)}
LAWS = (
    Law("veronda_westmann", CLASSIC, compliance, energy, options={"form": "classic"}, least_strain=0.01),
    Law(
        "veronda_westmann",
        GENERAL,
        compliance,
        energy,
        options={"form": "general"},
        least_strain=0.03,
        symptom="misfit",
    ),
)
