"""Changes to a case's mapping by dotted keys, such as `loads.0.noise`."""

import re
from collections.abc import Mapping
from os import PathLike
from typing import Any

from elastovi._case.values import is_list, shown
from elastovi._errors import InputError

_LISTS = ("loads", "boundary", "regions")


def overridden(document: Any, overrides: Mapping[str, Any]) -> Any:
    """A changed copy. Sections that the document leaves out are made; `None` removes a key's value."""
    if not isinstance(overrides, Mapping):
        raise InputError(f"overrides must map dotted keys to values; got {shown(overrides)}.")
    for key, value in overrides.items():
        steps = re.sub(r"\[(\d+)\]", r".\1", str(key)).split(".")
        document = _with_value(document, steps, 0, value)
    return document


def _with_value(parent: Any, steps: list[str], depth: int, value: Any) -> Any:
    """Copies along the path only, so that a list which two loads share by a YAML alias changes in one."""
    if depth == len(steps):
        return value
    step, owner = steps[depth], steps[depth - 1] if depth else ""
    where, key = ".".join(steps[:depth]) or "the case", ".".join(steps)
    if owner in ("data", "mesh") and isinstance(parent, str | PathLike):
        parent = {"file": parent}
    if owner == "frames" and not step.isdecimal() and (isinstance(parent, str | PathLike) or is_list(parent)):
        parent = {"files": parent}
    if owner in _LISTS and not is_list(parent):
        parent = [] if parent is None else [parent]
    if is_list(parent):
        if not step.isdecimal() or int(step) > len(parent):
            raise InputError(
                f"cannot set {key}: {where} is a list of {len(parent)}. "
                f"Follow it with an entry's number, counted from 0, as in {where}.0."
            )
        index, entries = int(step), list(parent)
        child = entries[index] if index < len(entries) else None
        return [*entries[:index], _with_value(child, steps, depth + 1, value), *entries[index + 1 :]]
    if parent is not None and not isinstance(parent, Mapping):
        raise InputError(f"cannot set {key}: {where} is {shown(parent)}, which has no parts. Set it whole.")
    mapping = dict(parent or {})
    return {**mapping, step: _with_value(mapping.get(step), steps, depth + 1, value)}
