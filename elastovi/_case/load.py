"""The checks of one load that need no mesh."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from elastovi._arrays import Floats
from elastovi._case.boundary import checked_boundary, free_boundary
from elastovi._case.case import Boundary, Load, Material
from elastovi._case.frames.keys import (
    check_boundary,
    checked_forces,
    checked_frames,
)
from elastovi._case.material import dimension, moving_axes
from elastovi._case.rigid import FEWEST_POINTS
from elastovi._case.stereo import flattened
from elastovi._case.values import (
    AXES,
    array_of,
    components,
    is_list,
    keys_of,
    labelled,
    numbers,
    positive,
    real_array,
    shown,
    uncertainty,
)
from elastovi._errors import InputError
from elastovi._readers.dimension import fills_volume

MOST_LOADS = 200


def listed(value: Any, key: str) -> list[Any]:
    """The entries of a list; a lone entry counts as a list of one."""
    if isinstance(value, Mapping | Load | Boundary):
        return [value]
    if value is not None and not is_list(value):
        raise InputError(f"{key} must be a list, each entry starting with '- '; got {shown(value)}.")
    entries = [] if value is None else list(value)
    if key == "loads" and len(entries) > MOST_LOADS:
        raise InputError(
            f"loads has {len(entries)} entries, and the limit is {MOST_LOADS}. Keep a few levels."
        )
    return entries


def checked_load(load: Any, key: str, material: Material, notices: list[str]) -> Load:
    given, dim = keys_of(load, Load, key), dimension(material)
    noise = _checked_noise(given.get("noise", "auto"), f"{key}.noise", len(moving_axes(material)))
    window = _checked_window(given["window"], f"{key}.window", dim) if "window" in given else None
    doubt = uncertainty(given.get("force_uncertainty", 0.0), f"{key}.force_uncertainty")
    if "frequency" in given:
        return replace(_checked_wave(given, key, material), noise=noise, window=window)
    if material.model == "antiplane":
        raise InputError(f"{key}.frequency is missing. antiplane is a model of vibration: give it, in Hz.")
    if getattr(getattr(given.get("values"), "dtype", None), "kind", "") == "c":
        raise InputError(f"{key}.frequency is missing. Complex values are a vibration: give it, in Hz.")
    if window and "points" not in given:
        raise InputError(f"{key}.window describes data, and this load has none. Remove it.")
    if "frames" in given and "values" in given:
        raise InputError(f"{key} has both values and frames. Keep one.")
    if "forces" in given and "frames" not in given:
        raise InputError(f"{key}.forces needs frames. The force of a single field goes in its boundary.")
    if ("points" in given) != ("values" in given or "frames" in given):
        raise InputError(
            f"{key} needs both points and {'frames' if 'frames' in given else 'values'}, or neither."
        )
    data = _checked_data(given, key, dim, notices) if "points" in given else {}
    if "forces" in given:
        data["forces"] = checked_forces(given["forces"], len(data["frames"]), f"{key}.forces")
    boundary = tuple(
        checked_boundary(entry, f"{key}.boundary.{index}", dim)
        for index, entry in enumerate(listed(given.get("boundary"), f"{key}.boundary"))
    )
    check_boundary(boundary, key, frames="frames" in data, forces="forces" in data)
    return Load(**data, noise=noise, boundary=boundary, window=window, force_uncertainty=doubt)


def _checked_wave(given: Mapping[str, Any], key: str, material: Material) -> Load:
    frequency = positive(given["frequency"], f"{key}.frequency")
    dim, count = dimension(material), len(moving_axes(material))
    for name in ("frames", "forces", "force_uncertainty"):
        if name in given and (is_list(given[name]) or given[name]):
            raise InputError(f"{key}.{name} is for a static test, but this load has a frequency. Remove one.")
    if "points" not in given or "values" not in given:
        raise InputError(f"{key} has a frequency but no data. Vibration has no forward problem: give a wave.")
    points, values = (
        _table(given["points"], f"{key}.points", dim),
        array_of(complex, given["values"], f"{key}.values"),
    )
    values = _table(values[:, None] if values.ndim == count == 1 else values, f"{key}.values", count, complex)
    if len(points) != len(values):
        raise InputError(f"{key} has {len(points)} points but {len(values)} rows of values.")
    boundary = tuple(
        free_boundary(entry, f"{key}.boundary.{index}", dim, count)
        for index, entry in enumerate(listed(given.get("boundary"), f"{key}.boundary"))
    )
    return Load(points=points, values=values, frequency=frequency, boundary=boundary)


def _checked_window(window: Any, key: str, dim: int) -> tuple[float, ...]:
    sides = numbers(window, key, AXES[:dim]) if is_list(window) else [window] * dim
    return tuple(positive(side, key) for side in sides)


def _checked_data(given: Mapping[str, Any], key: str, dim: int, notices: list[str]) -> dict[str, Any]:
    """`points`, and `values` or `frames`. Stereo data come back in their plane."""
    points = real_array(given["points"], f"{key}.points")
    points = _table(points, f"{key}.points", 3 if dim == 2 and _is_surface(points) else dim)
    if "frames" in given:
        stack = checked_frames(given["frames"], points, f"{key}.frames")
    else:
        stack = _table(given["values"], f"{key}.values", points.shape[1])[None]
        if len(points) != stack.shape[1]:
            raise InputError(f"{key} has {len(points)} points but {stack.shape[1]} rows of values.")
    if points.shape[1] > dim:
        points, stack, said = flattened(points, np.where(np.isfinite(stack), stack, np.nan))
        notices += labelled(said, key)
    return {"points": points} | ({"frames": stack} if "frames" in given else {"values": stack[0]})


def _is_surface(points: Floats) -> bool:
    if points.ndim != 2 or points.shape[1] != 3:
        return False
    placed = points[np.isfinite(points).all(axis=1)]
    return len(placed) >= FEWEST_POINTS and not fills_volume(placed)


def _table(value: Any, key: str, dim: int, kind: type = float) -> np.ndarray:
    table = array_of(kind, value, key)
    if table.ndim == 2 and table.shape[1] == dim:
        return table
    mend = "Check material.model, and fill a component that was not measured with NaN."
    if table.ndim == 2 and table.shape[0] == dim:
        mend = "Transpose it."
    raise InputError(f"{key} must have the shape (points, {dim}); got {table.shape}. {mend}")


def _checked_noise(noise: Any, key: str, dim: int) -> str | float | tuple[float | None, ...]:
    def is_auto(value: Any) -> bool:
        return isinstance(value, str) and value.lower() == "auto"

    if is_auto(noise):
        return "auto"
    if isinstance(noise, str) and noise.isalpha():
        raise InputError(f"{key} must be auto, a standard deviation, or one per component; got '{noise}'.")
    if not is_list(noise):
        return positive(noise, key)
    levels = components([None if is_auto(level) else level for level in noise], key, dim)
    return tuple(None if level is None else positive(level, key) for level in levels)
