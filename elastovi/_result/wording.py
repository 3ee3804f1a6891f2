"""Numbers and units as a person writes them."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import zip_longest
from math import floor, isfinite, log10
from typing import Any

import numpy as np

_FORCES = {
    ("mm", "MPa"): "N",
    ("m", "Pa"): "N",
    ("mm", "GPa"): "kN",
    ("mm", "kPa"): "mN",
    ("in", "psi"): "lbf",
}


def number(value: float | np.floating, digits: int = 3) -> str:
    """So many significant digits, with an exponent only for the very large and very small."""
    if not isfinite(value) or value == 0:
        return f"{value + 0.0:g}"
    rounded = f"{value:.{digits - 1}e}"
    mantissa, exponent = rounded.split("e")
    if not -3 <= int(exponent) <= 5:
        return f"{mantissa}e{int(exponent)}"
    return f"{float(rounded):.{max(digits - 1 - int(exponent), 0)}f}"


def digits_for(value: float, width: float) -> int:
    """The significant digits of a value that show two digits of its interval's width."""
    if not (isfinite(value) and isfinite(width) and value and width > 0):
        return 3
    return min(max(floor(log10(abs(value))) - floor(log10(width)) + 2, 3), 8)


def estimate_numbers(estimate: Mapping[str, Any]) -> list[str]:
    """The `value`, `low` and `high` of a summary's estimate, to two digits of the interval's width."""
    estimate = {**estimate, estimate.get("unbounded", ""): None}
    ends = np.array([estimate.get(key) for key in ("value", "low", "high")], dtype=float)
    value, low, high = ends
    if not np.isfinite(ends).all() or not low < high or 0 < 3 * low < high:
        return [number(x) if isfinite(x) else "unbounded" for x in ends]
    if not 1e-3 <= np.abs(ends).max() < 1e6:
        return [number(x, digits_for(value, high - low)) for x in ends]
    decimals = min(max(1 - floor(log10(high - low)), 0), 6)
    return [f"{round(float(x), decimals) + 0.0:.{decimals}f}" for x in ends]


def percent(fraction: float | np.floating) -> str:
    """A fraction as `4.2 %`."""
    return f"{number(100 * fraction, 3 if fraction >= 0.995 else 2)} %"


def position(point: Iterable[float], size: float) -> str:
    """A point, to a thousandth or so of the specimen's size."""
    decimals = 2 - floor(log10(size))
    return "(" + ", ".join(f"{round(float(x), decimals) + 0.0:.{max(decimals, 0)}f}" for x in point) + ")"


def unit(summary: Mapping[str, Any], quantity: str) -> str:
    """The label of `length` or `modulus` (and so of stress): the user's, `relative`, or empty."""
    if quantity == "modulus" and summary.get("relative"):
        return "relative"
    return str((summary.get("units") or {}).get(quantity) or "")


def force_unit(summary: Mapping[str, Any]) -> str:
    """The unit of force that those of length and modulus imply, or empty."""
    units = summary.get("units") or {}
    return _FORCES.get((units.get("length", ""), units.get("modulus", "")), "")


def with_unit(text: str, label: str) -> str:
    """`1.5 MPa`, `1.5 (relative)` or `1.5`."""
    return f"{text} (relative)" if label == "relative" else f"{text} {label}".rstrip()


def aligned(rows: Sequence[Sequence[str]], gap: str = "  ") -> list[str]:
    """A table as lines of text. The last cell of a row may run on over the columns that it lacks."""
    widths = [max(map(len, column)) for column in zip_longest(*(row[:-1] for row in rows), fillvalue="")]
    return [gap.join([*map(str.ljust, row[:-1], widths), row[-1]]).rstrip() for row in rows]
