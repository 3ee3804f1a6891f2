"""The arrays of a result: their names on disk and their shapes."""

from collections.abc import Mapping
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


def fault(arrays: Mapping[str, Any]) -> str | None:
    """Say why these arrays are not those of one result, or give `None` if they are."""
    if missing := [name for name in (*PUBLIC_ARRAYS, "_draws") if name not in arrays]:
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
        **dict.fromkeys(ELEMENT_FIELDS, elements),
        **dict.fromkeys(DISPLACEMENT_FIELDS, (*loads, *nodes.shape)),
        **dict.fromkeys(STRESS_FIELDS, (*loads, *elements, len(STRESS_COMPONENTS[dim]))),
    }
    if arrays["_draws"].size:
        shapes["_draws"] = (*arrays["_draws"].shape[:1], *elements)
    for name, shape in shapes.items():
        if arrays[name].shape != shape:
            return f"{name} has the shape {arrays[name].shape}, not {shape}"
    if not cells.size or np.min(cells) < 0 or np.max(cells) >= len(nodes):
        return "cells does not index the nodes"
    return None
