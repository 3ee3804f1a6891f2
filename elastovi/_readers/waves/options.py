"""The options of the wave reader, checked."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from elastovi._errors import InputError
from elastovi._readers.options import (
    Options,
    checked_columns,
    checked_count,
    checked_options,
    checked_role,
    suggestion,
)
from elastovi._readers.parts import split_part
from elastovi._readers.reading import COMPONENTS

_SHARED = ("dim", "units", "pixel_size", "decimal", "spacing", "origin", "drop_zeros")
WAVE_OPTIONS = (*_SHARED, "columns", "axes", "slice", "components", "frequencies", "mask", "wrap")


@dataclass(frozen=True)
class WaveOptions:
    """How to read a wave. docs/vibration.md describes each option.

    Attributes:
        shared: those that static data have too.
        wrap: one turn of phase in the file's numbers; 0 if the numbers are not wrapped.
    """

    shared: Options
    folder: Path
    axes: str | None = None
    slice: int | None = None
    components: tuple[str | None, ...] | None = None
    frequencies: tuple[float | None, ...] | None = None
    mask: Any = None
    wrap: float | None = None


def checked_wave_options(given: Mapping[str, Any], folder: Path) -> WaveOptions:
    for name in given:
        if name not in WAVE_OPTIONS:
            raise InputError(f"`{name}` is not an option of a wave's file. {suggestion(name, WAVE_OPTIONS)}")
    shared = checked_options({name: given.get(name) for name in _SHARED})
    return WaveOptions(
        shared=replace(shared, columns=checked_columns(given.get("columns"), wave_role)),
        folder=folder,
        axes=_axes(given.get("axes")),
        slice=checked_count(given, "slice"),
        components=_labels(given, "components", _direction, "[z] or [x, -y, null], from x, y, z, i, j and k"),
        frequencies=_labels(given, "frequencies", _positive, "[50, null, 70], in Hz"),
        mask=given.get("mask"),
        wrap=_wrap(given.get("wrap")),
    )


def wave_role(name: object, where: str) -> str:
    """A role of static data, or a part of one, such as `uz_re`. A bare part is one of `values`."""
    stem, part = split_part(str(name))
    role = checked_role(stem or ("values" if part else name), where)
    if part and role not in (*COMPONENTS, "values"):
        raise InputError(f"`{name}` in {where}: only ux, uy, uz and values have parts, as in uz_re.")
    return f"{role}_{part}" if part else role


def resolved(name: Any, folder: Path) -> Path:
    """The path of a file that a case names. One written on Windows separates folders with backslashes."""
    if not isinstance(name, str | os.PathLike):
        raise InputError(
            f"expected the path of a file, or one for each part as in {{re: ..., im: ...}}; got {name!r}."
        )
    path, portable = folder / os.path.expanduser(name), folder / str(name).replace("\\", "/")
    return portable if os.path.exists(portable) and not os.path.exists(path) else path


def _axes(value: Any) -> str | None:
    if value is None:
        return None
    axes = str(value).lower()
    space = "".join(sorted(re.sub("[tcf]", "", axes)))
    if len(set(axes)) < len(axes) or space not in ("xy", "xyz", "p"):
        raise InputError(
            f"`axes` must be like yxt or yxztcf, not {value!r}. It has x, y and z, or p for a list of "
            "points; and t for phase offsets, c for components and f for frequencies."
        )
    return axes


def _labels(given: Mapping[str, Any], name: str, checked: Any, example: str) -> tuple[Any, ...] | None:
    value = given.get(name)
    if value is None:
        return None
    entries = list(value) if isinstance(value, list | tuple | np.ndarray) else [value]
    labels = [checked(entry) for entry in entries if entry is not None]
    if not labels or None in labels or len({str(label).lstrip("-") for label in labels}) < len(labels):
        raise InputError(f"`{name}` must be like {example}, each once; not {value!r}.")
    return tuple(None if entry is None else checked(entry) for entry in entries)


def _direction(value: Any) -> str | None:
    found = re.fullmatch(r"(-?)u?([xyzijk])", str(value).lower())
    return found[1] + found[2] if found else None


def _positive(value: Any) -> float | None:
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return float(value) if is_number and 0 < value < np.inf else None


def _wrap(value: Any) -> float | None:
    if value is None or value is False:
        return None if value is None else 0.0
    if (turn := 2 * np.pi if value is True else _positive(value)) is None:
        raise InputError(
            "`wrap` must be true for wrapped radians, one turn of phase such as 360 or 4096, or false; "
            f"not {value!r}."
        )
    return turn
