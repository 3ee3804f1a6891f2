"""The linear law under vibration: storage and loss modulus each follow a power of the frequency."""

from torch import Tensor

from elastovi._laws.law import POISSON, Constant, Law, Values
from elastovi._laws.linear import compliance


def relaxation(values: Values, frequency: Tensor) -> tuple[Tensor, Tensor]:
    """`G* / G' = f^a + i loss_tangent f^b`, at the frequency f over the reference."""
    storage, loss = frequency ** values["storage_exponent"], frequency ** values["loss_exponent"]
    return storage, values["loss_tangent"] * loss


CONSTANTS = {
    "poisson": POISSON,
    "loss_tangent": Constant(0.0, 0.5, -2.0, 2.0),  # of either sign, so that a wave may be found to grow
    "storage_exponent": Constant(0.2, 0.5, -2.0, 3.0),
    "loss_exponent": Constant(0.5, 0.7, -2.0, 3.0),
}
LAWS = (Law("linear", CONSTANTS, compliance, relaxation=relaxation),)
