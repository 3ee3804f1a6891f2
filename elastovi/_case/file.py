"""The case file, and the files that it names."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from elastovi._case.case import Case, Load
from elastovi._case.document import read_document
from elastovi._case.frames.forces import LOG_KEYS, logged_forces, stated_forces
from elastovi._case.frames.reading import Stamp, stacked
from elastovi._case.load import listed
from elastovi._case.material import checked_material, dimension
from elastovi._case.modulus_file import read_modulus
from elastovi._case.overrides import overridden
from elastovi._case.stereo import flattened
from elastovi._case.units import in_common_unit
from elastovi._case.validation import checked_case, checked_units
from elastovi._case.values import blaming, is_list, labelled, section, shown
from elastovi._case.wave_file import is_vibration, with_waves
from elastovi._errors import InputError
from elastovi._readers import OPTIONS, Displacements, read_frames
from elastovi._readers.dimension import fills_volume
from elastovi._readers.displacements import read_field
from elastovi._readers.sources import Source

_KEYS = ("material", "mesh", "model_error", "loads", "units")
_LOAD_KEYS = ("data", "frames", "forces", "noise", "boundary", "window", "force_uncertainty", "frequency")


def load_case(path: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None) -> Case:
    """Read a case file and its data.

    Args:
        path: a YAML file. Paths inside it are relative to its folder.
        overrides: values by dotted key, such as `{"material.poisson": 0.45, "loads.0.noise": 1e-3}`.

    Raises:
        InputError: the case or its data cannot be used.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"load_case needs the path of a case file; got {shown(path)}.")
    path = Path(os.path.expanduser(path))
    document = read_document(path)
    with blaming(path):
        if not isinstance(document, Mapping):
            raise InputError(
                "not a case file, which has the keys material and loads. Name a data file in one."
            )
        return replace(
            case_from_mapping(overridden(document, overrides or {}), path.parent), source=str(path)
        )


def case_from_mapping(mapping: Mapping[str, Any], folder: str | os.PathLike[str]) -> Case:
    """The checked case of a mapping with the case file's keys, whose paths are relative to `folder`."""
    folder = Path(folder)
    given = section(mapping, "", _KEYS, required=("material", "loads"))
    material = given["material"]
    if isinstance(material, Mapping) and _names_file(material.get("modulus")):
        with blaming("material.modulus"):
            material = {**material, "modulus": read_modulus(_resolved(material["modulus"], folder))}
    material = checked_material(material)
    mesh = given.get("mesh")
    if isinstance(mesh, str | os.PathLike):
        mesh = {"file": mesh}
    if isinstance(mesh, Mapping) and mesh.get("file") is not None:
        with blaming("mesh.file"):
            mesh = {**mesh, "file": _resolved(mesh["file"], folder)}

    entries = [
        section(entry, f"loads.{index}", _LOAD_KEYS)
        for index, entry in enumerate(listed(given["loads"], "loads"))
    ]
    case = Case(
        material=material,
        loads=(),
        mesh=mesh,
        model_error=given.get("model_error", True),
        units=checked_units(given.get("units")),
    )
    return checked_case(
        (with_waves if is_vibration(material, entries) else _with_fields)(case, entries, folder)
    )


def _with_fields(case: Case, entries: Sequence[dict[str, Any]], folder: Path) -> Case:
    """The case with the static loads that these entries name, and their unit and notices."""
    fields, stamps, dim, units = {}, {}, dimension(case.material), dict(case.units)
    for index, entry in enumerate(entries):
        if "data" in entry and "frames" in entry:
            raise InputError(f"loads.{index} has both data and frames. Keep one, or make them two loads.")
        if "data" in entry:
            fields[index] = _read_data(entry.pop("data"), f"loads.{index}.data", folder, dim)
        elif "frames" in entry:
            fields[index], stamps[index] = _read_frames(entry["frames"], f"loads.{index}.frames", folder, dim)
    fields, length = in_common_unit(fields, units.get("length"))
    units |= {"length": length} if length else {}
    notices = [notice for field in fields.values() for notice in field.notices]
    for index, field in fields.items():
        entries[index] |= {"points": field.points, "frames" if index in stamps else "values": field.values}
    for index, own in stamps.items():
        notices += _fill_forces(entries[index], own, f"loads.{index}.forces", folder, units)
    return replace(case, loads=[Load(**entry) for entry in entries], units=units, notices=notices)


def _names_file(modulus: Any) -> bool:
    """Text such as `2,1e5` or `210 GPa` is a mistyped number; a file's name has a suffix."""
    return isinstance(modulus, os.PathLike) or (
        isinstance(modulus, str) and Path(modulus).suffix[1:].isalpha()
    )


def _resolved(name: Any, folder: Path) -> Path:
    if not isinstance(name, str | os.PathLike):
        raise InputError(f"expected the path of a file; got {shown(name)}.")
    path = folder / os.path.expanduser(name)
    # A case written on Windows separates folders with backslashes.
    portable = folder / str(name).replace("\\", "/")
    found = os.path.exists(portable) or ("*" in portable.name and os.path.isdir(portable.parent))
    return portable if found and not os.path.exists(path) else path


def _read_data(data: Any, key: str, folder: Path, dim: int) -> Displacements:
    """The displacements that one `data` entry names, with the file named in each notice."""
    options = section(
        data if isinstance(data, Mapping) else {"file": data}, key, ("file", *OPTIONS), ("file",)
    )
    file = options.pop("file")
    with blaming(key):
        _set_dim(options, dim)
        source: Any
        if isinstance(file, Mapping):
            source = {role: _resolved(name, folder) for role, name in file.items()}
        else:
            source = _resolved(file, folder)
        field = read_in_plane(source, options)
    return replace(
        field, notices=tuple(labelled(field.notices, source.name if isinstance(source, Path) else key))
    )


def read_in_plane(source: Source, options: Mapping[str, Any]) -> Displacements:
    """Like `read_displacements`, but stereo data come in the specimen's own plane."""
    field = read_field(source, options, stereo=True)
    if field.points.shape[1] == 2 or str(options.get("dim")) == "3" or fills_volume(field.points):
        return field
    points, (values,), notices = flattened(field.points, field.values[None])
    return replace(field, points=points, values=values, notices=(*field.notices, *notices))


def _read_frames(frames: Any, key: str, folder: Path, dim: int) -> tuple[Displacements, list[Stamp]]:
    given = frames if isinstance(frames, Mapping) else {"files": frames}
    options = section(given, key, ("files", *OPTIONS), ("files",))
    with blaming(key):
        _set_dim(options, dim)
        field, stamps = stacked(read_frames(_each_resolved(options.pop("files"), folder), **options))
    return replace(field, notices=tuple(labelled(field.notices, key))), stamps


def _fill_forces(
    entry: dict[str, Any], stamps: list[Stamp], key: str, folder: Path, units: Mapping[str, str]
) -> list[str]:
    """Put the numbers of a log, or of the preambles, in a load's `forces`. Gives notices."""
    if "forces" not in entry:
        entry["forces"], notices = stated_forces(stamps, units)
    elif isinstance(entry["forces"], Mapping):
        log = section(entry["forces"], key, LOG_KEYS, ("file", "column"))
        with blaming(key):
            entry["forces"], notices = logged_forces(
                log | {"file": _resolved(log["file"], folder)}, stamps, units
            )
    else:
        notices = []
    return labelled(notices, key)


def _set_dim(options: dict[str, Any], dim: int) -> None:
    if options.setdefault("dim", dim) != dim:
        raise InputError(f"dim is {shown(options['dim'])}, but material.model is {dim}D. Remove dim.")


def _each_resolved(names: Any, folder: Path) -> Any:
    """Paths in place of the names in a list or a mapping."""
    if isinstance(names, Mapping):
        return {role: _each_resolved(own, folder) for role, own in names.items()}
    return [_each_resolved(own, folder) for own in names] if is_list(names) else _resolved(names, folder)
