"""The checks of one load that need no mesh."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np

from elastovi._arrays import Floats
from elastovi._case.boundary import checked_boundary, frame_key, free_boundary
from elastovi._case.case import Boundary, Load, Material
from elastovi._case.frames.selection import count_fault
from elastovi._case.material import dimension, moving_axes
from elastovi._case.motion.rigid import FEWEST_POINTS
from elastovi._case.motion.stereo import flattened
from elastovi._case.pictures import from_images
from elastovi._case.values import (
    array_of,
    components,
    is_list,
    keys_of,
    keyword,
    labelled,
    number,
    numbers,
    optional,
    positive,
    shown,
    steps,
    uncertainty,
    with_checks,
)
from elastovi._errors import InputError
from elastovi._readers.dimension import fills_volume

MOST_LOADS = 200
_OPEN = (-np.inf, np.inf)
_STATIC = "is for a static test, but this load has a frequency. Remove one."
_STATIC_KEYS = ("frames", "forces", "force_range", "force_uncertainty", "body_force")
_RULES = {
    **{f"frequency {name}": f"{{key}}.{name} {_STATIC}" for name in _STATIC_KEYS},
    "frequency !values": "{key} has a frequency but no data. Vibration has no forward problem: give a wave.",
    "push !time_step": "{key}.push is for the movie of a transient wave. Give time_step too, or remove it.",
    "window !points": "{key}.window describes data, and this load has none. Remove it.",
    "spacing points": "{key}.spacing is for a forward problem, and this load has data. Remove it.",
    "frames values": "{key} has both values and frames. Keep one.",
    "forces !frames": "{key}.forces needs frames. The force of a single field goes in its boundary.",
    "force_range !forces": "{key}.force_range chooses among frames by their force. Give frames and forces.",
    "frames !points": "{key} needs both points and frames, or neither.",
    "values !points": "{key} needs both points and values, or neither.",
    "points !values !frames": "{key} needs both points and values, or neither.",
}


def listed(value: Any, key: str) -> list[Any]:
    """The entries of a list; a lone entry counts as a list of one."""
    if isinstance(value, Mapping | Load | Boundary):
        return [value]
    if value is not None and not is_list(value):
        raise InputError(f"{key} must be a list, each entry starting with '- '; got {shown(value)}.")
    entries = [] if value is None else list(value)
    if key == "loads" and len(entries) > MOST_LOADS:
        raise InputError(f"loads has {len(entries)} entries, and the limit is {MOST_LOADS}. Keep a few.")
    return entries


def checked_load(load: Any, key: str, material: Material, notices: list[str]) -> Load:
    given, dim, count = keys_of(load, Load, key), dimension(material), len(moving_axes(material))
    if "images" in given:
        field, names = from_images(given, key, dim, Path())
        given |= {"points": field.points, "frames" if names else "values": field.values}
        notices += field.notices
    if isinstance(std := given.get("force_uncertainty"), Real) and std == 0:
        del given["force_uncertainty"]
    if isinstance(sides := given.get("window"), str) and keyword(sides) == "auto":
        del given["window"]
    if "frequency" not in given and material.model == "antiplane":
        raise InputError(f"{key}.frequency is missing. antiplane is a model of vibration: give it, in Hz.")
    if "frequency" not in given and getattr(getattr(given.get("values"), "dtype", None), "kind", "") == "c":
        raise InputError(f"{key}.frequency is missing. Complex values are a vibration: give it, in Hz.")
    entry = partial(free_boundary, count=count) if "frequency" in given else checked_boundary
    checks: dict[str, Any] = {
        "points": array_of,
        "values": partial(array_of, kind=complex if "frequency" in given else float),
        "frames": _checked_frames,
        "forces": _checked_forces,
        "force_range": _checked_range,
        "noise": partial(_checked_noise, count=count),
        "boundary": lambda own, key: tuple(
            entry(one, f"{key}.{i}", dim) for i, one in enumerate(listed(own, key))
        ),
        "window": partial(_checked_window, dim=dim),
        "force_uncertainty": uncertainty,
        "frequency": positive,
        "spacing": partial(steps, dim=dim),
        "body_force": partial(components, dim=dim, check=number),
    }
    checked = Load()
    vars(checked).update(with_checks(given, key, checks, _RULES))  # without another copy of the frames
    if checked.spacing and checked.noise in ("auto", (None,) * count):
        raise InputError(f"{key}.spacing plans an experiment, which needs its noise. Give {key}.noise.")
    for index, part in enumerate(checked.boundary):
        if (name := frame_key(part)) and checked.forces is None:
            mend = f"the frames state no force. Give {key}.forces."
            if checked.frames is None:
                mend = f"{key} has no frames. Give the {name} as a number, or frames in place of the data."
            raise InputError(f"{key}.boundary.{index}.{name} says frame, but {mend}")
    if material.model == "axisymmetric":
        vars(checked).update(boundary=_axial(checked, key))
    if checked.points is not None:
        vars(checked).update(_fitting_data(checked, key, dim, count, notices))
    return checked


def _axial(load: Load, key: str) -> tuple[Boundary, ...]:
    """The entries without their x forces. Over a ring those sum to zero, whatever the friction."""
    if load.frequency:
        raise InputError(f"{key} vibrates, but axisymmetric is for static loads. Use antiplane or solid.")
    if any(one and one[0] for one in (load.body_force, *(entry.force for entry in load.boundary))):
        raise InputError(f"{key}: under axisymmetric, force and body_force act along y. Write 0 for x.")
    return tuple(replace(entry, force=entry.force and (None, entry.force[1])) for entry in load.boundary)


def _fitting_data(load: Load, key: str, dim: int, count: int, notices: list[str]) -> dict[str, Any]:
    """A load's arrays, if their shapes agree. Stereo data come back in their plane."""
    points, values, frames = np.asarray(load.points), load.values, load.frames
    stereo = dim == 2 and load.frequency is None and _is_surface(points)
    _check_columns(points, f"{key}.points", dim + stereo)
    if values is not None:
        values = values[:, None] if values.ndim == count == 1 else values
        _check_columns(values, f"{key}.values", count + stereo)
        if len(points) != len(values):
            raise InputError(f"{key} has {len(points)} points but {len(values)} rows of values.")
    stack = np.asarray(frames) if values is None else values[None]
    if values is None and (stack.shape[1:] != points.shape or not len(stack)):
        raise InputError(
            f"{key}.frames must have the shape (frames, {', '.join(map(str, points.shape))}); got "
            f"{stack.shape}. Fill the points that a frame lacks with NaN."
        )
    if load.forces is not None and len(load.forces) not in (len(stack), len(stack) + 1):
        raise InputError(count_fault(f"{key}.forces", len(load.forces), len(stack)))
    if stereo:
        points, stack, said = flattened(points, np.where(np.isfinite(stack), stack, np.nan))
        notices += labelled(said, key)
    return {"points": points} | ({"frames": stack} if values is None else {"values": stack[0]})


def _is_surface(points: Floats) -> bool:
    if points.ndim != 2 or points.shape[1] != 3:
        return False
    placed = points[np.isfinite(points).all(axis=1)]
    return len(placed) >= FEWEST_POINTS and not fills_volume(placed)


def _check_columns(table: np.ndarray, key: str, count: int) -> None:
    if table.ndim != 2 or table.shape[1] != count:
        mend = "Check material.model, and fill a component that was not measured with NaN."
        mend = "Transpose it." if table.ndim == 2 and len(table) == count else mend
        raise InputError(f"{key} must have the shape (points, {count}); got {table.shape}. {mend}")


def _checked_frames(frames: Any, key: str) -> Floats:
    """An array of float64 is not copied: it may be large, and is never written to."""
    if isinstance(frames, str):
        raise InputError(f"{key} must be an array in Python. Files of frames are read by load_case.")
    return frames if type(frames) is np.ndarray and frames.dtype == float else array_of(frames, key)


def _checked_forces(forces: Any, key: str) -> Floats:
    """One force a frame, NaN where there is none; or one more, for a reference that is not a frame."""
    if not is_list(forces):
        raise InputError(
            f"{key} must be a list with one force a frame, or in a case file {{file: LOG, column: N}}; "
            f"got {shown(forces)}."
        )
    return np.array([optional(force, f"{key}.{index}") for index, force in enumerate(forces)], dtype=float)


def _checked_range(bounds: Any, key: str) -> tuple[float, ...]:
    """In rising order, as a push may be typed either way. `None` leaves an end open."""
    low, high = numbers(bounds, key, ("low", "high"), lambda x, key: x if x in _OPEN else optional(x, key))
    return tuple(sorted((-np.inf if low is None else low, np.inf if high is None else high)))


def _checked_noise(noise: Any, key: str, count: int) -> str | float | tuple[float | None, ...]:
    def level(value: Any, key: str) -> float | None:
        return None if keyword(value) == "auto" or optional(value, key) is None else positive(value, key)

    if isinstance(noise, str) and noise.isalpha() and keyword(noise) != "auto":
        raise InputError(f"{key} must be auto, a standard deviation, or one per component; got '{noise}'.")
    if is_list(noise):
        return components(noise, key, count, level)
    return "auto" if keyword(noise) == "auto" else positive(noise, key)


def _checked_window(sides: Any, key: str, dim: int) -> tuple[float | None, ...]:
    def side(value: Any, key: str) -> float:
        if isinstance(value, str) or number(value, key) < 0:
            raise InputError(f"{key} must be auto, a length, or 0 for none; got {shown(value)}.")
        return number(value, key)

    return components(sides, key, dim, side) if is_list(sides) else (side(sides, key),) * dim
