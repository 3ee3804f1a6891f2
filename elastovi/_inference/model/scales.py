"""Units in which strains and stresses are near 1, so that no answer depends on the user's."""

from dataclasses import dataclass

from elastovi._arrays import Floats


@dataclass(frozen=True, eq=False)
class Scales:
    """One unit of length and of modulus, and one unit of strain (loads,) for each load."""

    length: float
    modulus: float
    strain: Floats

    @property
    def displacement(self) -> Floats:
        return self.strain * self.length

    @property
    def stress(self) -> Floats:
        return self.strain * self.modulus
