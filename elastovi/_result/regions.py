"""The mean of a field over a region, and the ratio of two, with intervals from the joint draws."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from elastovi._arrays import Floats, Mask
from elastovi._errors import InputError
from elastovi._readers.messages import suggestion
from elastovi._regions import in_shape, surroundings
from elastovi._result import unlisted
from elastovi._result.record import Record
from elastovi._result.waves import QUANTITIES, Bounds, inclusion_moduli, reach, region_draws, summarise
from elastovi._result.wording import digits_for, number, position, unit, with_unit

Region = str | Mask | Sequence[bool] | Mapping[str, Any]
_OPEN = 1e5  # a contrast beyond which the end of its interval is the prior's


@dataclass(frozen=True)
class Estimate:
    """A posterior median with its 95 % interval.

    Attributes:
        relative: the number is known only up to a factor. A contrast never is.
        unit: the case's label for the modulus, `relative`, or empty.
    """

    value: float
    low: float
    high: float
    relative: bool = False
    unit: str = ""

    def __str__(self) -> str:
        digits = digits_for(self.value, self.high - self.low)
        value, low, high = (number(x, digits) for x in (self.value, self.low, self.high))
        return f"{with_unit(value, self.unit)}, 95 % interval {low} to {high}"


def region_mean(result: Record, region: Region, field: str = "modulus", load: int = 0) -> Estimate:
    """The volume-weighted mean."""
    means, signed, sides = _means(result, mask := select(result, region), field, load)
    offsets, chances = _shifts(result, mask, field)
    rest = np.average(~mask, weights=result._volumes)  # the specimen's mean stays
    value, low, high = _estimate(means, signed, sides, (rest * offsets, chances))
    relative = field == "modulus" and bool(result.summary.get("relative"))
    label = unit(result.summary, field) if field == "modulus" else QUANTITIES[field].unit
    return Estimate(value, low, high, relative, label)


def contrast(
    result: Record, region: Region, other: Region | None, field: str, load: int, plain: bool = False
) -> Estimate:
    """The ratio of two regions' means, taken draw by draw so that what they share cancels.

    Args:
        plain: the other is only background, and hides no inclusion of its own shape.
    """
    inside = select(result, region)
    if other is None and inside.all():
        raise InputError("The region is the whole specimen, so nothing is left to compare. Give `other`.")
    masks = inside, ~inside if other is None else select(result, other)
    (above, signed, sides), (below, _, other_sides) = (_means(result, mask, field, load) for mask in masks)
    if signed:
        return Estimate(*_fieller(above, below))
    hidden = unlisted.NONE if plain else _shifts(result, masks[1], field, (inside,))
    ratios, sides = above / below, sides / other_sides[::-1]
    return Estimate(*_estimate(ratios, signed, sides, _shifts(result, inside, field), hidden))


def estimate_regions(result: Record) -> None:
    """Fill in the summary's `regions`. Their surroundings leave out smaller regions and inclusions."""
    volumes = result._volumes
    for entry, mask in zip(result.summary["regions"], result._regions.get("masks", ()), strict=True):
        smaller = np.any(
            [mask, *(x for x in unlisted.listed(result) if volumes @ x < volumes @ mask)], axis=0
        )
        around = mask if mask.all() else surroundings(result._centroids, volumes, mask, smaller)
        ratio = contrast(result, mask, around, "modulus", 0, plain=True)
        open_ = "high" if ratio.high > _OPEN else "low" if ratio.low < 1 / _OPEN else None
        for key, one in (("modulus", region_mean(result, mask)), ("contrast", ratio)):
            entry[key] = {"value": one.value, "low": one.low, "high": one.high}
            entry[key] |= {"unbounded": open_} if open_ else {}
        if result._wave:
            entry |= inclusion_moduli(result.modulus, result._draws, result._wave, volumes, mask)


def _shifts(result: Record, mask: Mask, field: str, besides: tuple[Mask, ...] = ()) -> unlisted.Shifts:
    offsets, chances = unlisted.shifts(result, mask, besides)
    return offsets * (1.0 if field == "modulus" else QUANTITIES[field].power), chances


def _estimate(draws: Floats, signed: bool, sides: Floats, *shifts: unlisted.Shifts) -> Bounds:
    """With the uncertainty of outlines, and of inclusions that the fit did not list."""
    ends = summarise(draws, signed) * np.r_[1, sides]
    if not signed:
        ends *= unlisted.factors(float(np.log(draws).std()), *shifts)
    return tuple(ends.tolist())


def either_side(outlines: Mapping[str, Any]) -> Floats:
    """(2, elements) the least and the largest factor that an outline's uncertainty puts on each modulus."""
    factor = np.exp(outlines["jump"] * (outlines["chance"] > 0.025))
    return np.stack([np.minimum(factor, 1), np.maximum(factor, 1)])


def select(result: Record, region: Region) -> Mask:
    """(elements,) the mask itself, the region of that name, or those whose centroid lies in the shape."""
    if isinstance(region, str):
        names = [one["name"] for one in result.summary.get("regions") or ()]
        mask = _named(dict(zip(names, result._regions.get("masks", ()), strict=False)), region, "region")
    elif isinstance(region, Mapping) and region.keys() == {"group"}:
        mask = np.isin(np.arange(len(result.cells)), _named(result._groups, str(region["group"]), "group"))
    elif isinstance(region, Mapping):
        mask = _in_shape(result._centroids, region)
    else:
        mask = np.asarray(region, dtype=None if isinstance(region, np.ndarray) else object)
        if mask.shape != result.modulus.shape or np.array(mask.tolist()).dtype != bool:
            raise InputError(
                f"A region is a boolean mask of the {len(result.cells)} elements, or "
                f"{_forms(result.nodes.shape[1])}."
            )
    if not mask.any():
        lower, upper = (position(end(result.nodes, axis=0), result._size) for end in (np.min, np.max))
        raise InputError(
            f"The region holds no element's centre. The mesh spans {lower} to "
            f"{upper}: move the region there, or make it larger."
        )
    return mask.astype(bool)


def _named(masks: Mapping[str, Any], name: str, kind: str) -> Any:
    if name not in masks:
        mend = suggestion(name, masks) if masks else "The case had none: give a shape or a boolean mask."
        raise InputError(f"No {kind} has the name {name!r}. {mend}")
    return masks[name]


def _forms(dim: int) -> str:
    ball = (
        "{'circle': [x, y, radius]} or {'polygon': corners}" if dim == 2 else "{'sphere': [x, y, z, radius]}"
    )
    return f"{{'box': [lower corner, upper corner]}} or {ball}"


def _in_shape(points: Floats, region: Mapping[str, Any]) -> Mask:
    dim = points.shape[1]
    unusable = InputError(f"The region is {dict(region)!r}. In {dim}D, give {_forms(dim)}.")
    try:
        ((shape, given),) = region.items()
        numbers = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        raise unusable from None
    if np.isnan(numbers).any():
        raise unusable
    ball = shape == ("circle" if dim == 2 else "sphere") and numbers.shape == (dim + 1,) and numbers[-1] > 0
    polygon = shape == "polygon" and numbers.shape[1:] == (dim,) == (2,) and len(numbers) > 2
    if not (ball or polygon or (shape == "box" and numbers.shape == (2, dim))):
        raise unusable
    return in_shape(shape, numbers, points)


def _means(result: Record, mask: Mask, field: str, load: int) -> tuple[Floats, bool, Floats]:
    """A region's mean in each draw, and whether that may be zero or negative.

    Last come (2,) factors on the ends of its interval, as elements near an outline may lie on either side.
    """
    result._require_load(load)
    volumes = result._volumes
    if field == "modulus":
        means, signed, power = _modulus_draws(result, mask), False, 1.0
    elif not result._wave:
        raise InputError(f"field is {field!r}. Under static loads, regions have only the modulus.")
    elif not isinstance(field, str) or field not in QUANTITIES:
        raise InputError(f"field is {field!r}. Choose one of: modulus, {', '.join(QUANTITIES)}.")
    else:
        elements, signed, power = np.flatnonzero(mask), QUANTITIES[field].signed, QUANTITIES[field].power
        means = region_draws(result.modulus, result._draws, result._wave, volumes, elements, field, load)
    sides = either_side(result._outlines) if result._outlines else np.ones((2, len(mask)))
    weights = (volumes * result.modulus**power)[mask]
    return means, signed, np.average(sides[:, mask] ** power, axis=1, weights=weights)


def _modulus_draws(result: Record, mask: Mask) -> Floats:
    """(draws,) the region's mean modulus; a single value if the modulus is not random."""
    volumes = result._volumes[mask]
    shares = volumes * result.modulus[mask] / volumes.sum()
    draws = result._draws[:, mask].astype(float) if result._draws.size else np.zeros((1, len(shares)))
    # The part that is linear in the draws has mean zero: taking its sample mean out removes most of
    # the sampling error of the centre.
    return np.exp(draws) @ shares / np.exp(draws.mean(axis=0) @ shares / shares.sum())


def _fieller(above: Floats, below: Floats) -> Bounds:
    """The ratios q for which the 95 % interval of above - q below holds zero."""
    centre = np.array([above.mean(), below.mean()])
    value = float(centre[0] / centre[1]) if centre[1] else np.nan
    spread = reach(len(above)) ** 2 * np.cov(above, below) if len(above) > 1 else 0.0
    (c, b), (_, a) = np.outer(centre, centre) - spread
    if a <= 0:
        return value, -np.inf, np.inf
    half = np.sqrt(max(b * b - a * c, 0.0))
    return value, min(float((b - half) / a), value), max(float((b + half) / a), value)
