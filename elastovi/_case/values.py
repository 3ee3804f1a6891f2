"""Checks of single values. Each takes the value's dotted key, which its error message names."""

import math
import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import fields
from numbers import Real
from typing import Any

import numpy as np

from elastovi._arrays import Floats
from elastovi._errors import InputError
from elastovi._readers.messages import suggestion

AXES = "xyz"


def labelled(notices: Iterable[str], label: str) -> list[str]:
    """Notices with the name of their file or key in front, after any "Warning:"."""
    parts = (re.split("(?<=^Warning: )", notice) for notice in notices)
    return ["".join([*grave, f"{label}: ", text]) for *grave, text in parts]


def shown(value: Any) -> str:
    """A value as a message quotes it: short, and with YAML's word for `None`."""
    if isinstance(value, Mapping):
        return "a mapping"
    if is_list(value):
        nested = len(value) > 6 or any(is_list(item) for item in value)
        return f"a list of {len(value)}" if nested else f"[{', '.join(map(shown, value))}]"
    text = "null" if value is None else repr(value) if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else text[:57] + "..."


def keyword(value: Any) -> str:
    """A name as the code spells it: `Plane stress` is `plane_stress`."""
    return str(value).strip().lower().replace(" ", "_").replace("-", "_")


def is_list(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Sequence) and not isinstance(value, str | bytes)


def section(value: Any, key: str, known: Collection[str], required: Collection[str] = ()) -> dict[str, Any]:
    """A mapping with known keys only, as a new dict without its null entries."""
    if not isinstance(value, Mapping):
        raise InputError(f"{key or 'the case'} must be a mapping of {', '.join(known)}; got {shown(value)}.")
    prefix = f"{key}." if key else ""
    for name in value:
        if name in known:
            continue
        if re.fullmatch(r"\d+([eE][-+]?\d+)?", str(name)):
            raise InputError(f"{key or 'the case'} has a stray '{name}'. Write decimals with a point.")
        if re.match(r"\w+[:=]", str(name)):
            raise InputError(f"unknown key '{prefix}{name}'. Write a colon and a space after each key.")
        raise InputError(f"unknown key '{prefix}{name}'. {suggestion(name, known)}")
    for name in required:
        if value.get(name) is None:
            raise InputError(f"{prefix}{name} is missing. Add it.")
    return {name: item for name, item in value.items() if item is not None}


def keys_of(value: Any, kind: type, key: str, required: tuple[str, ...] = ()) -> dict[str, Any]:
    """The `section` of a dataclass, or of a mapping that stands for one."""
    known = [field.name for field in fields(kind)]
    return section(vars(value) if isinstance(value, kind) else value, key, known, required)


def with_checks(
    given: Mapping[str, Any],
    key: str,
    checks: Mapping[str, Callable[[Any, str], Any]],
    rules: Mapping[str, str],
) -> dict[str, Any]:
    """A section with each value in its plain form.

    Args:
        checks: for a name, what checks its value. Other values stay as they are.
        rules: for names that must not be given together, the message. `!name` stands for one not given.
    """
    for names, message in rules.items():
        if all((name.lstrip("!") in given) != name.startswith("!") for name in names.split()):
            raise InputError(message.format(key=key))
    checked = {name: checks[name](given[name], f"{key}.{name}") for name in given if name in checks}
    return {**given, **checked}


def number(value: Any, key: str) -> float:
    """A finite number."""
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, Real):
        mend = ""
        if isinstance(value, str) and re.fullmatch(r"[-+]?[\d.]*\d,\d\S*", value):
            mend = " Write decimals with a point, and no thousands separator."
        elif isinstance(value, str) and re.match(r"[-+]?\.?\d", value):
            mend = " Write it without quotes, spaces or a unit."
        raise InputError(f"{key} must be a number; got {shown(value)}.{mend}")
    if (isinstance(value, int) and abs(value) > 1e300) or not math.isfinite(value):
        raise InputError(f"{key} must be a finite number; got {shown(value)}.")
    return float(value)


def positive(value: Any, key: str) -> float:
    """A finite number above zero."""
    result = number(value, key)
    if result <= 0:
        raise InputError(f"{key} must be above zero; got {result:g}.")
    return result


def uncertainty(value: Any, key: str) -> float:
    """A relative standard uncertainty."""
    result = number(value, key)
    if not 0 <= result < 0.5:
        raise InputError(f"{key} must be a share from 0 to below 0.5, as 0.02 for 2 %; got {result:g}.")
    return result


def optional(value: Any, key: str) -> float | None:
    """A number or `None`. NaN counts as `None`."""
    return None if value is None or (isinstance(value, Real) and value != value) else number(value, key)


def components(
    value: Any, key: str, dim: int, check: Callable[[Any, str], Any] = optional
) -> tuple[Any, ...]:
    """One checked entry for each axis."""
    return tuple(numbers(value, key, AXES[:dim], check))


def steps(value: Any, key: str, dim: int) -> tuple[float, ...]:
    """A length above zero for each axis, from one or from as many."""
    return components(value, key, dim, positive) if is_list(value) else (positive(value, key),) * dim


def numbers(
    value: Any, key: str, names: Sequence[str], check: Callable[[Any, str], Any] = number
) -> list[Any]:
    """One number for each name."""
    if is_list(value) and len(value) == len(names):
        return [check(item, f"{key}.{index}") for index, item in enumerate(value)]
    mend = ""
    if is_list(value) and len(value) > len(names):
        mend = " Write decimals with a point, and check that material.model suits the dimension."
    raise InputError(f"{key} must be a list of {len(names)}, [{', '.join(names)}]; got {shown(value)}.{mend}")


def corners(value: Any, key: str, dim: int, *, flat: bool = False) -> list[list[float]]:
    """The lower and upper corner of a box, which may have no thickness if `flat`."""
    if not is_list(value) or len(value) != 2 or not all(is_list(corner) for corner in value):
        raise InputError(f"{key} must be two corners, [[lower], [upper]]; got {shown(value)}.")
    lower, upper = (numbers(corner, f"{key}.{index}", AXES[:dim]) for index, corner in enumerate(value))
    for axis, low, high in zip(AXES, lower, upper, strict=False):
        if high < low or (high == low and not flat):
            raise InputError(
                f"{key} runs from {low:g} to {high:g} in {axis}. Give the lower corner, then the upper."
            )
    return [lower, upper]


def array_of(value: Any, key: str, kind: type = float) -> np.ndarray:
    """A copy in `float` or `complex`, with NaN for masked and `None` entries."""
    try:
        if kind is float and np.iscomplexobj(value):
            raise TypeError
        if np.ma.isMaskedArray(value):
            return np.array(np.ma.filled(value.astype(kind), np.nan))
        return np.asarray(value, dtype=kind).copy()
    except RuntimeError as error:  # a tensor that requires a gradient says how to detach it
        raise InputError(f"{key} cannot be read as an array. {error}") from None
    except (TypeError, ValueError):
        what = "real numbers" if kind is float else "numbers"
        raise InputError(f"{key} must be a rectangular array of {what}; got {shown(value)}.") from None


def extent(points: Floats) -> str:
    """The range of (points, dim) positions, in words."""
    columns = zip(AXES, points.T, strict=False)
    return ", ".join(f"{axis} {column.min():.6g} to {column.max():.6g}" for axis, column in columns)
