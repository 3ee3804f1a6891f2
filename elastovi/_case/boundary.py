"""The checks of a boundary entry that need no mesh, and the word `frame` in its force."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from elastovi._case.case import Boundary
from elastovi._case.values import (
    components,
    corners,
    is_list,
    keys_of,
    number,
    optional,
    section,
    shown,
    with_checks,
)
from elastovi._errors import InputError

_SIGNS = {"frame": 1.0, "-frame": -1.0}
_RULES = {
    "!traction !force !displacement !pressure": (
        "{key} says nothing. Add traction, force, displacement or pressure."
    ),
    "traction pressure": "{key} has a traction, but its pressure fixes that already. Keep one.",
}


def checked_boundary(entry: Any, key: str, dim: int) -> Boundary:
    given = keys_of(entry, Boundary, key, required=("where",))
    if says_frame(given.get("traction")) or says_frame(given.get("displacement")):
        raise InputError(f"{key}: frame stands for a total force or a pressure. Write it under force.")
    checks: dict[str, Any] = dict.fromkeys(("traction", "displacement"), partial(components, dim=dim))
    checks["force"] = partial(components, dim=dim, check=lambda item, key: _word(item) or optional(item, key))
    checks["pressure"] = lambda item, key: _word(item) or number(item, key)
    return Boundary(**with_checks(given, key, checks | {"where": partial(_checked_where, dim=dim)}, _RULES))


def _checked_where(where: Any, key: str, dim: int) -> tuple[str | dict[str, Any], ...]:
    if is_list(where) and not len(where):
        raise InputError(f"{key} is empty. Name a side, holes, rest, a group of the mesh, or a box.")
    return tuple(_checked_part(part, key, dim) for part in (where if is_list(where) else [where]))


def _checked_part(part: Any, key: str, dim: int) -> str | dict[str, Any]:
    if isinstance(part, str | int) and not isinstance(part, bool):
        return str(part)
    if not isinstance(part, Mapping):
        raise InputError(f"{key} must be a name, {{box: [lower, upper]}}, or a list; got {shown(part)}.")
    return {"box": corners(section(part, key, ("box",), ("box",))["box"], f"{key}.box", dim, flat=True)}


def free_boundary(entry: Any, key: str, dim: int, count: int) -> Boundary:
    given = keys_of(entry, Boundary, key, required=("where",))
    traction = given.get("traction", ())
    # Zero is zero, however many components of it a slice was given.
    if count == 1 and is_list(traction) and {optional(item, f"{key}.traction") for item in traction} == {0}:
        given["traction"] = [0.0] * dim
    elif count == 1 and "traction" in given:
        raise InputError(f"{key}.traction can only be [0], a free edge, for antiplane. Else leave it out.")
    checked = checked_boundary(given, key, dim)
    if checked.force or checked.displacement or not checked.traction or any(checked.traction):
        raise InputError(
            f"{key}: vibration takes only zero traction, for a free surface, and no force, pressure or "
            "displacement. Leave out the driven and the held parts: the wave itself says how they move."
        )
    return replace(checked, traction=checked.traction[:count])


def says_frame(values: Any) -> bool:
    return is_list(values) and any(map(_word, values))


def frame_key(entry: Boundary) -> str | None:
    """The key that says `frame`, if any does."""
    return "force" if says_frame(entry.force) else "pressure" if _word(entry.pressure) else None


def has_amounts(entry: Boundary) -> bool:
    """Whether it gives a number other than zero, which can hold for one load level only."""
    values = [*(entry.force or ()), *(entry.traction or ()), *(entry.displacement or ()), entry.pressure]
    return any(value for value in values if not isinstance(value, str))


def at_force(boundary: Sequence[Boundary], force: float) -> tuple[Boundary, ...]:
    """The entries with this force in place of `frame`."""

    def filled(value: float | str | None) -> float | None:
        return _SIGNS[value] * force if isinstance(value, str) else value

    return tuple(
        replace(one, force=one.force and tuple(map(filled, one.force)), pressure=filled(one.pressure))
        for one in boundary
    )


def _word(item: Any) -> str | None:
    word = item.lower().replace(" ", "").replace("\u2212", "-") if isinstance(item, str) else None
    return word if word in _SIGNS else None
