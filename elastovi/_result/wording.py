"""Numbers and units as a person writes them."""

from collections.abc import Iterable, Mapping
from math import floor, isfinite, log10
from typing import Any

import numpy as np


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


def with_unit(text: str, label: str) -> str:
    """`1.5 MPa`, `1.5 (relative)` or `1.5`."""
    return f"{text} (relative)" if label == "relative" else f"{text} {label}".rstrip()
