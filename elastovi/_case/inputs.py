"""What a run was given: its case and the hashes of its files. Saved as YAML, that is a case file itself."""

import hashlib
import os
from collections.abc import Mapping
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any

import numpy as np
from skfem import Mesh

from elastovi._case.case import Case
from elastovi._errors import InputError
from elastovi._readers.ledger import noted, recording
from elastovi._readers.messages import some

_MOST_LISTED = 1000


def inputs(case: Case, hashes: Mapping[str, str]) -> dict[str, Any]:
    """The summary's entry. Names are relative to the folder of `source`, the case file."""
    record = dict(case._document) or {"case": plain(case), "source": None}
    folder = os.path.dirname(record["source"] or "")
    names = (path.removeprefix(folder + os.sep) if folder else path for path in hashes)
    files = zip(names, hashes.values(), strict=True)
    return record | {"files": [{"name": Path(name).as_posix(), "sha256": sha} for name, sha in files]}


def plain(value: Any) -> Any:
    """In the types of JSON and YAML. A large array gives way to its shape and hash."""
    if isinstance(value, Mesh):
        value = {"nodes": value.p.T, "cells": value.t.T}
    elif is_dataclass(value):
        value = {key: part for key, part in vars(value).items() if part is not None and key[0] != "_"}
    if isinstance(value, Mapping):
        return {plain(key): plain(part) for key, part in value.items()}
    if isinstance(value, np.ndarray) and (value.size > _MOST_LISTED or np.iscomplexobj(value)):
        return {"shape": list(value.shape), "sha256": hashlib.sha256(value.tobytes()).hexdigest()}
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [plain(part) for part in value]
    return value if isinstance(value, int | float | str | None) else getattr(value, "__name__", str(value))


def recorded(document: Mapping[str, Any]) -> tuple[Any, Path, dict[str, str]]:
    """The case, the case file's path and the hashes by name, from what `inputs` gave."""
    try:
        source, hashes = Path(document["source"]), {one["name"]: one["sha256"] for one in document["files"]}
    except (TypeError, KeyError):
        raise InputError("this record of a run names no case file, or is damaged. Give the case.") from None
    # Data that have moved, as to another machine, are sought in the working folder.
    return document["case"], source if source.parent.is_dir() else Path.cwd() / source.name, hashes


def changes(then: Mapping[str, str], read: Mapping[str, str], source: Path) -> str:
    """A notice on how the files that were `read` now, and any others of `then`, differ from that record."""
    with recording(read) as now:
        before = {str(noted(source.parent / name)): sha for name, sha in then.items()}
    old, new = ({(Path(path).name, sha) for path, sha in one.items()} for one in (before, now))
    moved = {path for path, sha in (before | now).items() if (Path(path).name, sha) in old & new}
    states = {path: "is missing" for path in before.keys() - now.keys() - moved}
    states |= {path: "is new" for path in now.keys() - before.keys() - moved}
    states |= {path: "has changed" for path in before if now.get(path, before[path]) != before[path]}
    edited = " The case file was edited or removed, which has no effect here." * (str(source) in states)
    states.pop(str(source), None)
    if listing := some([f"{Path(path).name} {states[path]}" for path in sorted(states)]):
        return f"Warning: The data are not those of the run that this repeats: {listing}.{edited}"
    return f"The data are those of the run that this repeats: their SHA-256 hashes match.{edited}"
