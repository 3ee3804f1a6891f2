"""The mean modulus of a region, and the ratio of two, with intervals from the joint posterior."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from elastovi._arrays import Floats, Mask
from elastovi._errors import InputError
from elastovi._result.geometry import centroids, volumes
from elastovi._result.wording import digits_for, number, position, unit, with_unit

if TYPE_CHECKING:
    from elastovi._result.record import Record

Region = Mask | Sequence[bool] | Mapping[str, Any]
Bounds = tuple[float, float, float]  # value, low, high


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


def region_mean(result: "Record", region: Region) -> Estimate:
    """The volume-weighted mean of the modulus."""
    inside = select(result, region)
    bounds = widened(result, _median_and_interval(_log_means(result, inside)), inside)
    return Estimate(*bounds, bool(result.summary.get("relative")), unit(result.summary, "modulus"))


def contrast(result: "Record", region: Region, other: Region | None) -> Estimate:
    """The ratio of two regions' means, taken draw by draw so that what they share cancels."""
    inside, outside = compared(result, region, other)
    bounds = _median_and_interval(_log_means(result, inside) - _log_means(result, outside))
    return Estimate(*widened(result, bounds, inside, outside))


def widened(
    result: "Record", bounds: Bounds, inside: Mask, outside: Mask | None = None, power: float = 1.0
) -> Bounds:
    """A region's mean, or its ratio to another's, if each element near an outline may lie on either side.

    The quantity goes with this `power` of the modulus.
    """
    if not result._outlines:
        return bounds
    weights = volumes(result.nodes, result.cells) * result.modulus**power
    ends = either_side(result._outlines) ** power * weights
    leeway = ends[:, inside].sum(axis=1) / weights[inside].sum()
    if outside is not None:
        leeway /= ends[::-1, outside].sum(axis=1) / weights[outside].sum()
    return bounds[0], float(bounds[1] * leeway[0]), float(bounds[2] * leeway[1])


def either_side(outlines: Mapping[str, Any]) -> Floats:
    """(2, elements) the least and the largest factor that an outline's doubt puts on each modulus."""
    factor = np.exp(outlines["jump"] * (outlines["chance"] > 0.025))
    return np.stack([np.minimum(factor, 1), np.maximum(factor, 1)])


def compared(result: "Record", region: Region, other: Region | None) -> tuple[Mask, Mask]:
    """The two sides of a contrast."""
    inside = select(result, region)
    if other is None and inside.all():
        raise InputError("The region is the whole specimen, so nothing is left to compare. Give `other`.")
    return inside, ~inside if other is None else select(result, other)


def select(result: "Record", region: Region) -> Mask:
    """(elements,) the mask itself, or the elements whose centroid lies in the shape."""
    if isinstance(region, Mapping):
        mask = _in_shape(centroids(result.nodes, result.cells), region)
    else:
        mask = np.asarray(region, dtype=None if isinstance(region, np.ndarray) else object)
        if mask.shape != result.modulus.shape or np.array(mask.tolist()).dtype != bool:
            raise InputError(
                f"A region is a boolean mask of the {len(result.cells)} elements, or "
                f"{_forms(result.nodes.shape[1])}."
            )
    if not mask.any():
        lower, upper = result.nodes.min(axis=0), result.nodes.max(axis=0)
        size = float(np.max(upper - lower))
        raise InputError(
            f"The region holds no element's centre. The mesh spans {position(lower, size)} to "
            f"{position(upper, size)}: move the region there, or make it larger."
        )
    return mask.astype(bool)


def _forms(dim: int) -> str:
    ball = "{'circle': [x, y, radius]}" if dim == 2 else "{'sphere': [x, y, z, radius]}"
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
    if shape == "box" and numbers.shape == (2, dim):
        return np.all((points >= numbers.min(axis=0)) & (points <= numbers.max(axis=0)), axis=1)
    if shape == ("circle" if dim == 2 else "sphere") and numbers.shape == (dim + 1,) and numbers[-1] > 0:
        return np.linalg.norm(points - numbers[:-1], axis=1) <= numbers[-1]
    raise unusable


def _log_means(result: "Record", mask: Mask) -> Floats:
    """(draws,) the log of the region's mean modulus; a single value if the modulus is not random."""
    volume = volumes(result.nodes, result.cells[mask])
    shares = volume * result.modulus[mask] / volume.sum()
    at_median = shares.sum()
    if not result._draws.size:
        return np.log([at_median])
    draws = result._draws[:, mask].astype(float)
    # The part that is linear in the draws has mean zero: taking its sample mean out removes most of
    # the sampling error of the centre.
    return np.log(np.exp(draws) @ shares) - draws.mean(axis=0) @ shares / at_median


def _median_and_interval(logs: Floats) -> Bounds:
    """Fit a normal law to the logs.

    The outer 2.5 % of 100 draws are two or three numbers: their quantiles scatter twice as much as this
    fit and cover only 93 %. Student's t allows for the estimated standard deviation.
    """
    from scipy.special import stdtrit

    half = stdtrit(len(logs) - 1, 0.975) * logs.std(ddof=1) if len(logs) > 1 else 0.0
    value, low, high = np.exp(logs.mean() + np.array([0.0, -half, half]))
    return float(value), float(low), float(high)
