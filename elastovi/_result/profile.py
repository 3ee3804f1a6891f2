"""A field along a straight line, with its 95 % band."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from elastovi._arrays import NORMAL_95, Floats, Indices, Mask
from elastovi._errors import InputError
from elastovi._result.layout import map_names, parts, with_ends
from elastovi._result.record import Record

Point = Sequence[float] | Floats


@dataclass(frozen=True, eq=False)
class Profile:
    """Evenly spaced samples of a field; NaN in holes and outside the specimen.

    Attributes:
        distance: (samples,) from the start.
        value, low, high: (samples,) the estimate and its pointwise 95 % band.
    """

    distance: Floats
    value: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True, eq=False)
class Samples:
    """Points of any shape, located in a mesh once for any number of fields.

    Attributes:
        cells: (...) the element under each point, or -1.
        corners, weights: (..., dim + 1) that element's nodes and their shares.
    """

    cells: Indices
    corners: Indices
    weights: Floats

    def of_elements(self, values: Floats) -> Floats:
        """(...) from (elements,), NaN off the specimen."""
        return np.where(self.cells >= 0, values[self.cells], np.nan)

    def of_nodes(self, values: Floats) -> Floats:
        """(...) from (nodes,), NaN off the specimen."""
        return np.where(self.cells >= 0, np.einsum("...k,...k", values[self.corners], self.weights), np.nan)

    def within(self, mask: Mask) -> Mask:
        """(...) from (elements,), false off the specimen."""
        return (self.cells >= 0) & mask[self.cells]


@dataclass(frozen=True, eq=False)
class Line(Samples):
    distance: Floats

    @classmethod
    def through(cls, result: Record, start: Point, end: Point, samples: int) -> "Line":
        dim = result.nodes.shape[1]
        first, last = _point("start", start, dim), _point("end", end, dim)
        if np.array_equal(first, last):
            raise InputError("start and end are the same point. Give two different points.")
        if not isinstance(samples, Integral) or samples < 2:
            raise InputError(f"samples is {samples!r}. Give a whole number, at least 2.")
        cells, weights, gap = result._located(np.linspace(first, last, samples))
        cells = np.where(gap <= 1e-9 * result._size, cells, -1)
        return cls(cells, result.cells[cells], weights, np.linspace(0, np.linalg.norm(last - first), samples))

    def profile(self, result: Record, field: str, load: int) -> Profile:
        band = _band(result, field, load)
        on_nodes = field.startswith("displacement_") and field not in result._maps
        return Profile(self.distance, *map(self.of_nodes if on_nodes else self.of_elements, band))


def _band(result: Record, field: str, load: int) -> list[Floats]:
    result._require_load(load)
    maps = ["modulus", "discrepancy", *map_names(result._maps)]
    if field in maps:
        ends = ((vars(result) | result._maps)[key] for key in with_ends(field))
        return [values[load] if values.ndim > 1 else values for values in ends]
    motion, stress = result._components
    known = {
        f"{name}_{label}{part}": (mean, getattr(result, f"{name}_std")[load, :, i])
        for name, labels in (("displacement", motion), ("stress", stress), ("stress_error", stress))
        for i, label in enumerate(labels)
        for part, mean in parts(getattr(result, name)[load, :, i]).items()
    }
    if not isinstance(field, str) or field not in known:
        raise InputError(f"field is {field!r}. Choose one of: {', '.join([*maps, *known])}.")
    mean, std = known[field]
    return [mean, mean - NORMAL_95 * std, mean + NORMAL_95 * std]


def _point(name: str, given: Any, dim: int) -> Floats:
    try:
        point = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        point = np.empty(0)
    if point.shape != (dim,) or not np.isfinite(point).all():
        raise InputError(f"{name} is {given!r}. Give {dim} coordinates.")
    return point
