"""A result on disk: `result.npz`, `fields.vtu` and `summary.json`."""

import json
import re
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import fields
from math import isfinite
from pathlib import Path, PurePath
from typing import Any, BinaryIO
from zipfile import BadZipFile

import numpy as np
from numpy.lib.npyio import NpzFile

from elastovi._arrays import Floats
from elastovi._errors import InputError
from elastovi._result.images import IMAGE_FILES, image_files, write_images
from elastovi._result.layout import FORMAT_VERSION, GROUPS, WAVE_FORMAT_VERSION, fault, map_names, with_ends
from elastovi._result.paraview import write_vtu
from elastovi._result.record import Record
from elastovi._result.transaction import claimed, commit, current

_ARRAYS, _FIELDS, _SUMMARY = "result.npz", "fields.vtu", "summary.json"
_PLAIN = [field.name for field in fields(Record) if field.name not in ("summary", "_maps", *GROUPS)]
_INDEX_LIST = re.compile(r"\[\n[\s\d,]+\]")  # Never within a string, whose line breaks are escaped.
_MEND = "Restore it from a copy, or run the case again."


def holds_result(folder: Path) -> bool:
    """Whether saving here would replace a file."""
    return any(current(folder, name).exists() for name in (_ARRAYS, _FIELDS, _SUMMARY))


def earlier_images(folder: Path) -> list[str]:
    """The maps on an image's grid that the folder's result wrote. A user's file of such a name is not one."""
    try:
        written = _read_summary(current(folder, _SUMMARY)).get("images")
    except InputError:
        return []
    return [name for name in IMAGE_FILES if isinstance(written, list) and name in written]


def save(result: Record, folder: Path, overwrite: bool) -> None:
    """Write all files as one step."""
    arrays = {name: np.asarray(getattr(result, name)) for name in _PLAIN}
    for group in GROUPS:
        arrays |= {f"{group}_{key}": np.asarray(value) for key, value in getattr(result, group).items()}
    arrays |= {name: np.asarray(values) for name, values in result._maps.items()}
    maps = map_names(result._maps)
    if reason := fault(arrays, maps):
        raise InputError(f"This result cannot be saved: {reason}.")
    summary = _plain({"format_version": FORMAT_VERSION, **result.summary})
    if result._wave:
        summary["format_version"] = WAVE_FORMAT_VERSION
        arrays["weak"] = arrays["_wave_weak"]
    arrays["_run"] = _signature(summary)
    if maps or "maps" in summary:
        summary["maps"] = maps
    if (images := image_files(result)) or "images" in summary:
        summary["images"] = images
    text = json.dumps(summary, indent=2, allow_nan=False) + "\n"
    text = _INDEX_LIST.sub(lambda found: json.dumps(json.loads(found[0])), text)
    try:
        with claimed(folder) as stage:
            if not overwrite and (holds_result(folder) or any((folder / x).exists() for x in images)):
                raise InputError(
                    f"{folder} already holds a result. Choose another folder, or replace it with "
                    "overwrite=True."
                )
            np.savez(stage / _ARRAYS, **arrays)  # type: ignore[arg-type]
            write_vtu(result, stage / _FIELDS)
            if images:
                write_images(result, stage)
            (stage / _SUMMARY).write_text(text, encoding="utf-8")
            commit(stage, [folder / name for name in earlier_images(folder) if name not in images])
    except OSError as error:
        raise InputError(
            f"The result cannot be written to {folder}: {error.strerror or error}. Choose another folder."
        ) from error


def load(folder: Path) -> dict[str, Any]:
    """Read the fields of a `Result`."""
    if folder.is_file():
        raise InputError(f"{folder} is a file. Give the run's folder, which holds {_ARRAYS} and {_SUMMARY}.")
    if not folder.is_dir():
        raise InputError(f"The folder {folder} does not exist. Give a run's folder.")
    if not holds_result(folder):
        raise InputError(f"{folder} holds no {_ARRAYS} and no {_SUMMARY}. Give the folder of a single run.")
    summary = _read_summary(current(folder, _SUMMARY))
    arrays = read_arrays(current(folder, _ARRAYS))
    maps = summary.get("maps") or []
    if reason := fault(arrays, maps):
        raise InputError(f"{folder / _ARRAYS} is damaged: {reason}. {_MEND}")
    if not _belongs(summary, arrays):
        raise InputError(f"{folder / _SUMMARY} is not of the same run as {_ARRAYS}. {_MEND}")
    found = {name: arrays[name] for name in _PLAIN}
    for group in GROUPS:
        found[group] = {key[len(group) + 1 :]: arrays[key] for key in arrays if key.startswith(f"{group}_")}
    return {**found, "summary": summary, "_maps": {name: arrays[name] for name in with_ends(*maps)}}


def _signature(summary: Mapping[str, Any]) -> Floats:
    """What tells one run from another, kept with the arrays too."""
    return np.array([summary.get(key) for key in ("iterations", "seconds", "elbo")], dtype=float)


def _belongs(summary: Mapping[str, Any], arrays: Mapping[str, Any]) -> bool:
    """Whether the summary describes these arrays. Earlier releases left only the iterations to go by."""
    loads, _, components = arrays["displacement"].shape
    steps = np.size(arrays.get("_history_change", ())) or np.nan
    places = (place for key in ("inclusions", "failures") for place in summary.get(key) or ())
    try:
        return (
            not (np.abs(_signature(summary) - arrays.get("_run", [steps, np.nan, np.nan])) > 0).any()
            and (summary["format_version"] == WAVE_FORMAT_VERSION) == ("_wave_weak" in arrays)
            and np.shape(summary.get("noise") or ()) in ((0,), (loads, components))
            and all(0 <= n < len(arrays["cells"]) for place in places for n in place["elements"])
        )
    except (TypeError, ValueError, KeyError):
        return False


def read_arrays(path: Path) -> dict[str, Any]:
    """All arrays of an `.npz` file. `NpzFile` unpickles nothing."""
    with _reading(path, "a whole archive of plain arrays") as file, NpzFile(file) as archive:
        if archive.zip is None or archive.zip.testzip():
            raise BadZipFile("a checksum is wrong")
        return {name: np.asarray(archive[name]) for name in archive.files}


@contextmanager
def _reading(path: Path, content: str) -> Iterator[BinaryIO]:
    try:
        with open(path, "rb") as file:
            yield file
    except FileNotFoundError:
        raise InputError(f"{path} is missing. {_MEND}") from None
    except PermissionError:
        raise InputError(f"{path} may not be read. Check its permissions.") from None
    except (OSError, ValueError, EOFError, RuntimeError, BadZipFile, zlib.error) as error:
        raise InputError(f"{path} is damaged: it is not {content}. {_MEND}") from error


def _read_summary(path: Path) -> dict[str, Any]:
    with _reading(path, "JSON") as file:
        summary = json.load(file)
    version = summary.get("format_version") if isinstance(summary, dict) else None
    if type(version) is not int or version < 1:
        raise InputError(f"{path} is damaged: it has no valid format_version. {_MEND}")
    if version > WAVE_FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, newer than the version {WAVE_FORMAT_VERSION} that this "
            "elastovi reads. Upgrade elastovi."
        )
    return summary


def _plain(value: Any) -> Any:
    """The same in JSON's own types. JSON has no NaN or infinity: they become null."""
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, str | PurePath):
        return str(value)
    if isinstance(value, Sequence):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not isfinite(value) else value
