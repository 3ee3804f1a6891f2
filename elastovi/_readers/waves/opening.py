"""A table, a file of arrays, an image, or a file for each part, as named arrays."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from elastovi._arrays import Floats
from elastovi._errors import InputError
from elastovi._readers.containers import ARRAY_SUFFIXES, list_arrays, parsing
from elastovi._readers.formats.images import open_nifti
from elastovi._readers.kinds import suffix_of
from elastovi._readers.names import meaning
from elastovi._readers.numerals import flags_as_numbers, is_complex, to_amplitudes, to_numbers
from elastovi._readers.options import Options
from elastovi._readers.parts import split_part
from elastovi._readers.roles import matching, only_match
from elastovi._readers.sources import in_sheets, naming, text_matrices
from elastovi._readers.stored import Stored, held
from elastovi._readers.table import Table, parse_table
from elastovi._readers.text import read_bytes
from elastovi._readers.units import declared_unit, length_unit

FREQUENCY = re.compile(r"(?:freq(?:s|uency|uencies)?|f(?=.*hz))[\s_/]*(?:in )?[\[(]?(k?hz)?[\])]?", re.I)


@dataclass(frozen=True)
class Nifti:
    """A NIfTI header. `to_points` is (3, 4), and `shape` has every axis of the file."""

    header: Any
    affine: Floats
    to_points: Floats
    shape: tuple[int, ...]

    def check_same_grid(self, other: "Nifti") -> None:
        voxel = np.linalg.norm(self.to_points[:, :3], axis=0).min()
        if not np.allclose(self.to_points, other.to_points, rtol=0, atol=0.01 * voxel):
            raise InputError("its affine is not that of the other image. Resample them on one grid.")


@dataclass
class Opened:
    """The arrays of a file. Those of a table are its columns."""

    arrays: dict[str, Stored]
    table: bool = False
    unit: str | None = None
    nifti: Nifti | None = None
    notices: list[str] = field(default_factory=list)


def open_file(path: Path, options: Options, *, matrix: bool = False) -> Opened:
    """With `matrix` or `spacing`, a text is a matrix and not a table."""
    if suffix_of(path) in (".nii", ".nii.gz"):
        return _image(path)
    if suffix_of(path) in ARRAY_SUFFIXES:
        arrays = list_arrays(path)
    elif matrix or options.spacing:
        arrays = text_matrices(path, options, to_amplitudes)
    else:
        sheets = in_sheets(path, options.decimal, partial(_table, options=options))
        if len(sheets) > 1:
            raise InputError(f"it has {len(sheets)} sheets of data. Save the one that is meant by itself.")
        return next(iter(sheets.values()))
    return Opened({name: _whole(array) for name, array in arrays.items() if array.kind != "text"})


def open_files(paths: Mapping[str, Path], options: Options) -> tuple[Opened, Options]:
    """One array from each file, under its role. `columns` picks it where a file holds several."""
    joined = Opened({})
    for role, path in paths.items():
        with naming(path):
            one = open_file(path, options, matrix=True)
            name = only_array(one, options.columns.get(role), f"`columns: {{{role}: NAME}}`", role)
            if one.nifti and joined.nifti:
                one.nifti.check_same_grid(joined.nifti)
        beside = {key: array for key, array in one.arrays.items() if key != name}
        joined.arrays = beside | joined.arrays | {role: one.arrays[name]}
        images = filter(None, (joined.nifti, one.nifti))
        joined.nifti = max(images, key=lambda image: np.prod(image.shape), default=None)
        joined.unit = joined.unit or one.unit
    return joined, replace(options, columns={**options.columns, **{role: role for role in paths}})


def only_array(opened: Opened, wanted: object, mend: str, role: str) -> str:
    """The name of the array that is wanted, or of the only one that can be meant."""
    names = [name for name, array in opened.arrays.items() if array.size > 1]
    if isinstance(wanted, str) and (found := matching(wanted, names)):
        return names[only_match(role, wanted, found, names)]
    others = [name for name in names if not (known := meaning(name)) or known.kind != "position"]
    if len(names) > 1 and (len(others) != 1 or role in ("x", "y", "z", "points")):
        raise InputError(f"cannot tell which array is {role}: {', '.join(names)}. Name it, as in {mend}.")
    if not names:
        raise InputError("it holds no array.")
    return (others or names)[0]


def _whole(array: Stored) -> Stored:
    """An array with the frames that its file keeps apart along a last axis."""
    if not array.frames:
        return array

    def fetch() -> np.ndarray:
        if len({frame.shape for frame in array.frames}) > 1:
            raise InputError("its frames differ in shape. Give them on one grid.")
        return np.stack([frame.amplitudes() for frame in array.frames], axis=-1)

    return Stored((*array.shape, len(array.frames)), fetch, kind=array.kind)


def _image(path: Path) -> Opened:
    read_bytes(path, 1)
    with parsing(path):
        image, to_points = open_nifti(path)
        unit = length_unit(image.header.get_xyzt_units()[0])
    if not np.isfinite(to_points).all():
        raise InputError("its affine is not finite. Save it again.")

    def fetch() -> np.ndarray:
        with parsing(path):
            return np.asarray(image.dataobj)

    array = Stored(image.shape, fetch, kind="complex" if image.get_data_dtype().kind == "c" else "numbers")
    nifti = Nifti(image.header, image.affine, to_points, image.shape)
    return Opened({Path(path.name.removesuffix(".gz")).stem: array}, unit=unit, nifti=nifti)


def _table(text: str, options: Options) -> Opened:
    wanted = [name for name in options.columns.values() if isinstance(name, str)]

    def known(names: Sequence[str]) -> set[int]:
        understood = (meaning(name) or split_part(name)[1] or FREQUENCY.fullmatch(name) for name in names)
        found = {index for index, known in enumerate(understood) if known}
        return found.union(*(matching(name, names) for name in wanted))

    table = parse_table(text, lambda names: len(known(names)))
    numbered = {number - 1 for number in options.columns.values() if isinstance(number, int)}
    used = [
        index
        for index in range(len(table.names))
        if index in known(table.names) | numbered or any(map(is_complex, table.column(index)[:100]))
    ]
    cells = [flags_as_numbers(table.column(index)) for index in used]
    numbers = dict(zip(used, to_amplitudes(cells, table.lines, options.decimal) if used else (), strict=True))
    arrays = {}
    for index, name in enumerate(table.names):
        if name in arrays and index in used and not options.columns:
            raise InputError(f"several columns are named {name!r}. Give their numbers in `columns`.")
        label = name if name and name not in arrays else f"column {index + 1}"
        if index in numbers:
            arrays[label] = held(numbers[index] if numbers[index].imag.any() else numbers[index].real)
        else:
            arrays[label] = Stored((len(table.lines),), partial(_column, table, index, options.decimal))
    unit = length_unit(declared_unit(table.head, "length") or "")
    return Opened(arrays, table=True, unit=unit, notices=table.notices)


def _column(table: Table, index: int, decimal: str | None) -> Floats:
    return to_numbers([flags_as_numbers(table.column(index))], table.lines, decimal)[0]
