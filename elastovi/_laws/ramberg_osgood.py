"""The Ramberg-Osgood law, as J2 deformation plasticity. It holds while the load only grows."""

import torch
from torch import Tensor

from elastovi._laws.deformation import Deformation, bulk_energy, shear
from elastovi._laws.law import POISSON, Constant, Law, Values
from elastovi._laws.linear import compliance

OFFSET = 0.002  # the plastic strain at the yield stress


def energy(deformation: Deformation, values: Values) -> Tensor:
    """In a pull, `strain = stress / E + 0.002 (stress / yield_stress)^hardening`."""
    strain, stress, plastic = _state(deformation, values)
    complement = stress**2 / (6 * shear(values)) + plastic * stress / (values["hardening"] + 1)
    return stress * strain - complement + bulk_energy(deformation, values)


def secant(deformation: Deformation, values: Values) -> Tensor:
    strain, _, plastic = _state(deformation, values)
    return 1 - plastic / strain


def _state(deformation: Deformation, values: Values) -> tuple[Tensor, Tensor, Tensor]:
    """The equivalent strain, which is Hencky's to third order; the von Mises stress; the plastic strain."""
    strain = (((deformation.first + deformation.second) / 6).clamp(min=-5e-14) + 1e-13).sqrt()
    stiffness, limit, power = 3 * shear(values), values["yield_stress"], values["hardening"]

    def newton(stress: Tensor) -> Tensor:
        plastic = OFFSET * (stress / limit) ** power
        slope = 1 / stiffness + power * plastic / stress
        return stress - (stress / stiffness + plastic - strain) / slope.detach()

    with torch.no_grad():  # from above, where it converges; the last step alone carries the derivatives
        stress = torch.minimum(stiffness * strain, limit * (strain / OFFSET) ** (1 / power))
        for _ in range(8):
            stress = newton(stress)
    stress = newton(stress)
    return strain, stress, OFFSET * (stress / limit) ** power


CONSTANTS = {
    "poisson": POISSON,
    "yield_stress": Constant(1.0, 0.7, 1e-300, 1e300, logarithmic=True, stress=True),
    "hardening": Constant(8.0, 0.7, 1.5, 100.0, logarithmic=True),
}
OUTPUTS = {"plastic_strain": lambda deformation, values: _state(deformation, values)[2]}
LAWS = (
    Law("ramberg_osgood", CONSTANTS, compliance, energy, secant=secant, outputs=OUTPUTS, symptom="softening"),
)
