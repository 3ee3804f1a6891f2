"""Measured displacements, from any file that we can read."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from elastovi._arrays import Floats
from elastovi._errors import InputError
from elastovi._readers.containers import ARRAY_SUFFIXES, load_arrays
from elastovi._readers.dimension import settle_dimension
from elastovi._readers.exports import find_table, read_export
from elastovi._readers.matrices import read_arrays
from elastovi._readers.options import Options, checked_options, checked_role
from elastovi._readers.reading import COMPONENTS, LENGTHS, POSITIONS, Reading
from elastovi._readers.text import read_text
from elastovi._readers.text_matrix import read_matrix
from elastovi._readers.units import reconcile
from elastovi._readers.validity import drop_invalid, drop_repeats, note_gaps

File = str | os.PathLike[str]


@dataclass(frozen=True, eq=False)
class Displacements:
    """Valid measurements at their reference positions.

    Attributes:
        points: (points, dim) positions before loading.
        values: (points, dim) displacements in the unit of the positions; NaN where a component is missing.
        notices: what was dropped, converted or assumed. The graver ones begin with "Warning:".
        unit: the unit of length, such as "mm" or "pixel", or `None` if the file states none.
    """

    points: Floats
    values: Floats
    notices: tuple[str, ...] = ()
    unit: str | None = None


def read_displacements(path: File | Mapping[str, File], **options: Any) -> Displacements:
    """Read an export of image correlation or ultrasound: a text table, arrays, or a VTK file.

    Args:
        path: the file; or a file for each matrix, as in `{"ux": "lateral.txt", "uy": "axial.txt"}`.
        dim: 2 or 3. By default 3 if the points fill a volume.
        columns: what the columns hold, as in `["x", "y", "ux", "uy"]` or `{"ux": "name", "uy": 7}`.
        positions: "reference" or "deformed".
        units: that of the positions and that of the displacements, as in `["mm", "um"]`.
        pixel_size: the length of a pixel, to convert from pixels.
        decimal: "." or ",".
        spacing: the steps in x, y and z between the entries of a matrix.
        origin: the position of the first entry of a matrix.
        axes: the coordinate along each axis of a matrix. By default "yx", or "zyx" for a volume.

    Raises:
        InputError: the file cannot be read, or could be read in more than one way.
    """
    files = list(path.values()) if isinstance(path, Mapping) else [path]
    if not files or not all(isinstance(file, str | os.PathLike) for file in files):
        raise InputError(f"The data must be a file name, or one for each component, not {path!r}.")
    with _naming(*files):
        checked = checked_options(options)
        reading = _read_files(path, checked) if isinstance(path, Mapping) else _read_file(path, checked)
        return _finished(reading, checked)


@contextmanager
def _naming(*files: File) -> Iterator[None]:
    """Put the names of the files before a message that does not begin with one."""
    names = tuple(str(Path(file)) for file in files)
    try:
        yield
    except InputError as error:
        if str(error).startswith(tuple(name + end for name in names for end in " :")):
            raise
        raise InputError(f"{', '.join(names)}: {error}") from None


def _read_file(path: File, options: Options) -> Reading:
    file = Path(path)
    if file.suffix.lower() in ARRAY_SUFFIXES:
        return read_arrays(load_arrays(file), options)
    text = read_text(file)
    if options.spacing:
        return read_arrays({file.stem: read_matrix(text, options.decimal)}, options)
    if options.origin or options.axes:
        raise InputError("`origin` and `axes` are for matrices. Give `spacing` too, or leave them out.")
    return read_export(find_table(text, options), options)


def _read_files(paths: Mapping[str, File], options: Options) -> Reading:
    """One array from each file. `columns` picks it where a file holds several."""
    arrays: dict[str, Floats] = {}
    columns: dict[str, str | int | None] = {}
    for key, path in paths.items():
        role, file = checked_role(key, "the list of files"), Path(path)
        with _naming(file):
            if file.suffix.lower() in ARRAY_SUFFIXES:
                stored = {name: array for name, array in load_arrays(file).items() if array.size > 1}
            else:
                stored = {file.stem: read_matrix(read_text(file), options.decimal)}
            name = next(iter(stored)) if len(stored) == 1 else options.columns.get(role)
            if name not in stored:
                raise InputError(
                    f"cannot tell which array is {role}: {', '.join(stored)}. Name it, as in "
                    f"`columns: {{{role}: NAME}}`."
                )
        label = str(name).rpartition(".")[2]
        label = f"{role} {label}" if label in arrays else label
        arrays[label], columns[role] = stored[str(name)], label
    return read_arrays(arrays, replace(options, columns=columns))


def _finished(reading: Reading, options: Options) -> Displacements:
    drop_invalid(reading)
    _check_count(reading)
    reading.units = {role: unit for role, unit in reading.units.items() if role in reading.columns}
    if options.units:
        reading.units = {role: options.units[role in COMPONENTS] for role in reading.columns}
    unit = reconcile(reading, options.pixel_size)
    if options.positions == "deformed" or (reading.deformed and not options.positions):
        _move_to_reference(reading)
    drop_repeats(reading)
    _check_count(reading)
    dim = settle_dimension(reading, options.dim)
    absent = np.full(len(reading.columns["x"]), np.nan)
    reading.columns = {role: reading.columns.get(role, absent) for role in LENGTHS}
    reading.drop(np.isnan(reading.stacked(COMPONENTS[:dim])).all(axis=1), "no displacement in the plane")
    _check_count(reading)
    note_gaps(reading, dim)
    points, values = reading.stacked(POSITIONS[:dim]), reading.stacked(COMPONENTS[:dim])
    return Displacements(points, values, tuple(reading.notices), unit)


def _check_count(reading: Reading) -> None:
    if not len(reading.columns["x"]):
        dropped = [notice for notice in reading.notices if notice.startswith("Dropped")]
        raise InputError(" ".join(["no valid point is left.", *dropped]))


def _move_to_reference(reading: Reading) -> None:
    reading.notices.append(
        "The positions are deformed ones: subtracted the displacements. `positions: reference` prevents that."
    )
    for axis, component in zip(POSITIONS, COMPONENTS, strict=True):
        if axis not in reading.columns:
            continue
        if component in reading.columns and not np.isnan(reading.columns[component]).all():
            reading.columns[axis] = reading.columns[axis] - reading.columns[component]
        elif axis != "z":
            reading.notices.append(f"Warning: without {component}, the {axis} positions stay deformed.")
    unknown = np.isnan(reading.stacked(POSITIONS)).any(axis=1)
    reading.drop(unknown, "a missing component leaves the reference position unknown")
