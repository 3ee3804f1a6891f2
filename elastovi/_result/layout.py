"""The arrays of a result: their names on disk and their shapes."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

FORMAT_VERSION = 1

AXES = "xyz"
STRESS_COMPONENTS = {2: ("xx", "yy", "xy"), 3: ("xx", "yy", "zz", "yz", "xz", "xy")}

ELEMENT_FIELDS = (
    "modulus",
    "modulus_low",
    "modulus_high",
    "precision",
    "discrepancy",
    "discrepancy_low",
    "discrepancy_high",
    "flagged",
)
DISPLACEMENT_FIELDS = ("displacement", "displacement_std")
STRESS_FIELDS = ("stress", "stress_std", "stress_error", "stress_error_std")
PUBLIC_ARRAYS = ("nodes", "cells", *ELEMENT_FIELDS, *DISPLACEMENT_FIELDS, *STRESS_FIELDS)
_CURVE = ("_curve_strain", "_curve_stress", "_curve_low", "_curve_high")
_FRAMES = ("_frames_entry", "_frames_force", "_frames_strain", "_frames_load", "_frames_unloading")
_TAKEN = (*PUBLIC_ARRAYS, "file", "allow_pickle")  # The last two are arguments of numpy.savez.


def with_ends(*names: str) -> list[str]:
    """The keys of each field's median and of its interval's two ends."""
    return [name + end for name in names for end in ("", "_low", "_high")]


def map_names(keys: Iterable[str]) -> list[str]:
    """The mapped constants, from the keys of their medians and ends."""
    keys = list(keys)
    ends = {end for key in keys for end in with_ends(key)[1:]}
    return [key for key in keys if key not in ends]


def fault(arrays: Mapping[str, Any], maps: Any = ()) -> str | None:
    """Say why these arrays are not those of one result with these maps, or give `None` if they are."""
    if not isinstance(maps, list | tuple):
        return f"its maps are {maps!r}, not a list of names"
    for name in maps:
        if not isinstance(name, str) or not name.isidentifier() or name.startswith("_") or name in _TAKEN:
            return f"a map may not have the name {name!r}"
    curve = _CURVE if any(name in arrays for name in _CURVE) else ()
    frames = _FRAMES if any(name in arrays for name in _FRAMES) else ()
    if missing := [
        name for name in (*PUBLIC_ARRAYS, "_draws", *with_ends(*maps), *curve, *frames) if name not in arrays
    ]:
        return f"it lacks {', '.join(missing)}"
    for name, array in arrays.items():
        if array.dtype.kind not in {"cells": "iu", "flagged": "b"}.get(name, "biuf"):
            return f"{name} has the type {array.dtype}"
    nodes, cells = arrays["nodes"], arrays["cells"]
    if nodes.ndim != 2 or nodes.shape[1] not in STRESS_COMPONENTS:
        return f"nodes has the shape {nodes.shape}, not (nodes, 2 or 3)"
    dim, elements, loads = nodes.shape[1], cells.shape[:1], arrays["displacement"].shape[:1]
    shapes = {
        "cells": (*elements, dim + 1),
        **dict.fromkeys((*ELEMENT_FIELDS, *with_ends(*maps)), elements),
        **dict.fromkeys(DISPLACEMENT_FIELDS, (*loads, *nodes.shape)),
        **dict.fromkeys(STRESS_FIELDS, (*loads, *elements, len(STRESS_COMPONENTS[dim]))),
    }
    if arrays["_draws"].size:
        shapes["_draws"] = (*arrays["_draws"].shape[:1], *elements)
    if curve:
        points, curves = arrays[curve[0]].size, 2 if arrays[curve[1]].shape[:1] == (2,) else 1
        shapes |= {curve[0]: (points,), **dict.fromkeys(curve[1:], (curves, points))}
    if frames:
        shapes |= dict.fromkeys(frames, (arrays[frames[0]].size,))
    for name, shape in shapes.items():
        if arrays[name].shape != shape:
            return f"{name} has the shape {arrays[name].shape}, not {shape}"
    if not cells.size or np.min(cells) < 0 or np.max(cells) >= len(nodes):
        return "cells does not index the nodes"
    return None
