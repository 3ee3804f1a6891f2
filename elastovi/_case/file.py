"""The case file, and the files that it names."""

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from elastovi._case.case import Case, Load
from elastovi._case.document import read_document
from elastovi._case.forces import frame_forces
from elastovi._case.inputs import changes, plain, recorded
from elastovi._case.load import listed
from elastovi._case.material import checked_material, dimension
from elastovi._case.modulus_file import read_modulus
from elastovi._case.motion.stereo import flattened
from elastovi._case.overrides import overridden
from elastovi._case.pictures import from_images
from elastovi._case.stacking import stacked
from elastovi._case.validation import checked_case, checked_units
from elastovi._case.values import labelled, section, shown
from elastovi._case.wave_file import is_vibration, with_waves
from elastovi._errors import InputError
from elastovi._readers.arrays.files import path_of, resolved
from elastovi._readers.dimension import fills_volume
from elastovi._readers.ledger import recording
from elastovi._readers.messages import blaming
from elastovi._readers.options import OPTIONS, Source, with_dim
from elastovi._readers.static.displacements import Displacements, read_field
from elastovi._readers.static.frames import Stamp, read_frames
from elastovi._readers.units import length_unit, ratio

_KEYS = ("material", "mesh", "model_error", "loads", "units", "regions", "group")
_LOAD_KEYS = (
    "data",
    "frames",
    "images",
    "forces",
    "force_range",
    "body_force",
    "spacing",
    "noise",
    "boundary",
    "window",
    "force_uncertainty",
    "frequency",
    "time_step",
    "push",
)


def load_case(path: str | os.PathLike[str], overrides: Mapping[str, Any] | None = None) -> Case:
    """Read a case file and its data.

    Args:
        path: a YAML file, whose paths are relative to its folder; or a run's `as_run.yaml`.
        overrides: values by dotted key, such as `{"material.poisson": 0.45, "loads.0.noise": 1e-3}`.

    Raises:
        InputError: the case or its data cannot be used.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"load_case needs the path of a case file; got {shown(path)}.")
    path = Path(os.path.expanduser(path))
    with recording({}) as hashes:
        document = read_document(path)
    source, then = Path(os.path.realpath(path.parent), path.name), None
    with blaming(path):
        if not isinstance(document, Mapping):
            raise InputError("not a case file, which has material and loads. Name a data file in one.")
        if {"case", "files"} <= document.keys():
            (document, source, then), hashes = recorded(document), {}
        document = overridden(document, overrides or {})
        with recording(hashes) as hashes:
            case = case_from_mapping(document, (path if then is None else source).parent)
    notices = case.notices if then is None else (changes(then, hashes, source), *case.notices)
    case = replace(case, source=str(path), notices=notices, _hashes=hashes)
    object.__setattr__(case, "_document", {"case": plain(document), "source": str(source)})
    return case


def case_from_mapping(mapping: Mapping[str, Any], folder: str | os.PathLike[str]) -> Case:
    """The checked case of a mapping with the case file's keys, whose paths are relative to `folder`."""
    folder = Path(folder)
    given = section(mapping, "", _KEYS, required=("material", "loads"))
    material = given["material"]
    if isinstance(material, Mapping) and _names_file(material.get("modulus")):
        with blaming("material.modulus"):
            material = {**material, "modulus": read_modulus(path_of(material["modulus"], folder))}
    material = checked_material(material)
    mesh = given.get("mesh")
    if isinstance(mesh, str | os.PathLike):
        mesh = {"file": mesh}
    if isinstance(mesh, Mapping) and mesh.get("file") is not None:
        with blaming("mesh.file"):
            mesh = {**mesh, "file": path_of(mesh["file"], folder)}

    loads = listed(given["loads"], "loads")
    entries = [section(entry, f"loads.{index}", _LOAD_KEYS) for index, entry in enumerate(loads)]
    units, model_error = checked_units(given.get("units")), given.get("model_error", True)
    case = Case(material=material, loads=(), mesh=mesh, model_error=model_error, units=units)
    case = replace(case, regions=_with_paths(given.get("regions"), folder))
    waves = is_vibration(material, entries) and not any("images" in entry for entry in entries)
    with_loads = with_waves if waves else _with_fields
    return checked_case(with_loads(replace(case, group=given.get("group")), entries, folder))


def _with_paths(regions: Any, folder: Path) -> list[Any]:
    """The entries, with the paths of their label images."""
    entries = listed(regions, "regions")
    for index, one in enumerate(entries):
        if isinstance(one, Mapping) and isinstance(one.get("labels"), str | os.PathLike):
            entries[index] = {**one, "labels": path_of(one["labels"], folder)}
    return entries


def _with_fields(case: Case, entries: Sequence[dict[str, Any]], folder: Path) -> Case:
    """The case with the static loads that these entries name, and their unit and notices."""
    fields, stamps, dim, units = {}, {}, dimension(case.material), dict(case.units)
    for index, entry in enumerate(entries):
        if "data" in entry and "frames" in entry:
            raise InputError(f"loads.{index} has both data and frames. Keep one, or make them two loads.")
        if "images" in entry:
            fields[index], names = from_images(entry, f"loads.{index}", dim, folder)
            stamps[index] = list(map(Stamp, names))
        for own, name in (("data", "file"), ("frames", "files")):
            if own in entry:
                key = f"loads.{index}.{own}"
                fields[index], stamps[index] = _read(entry.pop(own), key, name, folder, dim)
    fields, length = _in_common_unit(fields, units.get("length"))
    units |= {"length": length} if length else {}
    notices = [notice for field in fields.values() for notice in field.notices]
    for index, field in fields.items():
        entries[index] |= {"points": field.points, "frames" if stamps[index] else "values": field.values}
        given, key = entries[index].get("forces"), f"loads.{index}.forces"
        if stamps[index] and (given is None or isinstance(given, Mapping)):
            entries[index]["forces"], said = frame_forces(given, key, stamps[index], units, folder)
            notices += labelled(said, key)
    return replace(case, loads=[Load(**entry) for entry in entries], units=units, notices=notices)


def _names_file(modulus: Any) -> bool:
    """Text such as `2,1e5` or `210 GPa` is a mistyped number; a file's name has a suffix."""
    return isinstance(modulus, os.PathLike) or (type(modulus) is str and Path(modulus).suffix[1:].isalpha())


def _read(entry: Any, key: str, name: str, folder: Path, dim: int) -> tuple[Displacements, list[Stamp]]:
    """What `data` names under `file`, or `frames` under `files`; with the frames' stamps."""
    options = section(entry if isinstance(entry, Mapping) else {name: entry}, key, (name, *OPTIONS), (name,))
    with blaming(key):
        source = resolved(options.pop(name), folder)
        if name == "file":
            field, stamps = read_in_plane(source, with_dim(options, dim)), list[Stamp]()
        else:
            field, stamps = stacked(read_frames(source, **with_dim(options, dim)))
    label = source.name if isinstance(source, Path) and not stamps else key
    return replace(field, notices=tuple(labelled(field.notices, label))), stamps


def read_in_plane(source: Source, options: Mapping[str, Any]) -> Displacements:
    """Like `read_displacements`, but stereo data come in the specimen's own plane."""
    field = read_field(source, options, stereo=True)
    if field.points.shape[1] == 2 or str(options.get("dim")) == "3" or fills_volume(field.points):
        return field
    points, (values,), notices = flattened(field.points, field.values[None])
    return replace(field, points=points, values=values, notices=(*field.notices, *notices))


def _in_common_unit(
    fields: Mapping[int, Displacements], wanted: str | None
) -> tuple[dict[int, Displacements], str | None]:
    """Each load's data in the case's unit, and that unit.

    Files that disagree are refused unless the case names its unit: nothing else says in which of theirs
    the mesh, the noise and the boundary values are written.
    """
    stated = {index: field.unit for index, field in fields.items() if field.unit}
    if wanted is None and len(set(stated.values())) > 1:
        listing = ", ".join(f"loads.{index} in {unit}" for index, unit in stated.items())
        raise InputError(
            f"the data are in different units ({listing}). Set units.length to the unit of the case, "
            "and they are converted to it."
        )
    unit = (length_unit(wanted) or wanted) if wanted else next(iter(stated.values()), None)
    converted = dict(fields)
    for index, field in fields.items():
        if field.unit == unit or not stated:
            continue
        if not length_unit(field.unit):
            notice = f"The data of loads.{index} state no known unit; {unit} is assumed."
        elif math.isfinite(factor := ratio(field.unit, unit)):
            field = replace(field, points=field.points * factor, values=field.values * factor)
            notice = f"The data of loads.{index} were converted from {field.unit} to {unit}."
        else:
            raise InputError(
                f"loads.{index}.data is in {field.unit}, which cannot be converted to units.length ({unit}). "
                "Change units.length, or for pixels give the data's pixel_size."
            )
        converted[index] = replace(field, unit=unit, notices=(*field.notices, notice))
    return converted, unit
