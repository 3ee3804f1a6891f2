"""The discrete choices that make one model of a specimen, under one law."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from elastovi._arrays import Floats, Indices, Mask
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
class Errors:
    """How the errors of the readings hang together. By default each errs by itself.

    Attributes:
        overlaps: for each channel whose noise has come through a window, the points in it and a first
            estimate of that noise, in the user's unit.
        windows: the sides (dim,) of those that also blur a load and were not given.
        blur: (readings, 2) what changes of their moments add to the exact motion, if those are latent.
        shared: (channels, channels) the covariance at one place, in the user's units, if loads share errors.
        drift: (channels,) the size of a lens's, in the user's units, if there is one.
        correlated: the channels that have a field of smooth error besides.
    """

    overlaps: Mapping[int, tuple[float, float]] = field(default_factory=dict)
    windows: Mapping[int, Floats] = field(default_factory=dict)
    blur: Floats | None = None
    shared: Floats | None = None
    drift: Floats | None = None
    correlated: tuple[int, ...] = ()

    @property
    def white(self) -> bool:
        return not (self.overlaps or self.correlated) and self.shared is None and self.drift is None


@dataclass(frozen=True, eq=False)
class Turning:
    """What the rotations of a bent specimen add to the fit's linear strain.

    Attributes:
        corotated: the strain is taken in each element's own axes. If not, in the camera's.
        strain: (loads, elements, components) in scaled units.
    """

    corotated: bool
    strain: Floats


@dataclass(frozen=True, eq=False)
class Hypothesis:
    """Model selection compares these, and nothing else changes one.

    Attributes:
        departures: those that are free.
        mapped_loads: the loads whose stiffness departs from the modulus by a map of its own.
        cracks: (loads, elements) where the law is dropped, if anywhere.
        errors: those of the measurement.
        blurred: the motion is read through the learned windows. That is dear, and only outlines need it.
        turning: `None` unless the specimen bends.
        unlocked: there is a latent mean stress, though the constants did not call for one at first.
        shapes: the trend and the outlines in the log-modulus.
    """

    departures: frozenset[Departure] = frozenset()
    mapped_loads: tuple[int, ...] = ()
    cracks: Mask | None = None
    errors: Errors = Errors()
    blurred: bool = False
    turning: Turning | None = None
    unlocked: bool = False
    shapes: Shapes = field(default_factory=Shapes)

    def on_elements(self, parents: Indices) -> "Hypothesis":
        """For another mesh, whose elements lie in these. The shapes stay as they are."""
        turning = self.turning and replace(self.turning, strain=self.turning.strain[:, parents])
        return replace(self, cracks=None if self.cracks is None else self.cracks[:, parents], turning=turning)

    @property
    def anisotropic(self) -> bool:
        return any(one.name == "anisotropy" for one in self.departures)
