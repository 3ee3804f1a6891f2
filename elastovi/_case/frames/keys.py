"""The checks of a load's `frames` and `forces`, and the word `frame` in its boundary entries."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from elastovi._arrays import Floats
from elastovi._case.case import Boundary
from elastovi._case.values import components, is_list, number, real_array, shown
from elastovi._errors import InputError

_SIGNS = {"frame": 1.0, "-frame": -1.0}


def checked_frames(frames: Any, points: Floats, key: str) -> Floats:
    """(frames, points, dim). An array of float64 is not copied: it may be large, and is never written to."""
    if isinstance(frames, str):
        raise InputError(f"{key} must be an array in Python. Files of frames are read by load_case.")
    plain = type(frames) is np.ndarray and frames.dtype == float
    stack = frames if plain else real_array(frames, key)
    if stack.shape[1:] != points.shape or not len(stack):
        raise InputError(
            f"{key} must have the shape (frames, {', '.join(map(str, points.shape))}); got {stack.shape}. "
            "Fill the points that a frame lacks with NaN."
        )
    return stack


def checked_forces(forces: Any, frames: int, key: str) -> Floats:
    """One force a frame, NaN where there is none; or one more, for a reference that is not a frame."""
    if not is_list(forces):
        raise InputError(
            f"{key} must be a list with one force a frame, or in a case file {{file: LOG, column: N}}; "
            f"got {shown(forces)}."
        )
    if len(forces) not in (frames, frames + 1):
        raise InputError(count_fault(key, len(forces), frames))
    gaps = [force is None or (isinstance(force, float | np.floating) and np.isnan(force)) for force in forces]
    return np.array([np.nan if gaps[i] else number(force, f"{key}.{i}") for i, force in enumerate(forces)])


def count_fault(key: str, forces: int, frames: int) -> str:
    return (
        f"{key} has {forces} forces, but there are {frames} frames. Give one force a frame, or match a log "
        "to the frames by time with `time: COLUMN`."
    )


def force_components(value: Any, key: str, dim: int) -> tuple[float | str | None, ...]:
    """Like `components`, with `frame` and `-frame` kept as words."""
    words = [_word(item) for item in value] if is_list(value) else []
    rest = [None if word else item for word, item in zip(words, value, strict=True)] if words else value
    return tuple(word or item for word, item in zip(words, components(rest, key, dim), strict=False))


def says_frame(values: Any) -> bool:
    return is_list(values) and any(map(_word, values))


def has_amounts(entry: Boundary) -> bool:
    """Whether it gives a number other than zero, which can hold for one load level only."""
    values = [*(entry.force or ()), *(entry.traction or ()), *(entry.displacement or ())]
    return any(value for value in values if not isinstance(value, str))


def check_boundary(boundary: Sequence[Boundary], key: str, *, frames: bool, forces: bool) -> None:
    """Refuse a `frame` that stands for nothing."""
    for index, entry in enumerate(boundary):
        if says_frame(entry.force) and not frames:
            raise InputError(
                f"{key}.boundary.{index}.force says frame, but {key} has no frames. Give the force as a "
                "number, or give frames in place of the data."
            )
        if says_frame(entry.force) and not forces:
            raise InputError(
                f"{key}.boundary.{index}.force says frame, but the frames state no force. Give {key}.forces."
            )


def at_force(boundary: Sequence[Boundary], force: float) -> tuple[Boundary, ...]:
    """The entries with this force in place of `frame`."""
    return tuple(
        replace(entry, force=tuple(_SIGNS[x] * force if isinstance(x, str) else x for x in entry.force))
        if entry.force
        else entry
        for entry in boundary
    )


def _word(item: Any) -> str | None:
    word = item.lower().replace(" ", "").replace("\u2212", "-") if isinstance(item, str) else None
    return word if word in _SIGNS else None
