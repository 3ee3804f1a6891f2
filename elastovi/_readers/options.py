"""The options of the reader, checked."""

import difflib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral
from typing import Any

import numpy as np

from elastovi._errors import InputError
from elastovi._readers.reading import ID, LENGTHS, MARKS, VECTORS
from elastovi._readers.units import UNIT_NAMES, length_unit

_ALIASES = {"u": "ux", "v": "uy", "w": "uz"}
_SKIPPED = (None, "", "_", "-", "skip")
_ORDERS = ("yx", "xy", "zyx", "xyz", "yxz", "yzx", "zxy", "xzy")
_AXES = tuple(form.format(order) for form in ("{}", "t{}", "{}t") for order in _ORDERS)


@dataclass(frozen=True)
class Options:
    """How to read a file. docs/data.md describes each option.

    Attributes:
        columns: for each role a name, a column number from 1, or `None` to leave it out.
        units: that of the positions and that of the displacements.
        series: whether the caller expects several frames. Not an option of the user's.
    """

    dim: int | None = None
    columns: Mapping[str, str | int | None] = field(default_factory=dict)
    positions: str | None = None
    units: tuple[str, str] | None = None
    pixel_size: tuple[float, ...] | None = None
    decimal: str | None = None
    spacing: tuple[float, ...] | None = None
    origin: tuple[float, ...] | None = None
    axes: str | None = None
    frame: int | None = None
    drop_zeros: bool | None = None
    series: bool = False


OPTIONS = tuple(option.name for option in fields(Options) if option.name != "series")


def suggestion(name: object, known: Iterable[str]) -> str:
    """A sentence that gives the nearest of the known names, or else all of them."""
    spelled = {candidate.lower(): candidate for candidate in known}
    nearest = difflib.get_close_matches(str(name).lower(), spelled, n=1)
    if nearest:
        return f"Did you mean `{spelled[nearest[0]]}`?"
    return f"Choose from {', '.join(list(spelled.values())[:30])}."


def checked_options(given: Mapping[str, Any]) -> Options:
    """Options from keyword arguments. `None` stands for the default."""
    for name in given:
        if name not in OPTIONS:
            raise InputError(f"`{name}` is not an option of a data file. {suggestion(name, OPTIONS)}")
    options = Options(
        dim=_choice(given, "dim", (2, 3)),
        columns=checked_columns(given.get("columns"), checked_role),
        positions=_choice(given, "positions", ("reference", "deformed")),
        units=_units(given.get("units")),
        pixel_size=_numbers(given, "pixel_size"),
        decimal=_choice(given, "decimal", (".", ",")),
        spacing=_numbers(given, "spacing"),
        origin=_numbers(given, "origin"),
        axes=_choice(given, "axes", _AXES, "like yx, zyx or xyz, with t first or last for frames"),
        frame=checked_count(given, "frame"),
        drop_zeros=_choice(given, "drop_zeros", (True, False)),
    )
    if options.pixel_size and min(options.pixel_size) <= 0:
        raise InputError(f"`pixel_size` must be positive, not {given['pixel_size']}.")
    if options.spacing and 0 in options.spacing:
        raise InputError("`spacing` must not be zero.")
    return options


def checked_role(name: object, where: str) -> str:
    """One of x, y, z, ux, uy, uz, valid, invalid, id, points and values."""
    role = _ALIASES.get(str(name).lower(), str(name).lower())
    roles = (*LENGTHS, *MARKS, ID, *VECTORS)
    if role not in roles:
        raise InputError(f"`{name}` in {where} is not one of {', '.join(roles)}.")
    return role


def _choice(given: Mapping[str, Any], name: str, choices: tuple[Any, ...], described: str = "") -> Any:
    value = given.get(name)
    if value is None:
        return None
    for choice in choices:
        if str(value).lower() == str(choice).lower():
            return choice
    described = described or f"one of {', '.join(map(repr, choices))}"
    raise InputError(f"`{name}` must be {described}, not {value!r}.")


def checked_count(given: Mapping[str, Any], name: str) -> int | None:
    value = given.get(name)
    if value is None:
        return None
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 1:
        raise InputError(f"`{name}` must be a whole number from 1, not {value!r}.")
    return int(value)


def _numbers(given: Mapping[str, Any], name: str) -> tuple[float, ...] | None:
    value = given.get(name)
    if value is None:
        return None
    try:
        numbers = np.atleast_1d(np.asarray(value, dtype=float))
    except (TypeError, ValueError):
        numbers = np.empty(0)
    if isinstance(value, bool) or numbers.shape not in ((1,), (2,), (3,)) or not np.isfinite(numbers).all():
        raise InputError(f"`{name}` must be a number, or one for each of x, y and z, not {value!r}.")
    return tuple(numbers.tolist())


def _units(value: Any) -> tuple[str, str] | None:
    if value is None:
        return None
    pair = list(value) if isinstance(value, list | tuple) else [value, value]
    units = [unit for text in pair if (unit := length_unit(str(text)))]
    if len(pair) != 2 or len(units) != 2:
        raise InputError(
            f"`units` must be one unit, or those of the positions and the displacements as in [mm, um], "
            f"not {value!r}. The units are {', '.join(UNIT_NAMES)}."
        )
    return units[0], units[1]


def checked_columns(value: Any, role_of: Callable[[object, str], str]) -> dict[str, str | int | None]:
    if value is None:
        return {}
    columns: dict[str, str | int | None]
    if isinstance(value, Mapping):
        pairs = list(value.items())
        columns = {}
    elif isinstance(value, Iterable) and not isinstance(value, str):
        pairs = [(role, number) for number, role in enumerate(value, 1) if role not in _SKIPPED]
        columns = dict.fromkeys(LENGTHS)
    else:
        raise InputError(f"`columns` must be like [x, y, ux, uy] or {{x: NAME, ux: NAME}}, not {value!r}.")
    for name, column in pairs:
        role = role_of(name, "`columns`")
        if isinstance(column, Integral) and not isinstance(column, bool) and int(column) >= 1:
            column = int(column)
        elif column is not None and not isinstance(column, str):
            raise InputError(f"`columns.{name}` must be a name or a column number from 1, not {column!r}.")
        if columns.get(role) is not None or (column is not None and column in columns.values()):
            raise InputError(f"`columns` repeats `{name}` or its column. Give each once.")
        columns[role] = column
    return columns
