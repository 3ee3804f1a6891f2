"""The law's constants and its coherent departures, as a few latents that all elements share."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import torch
from torch import Tensor

from elastovi._arrays import Floats, Mask
from elastovi._inference.model.hypothesis import Departure
from elastovi._laws.law import NEARLY_HALF, Constant, Law
from elastovi._mechanics.bodies.body import Body
from elastovi._mechanics.elasticity import anisotropies

_FACTOR = 0.4  # the spread of the log of a load's stiffness
_LOAD_POISSON = 0.4  # the spread of the ratio from load to load, over that of the ratio itself


@dataclass(frozen=True)
class Slot:
    """One shared latent, with a unit normal prior. It adds `scale` times itself to one local coordinate.

    Attributes:
        name: a constant of the law, `anisotropy`, or `factor`: the log of a load's stiffness.
        load: the only load that it acts in, or `None`.
        learned: it is always free. Otherwise it is a departure, which evidence switches on.
    """

    name: str
    coordinate: int
    load: int | None = None
    scale: float = 1.0
    learned: bool = False


@dataclass(frozen=True, eq=False)
class Constants:
    """How the latents `constants` (slots,) and `maps` (mapped, elements) give each element's law.

    They add up to local coordinates (loads, elements or 1, width): one for each free constant, counted in
    its prior's spreads from its centre, then those of anisotropy, and last the load's factor.

    Attributes:
        priors: each constant of the law, with its centre as `typical` and the range that the fit may use.
        free: the constants that have a coordinate.
        mapped: the slots that vary over the specimen, about their latent as the mean.
        modulus_load: the load that the others depart from.
        frequencies: (loads,) over the reference, for a law that reads them.
    """

    law: Law
    body: Body
    loads: int
    priors: Mapping[str, Constant]
    free: tuple[str, ...] = ()
    slots: tuple[Slot, ...] = ()
    mapped: tuple[int, ...] = ()
    modulus_load: int = 0
    frequencies: tuple[float, ...] = ()

    @classmethod
    def of(
        cls,
        law: Law,
        body: Body,
        loads: int,
        given: Mapping[str, float],
        start: Mapping[str, float] | None = None,
        modulus_load: int | None = None,
        maps: Collection[str] = (),
    ) -> "Constants":
        """The constants that are not given are learned, from their `start` or typical values.

        Args:
            modulus_load: if there are to be departures, the load that the others depart from.
            maps: the constants that vary over the specimen. A given value is only their start.
        """
        centres = {**(start or {}), **given}
        priors, given = dict(law.constants), {name: given[name] for name in given.keys() - set(maps)}
        if law.finite or (law.isotropic and not body.thin):
            priors["poisson"] = replace(priors["poisson"], most=NEARLY_HALF)
            centres["poisson"] = min(centres.get("poisson", priors["poisson"].typical), NEARLY_HALF)
        priors = {name: _about(one, centres.get(name)) for name, one in priors.items()}
        departs = modulus_load is not None
        free = tuple(name for name in law.constants_in(body.name) if departs or name not in given)
        slots = [Slot(name, index, learned=name not in given) for index, name in enumerate(free)]
        if departs and law.isotropic:
            count = len(anisotropies(body.pairs))
            slots += [Slot("anisotropy", len(free) + i, scale=0.8 / count**0.5) for i in range(count)]
        factor = len(slots)
        for load in range(loads) if departs else ():
            if load != modulus_load:
                slots += [Slot("factor", factor, load, _FACTOR), Slot("poisson", 0, load, _LOAD_POISSON)]
        mapped = tuple(free.index(name) for name in maps)
        return cls(law, body, loads, priors, free, tuple(slots), mapped, modulus_load or 0)

    @property
    def width(self) -> int:
        return sum(slot.load is None for slot in self.slots) + 1

    @property
    def maps_stiffness(self) -> bool:
        """Whether the small-strain stiffness has another shape in each element."""
        names = {self.slots[slot].name for slot in self.mapped} - {"factor"}
        return "poisson" in names if self.law.finite or self.law.relaxation else bool(names)

    def departure(self, name: str, load: int | None, *members: str) -> Departure:
        """One that frees the slots of these names in a load, or those that all loads share."""
        slots = [index for index, slot in enumerate(self.slots) if slot.load == load and slot.name in members]
        return Departure(tuple(slots), name, load)

    def freed(self, departures: Collection[Departure]) -> Mask:
        """(slots,) those that are learned, or belong to one of the departures."""
        free = np.array([slot.learned for slot in self.slots], dtype=bool)
        free[[slot for one in departures for slot in one.slots]] = True
        return free

    @cached_property
    def spread(self) -> Floats:
        """(loads, width, slots) from the latents to the local coordinates."""
        spread = np.zeros((self.loads, self.width, len(self.slots)))
        for index, slot in enumerate(self.slots):
            spread[slice(None) if slot.load is None else slot.load, slot.coordinate, index] = slot.scale
        return spread

    def local(self, fields: Mapping[str, Tensor]) -> Tensor:
        """(..., loads, elements or 1, width)."""
        spread = torch.from_numpy(self.spread)
        if not self.slots:
            return spread.new_zeros(self.loads, 1, self.width)
        local = (spread @ fields["constants"][..., None, :, None]).mT
        if self.mapped and "maps" in fields:
            local = local + fields["maps"].mT[..., None, :, :] @ spread[..., self.mapped].mT
        return local

    def values(self, local: Tensor) -> dict[str, Tensor]:
        """Each constant (...) at local coordinates (..., width)."""
        values = {name: local.new_tensor(one.typical) for name, one in self.priors.items()}
        for name, coordinate in zip(self.free, local.unbind(-1), strict=False):
            values[name] = self.priors[name].at(coordinate)
        return values

    @cached_property
    def ends(self) -> Floats:
        """(2, width) the range of each local coordinate."""
        ends = np.tile([[-np.inf], [np.inf]], self.width)
        for index, name in enumerate(self.free):
            one = self.priors[name]
            span = np.array([one.least, one.most])
            ends[:, index] = (
                np.log(span) - np.log(one.typical) if one.logarithmic else span - one.typical
            ) / one.spread
        return ends

    def room(self, latents: Floats) -> tuple[Floats, Floats]:
        """How far (slots,) each latent may fall and rise before a constant leaves its range."""
        ends = self.ends
        gaps = np.abs(ends[:, None] - self.spread @ latents)
        inside = (ends[:, None] - self.spread @ latents) * [[[-1]], [[1]]] > 0
        with np.errstate(divide="ignore", invalid="ignore"):
            room = np.where(self.spread > 0, (gaps * inside)[..., None] / self.spread, np.inf).min(
                axis=(1, 2)
            )
        return -room[0], room[1]


def _about(constant: Constant, centre: float | None) -> Constant:
    """The same prior about another centre, with a range that holds it."""
    if centre is None:
        return constant
    least, most = min(constant.least, centre), max(constant.most, centre)
    return replace(constant, typical=centre, least=least, most=most)
