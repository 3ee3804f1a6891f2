"""The options of the readers: one table of what each may be."""

import os
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from numbers import Integral, Real
from typing import Any

import numpy as np

from elastovi._arrays import Floats
from elastovi._errors import InputError
from elastovi._readers.messages import suggestion
from elastovi._readers.names import split_part
from elastovi._readers.reading import COMPONENTS, ID, LENGTHS, MARKS, VECTORS
from elastovi._readers.units import UNIT_NAMES, length_unit

File = str | os.PathLike[str]
Source = File | Mapping[str, File]
Columns = dict[str, str | int | None]

_ALIASES = {"u": "ux", "v": "uy", "w": "uz"}
_SKIPPED = (None, "", "_", "-", "skip")


@dataclass(frozen=True)
class Options:
    """How to read a file. docs/data.md and docs/vibration.md describe each option.

    Attributes:
        columns: for each role a name, a column number from 1, or `None` to leave it out.
        units: that of the positions and that of the displacements.
        wrap: one turn of phase in the file's numbers; 0 if the numbers are not wrapped.
        series, wave, movie: what the caller expects: frames, a wave, a transient one. Not the user's.
    """

    dim: int | None = None
    columns: Columns = field(default_factory=dict)
    positions: str | None = None
    units: tuple[str, str] | None = None
    pixel_size: tuple[float, ...] | None = None
    decimal: str | None = None
    spacing: tuple[float, ...] | None = None
    origin: tuple[float, ...] | None = None
    axes: str | None = None
    frame: int | None = None
    incremental: bool | None = None
    drop_zeros: bool | None = None
    slice: int | None = None
    components: tuple[str | None, ...] | None = None
    frequencies: tuple[float | None, ...] | None = None
    mask: Any = None
    wrap: float | None = None
    series: bool = False
    wave: bool = False
    movie: bool = False


def whole_from_one(value: Any) -> int | None:
    return int(value) if isinstance(value, Integral) and value is not True and int(value) > 0 else None


def _positive(value: Any) -> float | None:
    real = isinstance(value, Real) and value is not True
    return float(value) if real and 0 < float(value) < np.inf else None


def _among(choices: tuple[Any, ...], value: Any) -> Any:
    return next((choice for choice in choices if str(value).lower() == str(choice).lower()), None)


def _numbers(allowed: Callable[[Floats], Any], value: Any) -> tuple[float, ...] | None:
    with suppress(TypeError, ValueError):
        numbers = np.atleast_1d(np.asarray(value, dtype=float))
        if not isinstance(value, bool) and numbers.shape in ((1,), (2,), (3,)) and np.isfinite(numbers).all():
            return tuple(numbers.tolist()) if np.all(allowed(numbers)) else None
    return None


def _units(value: Any) -> tuple[str | None, ...] | None:
    pair = tuple(map(length_unit, map(str, value if isinstance(value, list | tuple) else [value] * 2)))
    return pair if len(pair) == 2 and all(pair) else None


def _axes(pattern: str, value: Any) -> str | None:
    axes = str(value).lower()
    spatial = "".join(sorted(re.sub("[tcf]", "", axes))) in ("xy", "xyz", "p")
    return axes if spatial and len(set(axes)) == len(axes) and re.fullmatch(pattern, axes) else None


def _labels(checked: Callable[[Any], Any], value: Any) -> tuple[Any, ...] | None:
    """Entries that differ, among which null may stand."""
    entries = list(value) if isinstance(value, list | tuple | np.ndarray) else [value]
    labels = [checked(entry) for entry in entries if entry is not None]
    if not labels or None in labels or len({str(label).lstrip("-") for label in labels}) < len(labels):
        return None
    return tuple(None if entry is None else checked(entry) for entry in entries)


def _direction(value: Any) -> str | None:
    found = re.fullmatch(r"(-?)u?([xyzijk])", str(value).lower())
    return found[1] + found[2] if found else None


def _wrap(value: Any) -> float | None:
    return 2 * np.pi * value if isinstance(value, bool) else _positive(value)


# For each option: what gives its plain value, or `None` if it has none; and what it must be.
_Table = dict[str, tuple[Callable[[Any], Any], str]]
_PER_AXIS = "or one for each of x, y and z"
_SHARED: _Table = {
    "dim": (partial(_among, (2, 3)), "one of 2, 3"),
    "columns": (lambda value: value, ""),
    "units": (_units, f"one unit, or two as in [mm, um]. The units are {', '.join(UNIT_NAMES)}"),
    "pixel_size": (partial(_numbers, lambda numbers: numbers > 0), f"a positive number, {_PER_AXIS}"),
    "decimal": (partial(_among, (".", ",")), "one of '.', ','"),
    "spacing": (partial(_numbers, np.abs), f"a number other than zero, {_PER_AXIS}"),
    "origin": (partial(_numbers, np.isfinite), f"a number, {_PER_AXIS}"),
    "drop_zeros": (partial(_among, (True, False)), "true or false"),
}
OPTIONS: _Table = _SHARED | {
    "positions": (partial(_among, ("reference", "deformed")), "one of 'reference', 'deformed'"),
    "axes": (partial(_axes, "t?[xyz]+t?"), "like yx, zyx or xyz, with t first or last for frames"),
    "incremental": _SHARED["drop_zeros"],
    "frame": (whole_from_one, "a whole number from 1"),
}
LETTERS = "t is for phase offsets, c for components, f for frequencies and p for a list of points"
WAVE_OPTIONS: _Table = _SHARED | {
    "axes": (partial(_axes, ".*"), f"like yxt or yxztcf, where {LETTERS}"),
    "slice": OPTIONS["frame"],
    "components": (partial(_labels, _direction), "like [z] or [x, -y, null], each of x, y, z, i, j, k once"),
    "frequencies": (partial(_labels, _positive), "like [50, null, 70], in Hz and each once"),
    "mask": (lambda value: value, ""),
    "wrap": (_wrap, "true for wrapped radians, one turn of phase such as 360 or 4096, or false"),
}


def checked_options(given: Mapping[str, Any], *, wave: bool = False) -> Options:
    """Options from keyword arguments. `None` stands for the default."""
    table, kind = (WAVE_OPTIONS, "wave's") if wave else (OPTIONS, "data")
    plain: dict[str, Any] = {}
    for name, value in given.items():
        if name not in table:
            raise InputError(f"`{name}` is not an option of a {kind} file. {suggestion(name, table)}")
        plain[name] = None if value is None else table[name][0](value)
        if plain[name] is None and value is not None:
            raise InputError(f"`{name}` must be {table[name][1]}, not {value!r}.")
    return replace(Options(**plain), columns=_checked_columns(given.get("columns"), wave), wave=wave)


def checked_role(name: object, where: str, wave: bool) -> str:
    """A role; for a wave also a part of one, such as `uz_re`. A bare part is one of `values`."""
    stem, part = split_part(str(name)) if wave else (str(name), "")
    role = _ALIASES.get(stem.lower(), stem.lower()) or "values" * bool(part)
    roles = (*COMPONENTS, "values") if part else (*LENGTHS, *MARKS, ID, *VECTORS)
    if role not in roles:
        raise InputError(f"`{name}` in {where} is not {'a part of ' * bool(part)}one of {', '.join(roles)}.")
    return f"{role}_{part}" if part else role


def _checked_columns(value: Any, wave: bool) -> Columns:
    columns: Columns = {}
    if isinstance(value, Iterable) and not isinstance(value, str | Mapping):
        pairs = [(role, number) for number, role in enumerate(value, 1) if role not in _SKIPPED]
        columns = dict.fromkeys(LENGTHS)
    elif value is None or isinstance(value, Mapping):
        pairs = list((value or {}).items())
    else:
        raise InputError(f"`columns` must be like [x, y, ux, uy] or {{x: NAME, ux: NAME}}, not {value!r}.")
    for name, given in pairs:
        role, column = checked_role(name, "`columns`", wave), whole_from_one(given) or given
        if not (column is None or isinstance(column, str) or whole_from_one(column)):
            raise InputError(f"`columns.{name}` must be a name or a column number from 1, not {column!r}.")
        if columns.get(role) is not None or (column is not None and column in columns.values()):
            raise InputError(f"`columns` repeats `{name}` or its column. Give each once.")
        columns[role] = column
    return columns


def with_dim(given: Mapping[str, Any], dim: int | None) -> dict[str, Any]:
    """The options as given, with the model's dimension if there is a model."""
    if dim and given.get("dim", dim) != dim:
        raise InputError(f"`dim` is {given['dim']!r}, but material.model is {dim}D. Remove it.")
    return {"dim": dim, **given}
