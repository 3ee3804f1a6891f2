"""The mean of a wave's quantity over a region, and the ratio of two, from the joint draws."""

from typing import TYPE_CHECKING

import numpy as np

from elastovi._arrays import Floats, Mask
from elastovi._errors import InputError
from elastovi._result.geometry import volumes
from elastovi._result.regions import Estimate, Region, compared, select, widened
from elastovi._result.waves import QUANTITIES, reach, region_draws, summarise

if TYPE_CHECKING:
    from elastovi._result.record import Record


def region_mean(result: "Record", region: Region, field: str, load: int) -> Estimate:
    """The volume-weighted mean."""
    inside = select(result, region)
    means, quantity = _means(result, inside, field, load), QUANTITIES[field]
    bounds = widened(result, summarise(means, quantity.signed), inside, power=quantity.power)
    return Estimate(*bounds, unit=quantity.unit)


def contrast(result: "Record", region: Region, other: Region | None, field: str, load: int) -> Estimate:
    """The ratio of two means. It is unbounded if the second may be zero."""
    sides = compared(result, region, other)
    above, below = (_means(result, mask, field, load) for mask in sides)
    quantity = QUANTITIES[field]
    bounds = _fieller(above, below) if quantity.signed else summarise(above / below, signed=False)
    return Estimate(*widened(result, bounds, *sides, power=quantity.power))


def _means(result: "Record", mask: Mask, field: str, load: int) -> Floats:
    if not result._wave:
        raise InputError(f"field is {field!r}. Under static loads, regions have only the modulus.")
    if not isinstance(field, str) or field not in QUANTITIES:
        raise InputError(f"field is {field!r}. Choose one of: modulus, {', '.join(QUANTITIES)}.")
    sizes = volumes(result.nodes, result.cells)
    return region_draws(result.modulus, result._draws, result._wave, sizes, np.flatnonzero(mask), field, load)


def _fieller(above: Floats, below: Floats) -> tuple[float, float, float]:
    """The ratios q for which the 95 % interval of above - q below holds zero."""
    centre = np.array([above.mean(), below.mean()])
    value = float(centre[0] / centre[1]) if centre[1] else np.nan
    spread = reach(len(above)) ** 2 * np.cov(above, below) if len(above) > 1 else 0.0
    (c, b), (_, a) = np.outer(centre, centre) - spread
    if a <= 0:
        return value, -np.inf, np.inf
    half = np.sqrt(max(b * b - a * c, 0.0))
    return value, min(float((b - half) / a), value), max(float((b + half) / a), value)
