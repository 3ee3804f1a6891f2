"""What a material law is."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from math import inf
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from torch import Tensor

MODELS = ("plane_stress", "plane_strain", "solid")
Values = Mapping[str, "Tensor"]


@dataclass(frozen=True)
class Constant:
    """A constant of a law, and its prior if it is learned.

    Attributes:
        typical, spread: the prior's median and standard deviation, the latter of the logarithm if
            `logarithmic`.
        least, most: its range.
        direction: it is an angle of the material's axis, in degrees, and has no typical value.
        models: those in which it has an effect.
    """

    typical: float
    spread: float
    least: float = -inf
    most: float = inf
    logarithmic: bool = False
    direction: bool = False
    models: tuple[str, ...] = MODELS

    def at(self, coordinate: "Tensor") -> "Tensor":
        """The value so many spreads from the typical one."""
        offset = self.spread * coordinate
        return self.typical * offset.exp() if self.logarithmic else self.typical + offset


POISSON = Constant(0.3, 0.25, -0.95, 0.95)
ANGLE = Constant(0.0, 45.0, direction=True)
ELEVATION = Constant(0.0, 45.0, direction=True, models=("solid",))


@dataclass(frozen=True, eq=False)
class Law:
    """A law at unit modulus. Its functions take each constant as a tensor, and broadcast.

    Attributes:
        compliance: (..., 6, 6) strain over stress at small strain, in Voigt form.
    """

    name: str
    constants: Mapping[str, Constant]
    compliance: Callable[[Values], "Tensor"]

    @property
    def isotropic(self) -> bool:
        return not any(constant.direction for constant in self.constants.values())

    def constants_in(self, model: str) -> dict[str, Constant]:
        return {name: one for name, one in self.constants.items() if model in one.models}
