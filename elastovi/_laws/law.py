"""What a material law is."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from math import inf
from typing import TYPE_CHECKING, Any

from elastovi._mechanics.bodies import BODIES
from elastovi._mechanics.bodies.body import Body

if TYPE_CHECKING:
    from torch import Tensor


NEARLY_HALF = 0.49999  # the Poisson ratio that stands for an incompressible material
Values = Mapping[str, "Tensor"]


@dataclass(frozen=True)
class Constant:
    """A constant of a law, and its prior if it is learned.

    Attributes:
        typical, spread: the prior's median and standard deviation, the latter of the logarithm if
            `logarithmic`.
        least, most: its range.
        direction: it is an angle of the material's axis, in degrees, and has no typical value.
        stress: it has the unit of the modulus. The law is given it over each element's modulus.
        acts_in: whether it has an effect in a body.
    """

    typical: float
    spread: float
    least: float = -inf
    most: float = inf
    logarithmic: bool = False
    direction: bool = False
    stress: bool = False
    acts_in: Callable[[Body], bool] = field(default=lambda body: True)

    @property
    def models(self) -> list[str]:
        """The names of those bodies."""
        return [name for name, body in BODIES.items() if self.acts_in(body)]

    def at(self, coordinate: "Tensor") -> "Tensor":
        """The value so many spreads from the typical one."""
        offset = self.spread * coordinate
        return self.typical * offset.exp() if self.logarithmic else self.typical + offset


POISSON = Constant(0.3, 0.25, -0.95, 0.95)
STIFFENING = Constant(1.0, 2.0, 1e-3, 1e3, logarithmic=True)
ANGLE = Constant(0.0, 45.0, direction=True)
ELEVATION = Constant(0.0, 45.0, direction=True, acts_in=lambda body: body.dim == 3)


@dataclass(frozen=True, eq=False)
class Law:
    """A law at unit modulus. Its functions take each constant as a tensor, and broadcast.

    Attributes:
        compliance: (..., 6, 6) strain over stress at small strain, in Voigt form; of the matrix, if there are
            fibres.
        energy: of a `Deformation`, for a law of finite strain.
        dilation: d(J), where the energy has a term `bulk modulus d(J)² / 2`.
        secant: its secant stiffness over the modulus, if its stress does not scale with the modulus. The
            residual is taken over that, or it would shrink for free as the modulus grows.
        relaxation: under vibration, the storage and the loss modulus at a frequency over the reference.
        outputs: further maps of a `Deformation`, which a result holds for the heaviest load.
        options: what sets this form of the law apart from its others. Users give them among the constants.
        least_strain, symptom: the search tries it only above that strain, and once a fit has shown that sign.
    """

    name: str
    constants: Mapping[str, Constant]
    compliance: Callable[[Values], "Tensor"]
    energy: Callable[[Any, Values], "Tensor"] | None = None
    dilation: Callable[["Tensor"], "Tensor"] = field(default=lambda volume: volume - 1)
    secant: Callable[[Any, Values], "Tensor"] | None = None
    relaxation: Callable[[Values, "Tensor"], tuple["Tensor", "Tensor"]] | None = None
    outputs: Mapping[str, Callable[[Any, Values], "Tensor"]] = field(default_factory=dict)
    options: Mapping[str, str | int] = field(default_factory=dict)
    least_strain: float = 0.0
    symptom: str | None = None

    @property
    def finite(self) -> bool:
        return self.energy is not None

    @property
    def variant(self) -> str:
        """Its options in words."""
        return ", ".join(f"{name}: {value}" for name, value in self.options.items())

    @property
    def isotropic(self) -> bool:
        return not any(constant.direction for constant in self.constants.values())

    def constants_in(self, model: str) -> dict[str, Constant]:
        return {name: one for name, one in self.constants.items() if model in one.models}
