"""The checks of one boundary entry that need no mesh."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from elastovi._case.case import Boundary
from elastovi._case.frames.keys import (
    force_components,
    says_frame,
)
from elastovi._case.values import (
    components,
    corners,
    is_list,
    keys_of,
    number,
    section,
    shown,
)
from elastovi._errors import InputError

BOUNDARY_KINDS = ("traction", "force", "displacement")


def checked_boundary(entry: Any, key: str, dim: int) -> Boundary:
    given = keys_of(entry, Boundary, key, required=("where",))
    if says_frame(given.get("traction")) or says_frame(given.get("displacement")):
        raise InputError(f"{key}: frame stands for a total force. Write it under force.")
    known: dict[str, Any] = {
        kind: (force_components if kind == "force" else components)(given[kind], f"{key}.{kind}", dim)
        for kind in BOUNDARY_KINDS
        if kind in given
    }
    if not known:
        raise InputError(f"{key} says nothing. Add traction, force or displacement.")
    parts = list(given["where"]) if is_list(given["where"]) else [given["where"]]
    if not parts:
        raise InputError(f"{key}.where is empty. Name a side, holes, a group of the mesh, or a box.")
    return Boundary(where=tuple(_checked_part(part, f"{key}.where", dim) for part in parts), **known)


def _checked_part(part: Any, key: str, dim: int) -> str | dict[str, Any]:
    if isinstance(part, str | int) and not isinstance(part, bool):
        return str(part)
    if not isinstance(part, Mapping):
        raise InputError(
            f"{key} must be a name, {{box: [[lower], [upper]]}}, or a list of those; got {shown(part)}."
        )
    return {"box": corners(section(part, key, ("box",), ("box",))["box"], f"{key}.box", dim, flat=True)}


def free_boundary(entry: Any, key: str, dim: int, count: int) -> Boundary:
    given = keys_of(entry, Boundary, key, required=("where",))
    traction = given.get("traction", ())
    # Zero is zero, however many components of it a slice was given.
    if count == 1 and is_list(traction) and {number(item, f"{key}.traction") for item in traction} == {0}:
        given["traction"] = [0.0] * dim
    elif count == 1 and "traction" in given:
        raise InputError(f"{key}.traction can only be [0], a free edge, for antiplane. Else leave it out.")
    checked = checked_boundary(given, key, dim)
    if checked.force or checked.displacement or not checked.traction or any(checked.traction):
        raise InputError(
            f"{key}: vibration takes only zero traction, for a free surface. Leave out the driven and the "
            "held parts: the wave itself says how they move."
        )
    return replace(checked, traction=checked.traction[:count])
