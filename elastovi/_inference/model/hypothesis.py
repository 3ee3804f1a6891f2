"""The discrete choices that make one model of a specimen, under one law."""

from dataclasses import dataclass, field

from elastovi._arrays import Mask
from elastovi._shapes.field import Shapes


@dataclass(frozen=True)
class Departure:
    """A coherent error of the law, whose latents are either all held at zero or all free.

    Attributes:
        slots: those latents, among the `constants`.
        name: a constant of the law, `anisotropy`, or `load`.
        load: the only load that it acts in, or `None`.
    """

    slots: tuple[int, ...]
    name: str
    load: int | None = None


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """Model selection compares these, and nothing else changes one.

    Attributes:
        departures: those that are free.
        mapped_loads: the loads whose stiffness departs from the modulus by a map of its own.
        cracks: (loads, elements) where the law is dropped, if anywhere.
        correlated: the channels whose noise has a correlated part.
        unlocked: there is a latent mean stress, though the constants did not call for one at first.
        shapes: the trend and the outlines in the log-modulus.
    """

    departures: frozenset[Departure] = frozenset()
    mapped_loads: tuple[int, ...] = ()
    cracks: Mask | None = None
    correlated: tuple[int, ...] = ()
    unlocked: bool = False
    shapes: Shapes = field(default_factory=Shapes)

    @property
    def anisotropic(self) -> bool:
        return any(one.name == "anisotropy" for one in self.departures)
