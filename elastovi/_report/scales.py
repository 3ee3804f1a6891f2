"""Colour scales: perceptually uniform, and not at the mercy of a single wild element."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from matplotlib.colors import LogNorm, Normalize

from elastovi._arrays import Floats, Mask

Extend = Literal["neither", "min", "max", "both"]
_TAIL = 0.001


@dataclass(frozen=True, eq=False)
class Scale:
    """Panels that hold the same scale share a colour bar. `extend` says at which ends values lie beyond."""

    label: str
    colours: str
    low: float
    high: float
    logarithmic: bool = False
    extend: Extend = "neither"

    def norm(self) -> Normalize:
        return (LogNorm if self.logarithmic else Normalize)(self.low, self.high)


def signed(label: str, *fields: Floats) -> Scale:
    """For displacements and stresses."""
    low, high = _range(fields)
    pad = max(1e-3 * max(abs(low), abs(high)) - (high - low), 0) / 2 if high or low else 1.0
    return _scale(label, "viridis", low - pad, high + pad, fields)


def moduli(label: str, *fields: Floats, half_width: float = 0.0) -> Scale:
    """Logarithmic over a wide range.

    So that noise does not look like structure, it reaches at least twice the intervals' typical relative
    `half_width` either side of its middle, within 10 to 50 %.
    """
    low, high = _range(fields)
    middle, reach = (low + high) / 2, np.clip(np.nan_to_num(2 * half_width), 0.1, 0.5)
    low, high = min(low, (1 - reach) * middle), max(high, (1 + reach) * middle)
    return _scale(label, "viridis", low, high, fields, logarithmic=0 < 12 * low < high)


def trusted(label: str, field: Floats, where: Mask, half_width: float) -> Scale:
    """Spans a part of the field, and at least twice the typical `half_width` either side of its middle."""
    low, high = _range((field[where],), 0.005)
    middle = (low + high) / 2
    reach = max(high - middle, 2 * half_width, 0.1 * abs(middle)) or 1.0
    return _scale(label, "viridis", max(middle - reach, min(low, 0.0)), middle + reach, (field,))


def banded(label: str, value: Floats, low: Floats, high: Floats) -> Scale:
    """For a field and the ends of its intervals: it spans the field and a typical interval."""
    typical = np.array([np.median(end) for end in (low, high)])
    span = signed(label, value, typical)
    return _scale(label, span.colours, span.low, span.high, (value, low, high))


def sizes(label: str, *fields: Floats, least: float = 0.0, most: float = np.inf) -> Scale:
    """From zero up to between `least` and `most`, for standard deviations and errors."""
    return _scale(label, "magma", 0.0, min(max(_range(fields)[1], least), most) or 1.0, fields)


def about_zero(label: str, *fields: Floats, tail: float = _TAIL) -> Scale:
    """Symmetric, for differences."""
    reach = max(map(abs, _range(fields, tail))) or 1.0
    return _scale(label, "coolwarm", -reach, reach, fields)


def decades(label: str, field: Floats) -> Scale:
    """Logarithmic, over one decade or more."""
    positive = (field[field > 0],)
    low, high = _range(positive, 0.0)
    high = high or 1.0
    return _scale(label, "cividis", min(low or high, high / 10), high, positive, logarithmic=True)


def _range(fields: tuple[Floats, ...], tail: float = _TAIL) -> tuple[float, float]:
    finite = [values for values in (field[np.isfinite(field)] for field in fields) if values.size]
    ends = [np.quantile(values, [tail, 1 - tail], method="nearest") for values in finite] or [np.zeros(2)]
    return float(np.min(ends)), float(np.max(ends))


def _scale(
    label: str, colours: str, low: float, high: float, fields: tuple[Floats, ...], logarithmic: bool = False
) -> Scale:
    least, most = _range(fields, 0.0)
    slack = 0.01 * (high - low)
    below, above = least < (0.99 * low if logarithmic else low - slack), most > high + slack
    extend: Extend = ("both" if above else "min") if below else ("max" if above else "neither")
    return Scale(label, colours, low, high, logarithmic, extend)
