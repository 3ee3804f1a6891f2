"""A file, or a file for each component or part, as named arrays."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import product
from math import prod
from pathlib import Path

import numpy as np

from elastovi._errors import InputError
from elastovi._readers.arrays.files import in_sheets
from elastovi._readers.arrays.grids import GRID_NAMES
from elastovi._readers.formats.containers import ARRAY_SUFFIXES, list_arrays
from elastovi._readers.kinds import suffix_of
from elastovi._readers.messages import NEEDS_FREQUENCY, naming
from elastovi._readers.names import meaning, part_unit, split_part
from elastovi._readers.options import Options, Source, checked_role
from elastovi._readers.reading import LENGTHS, POSITIONS
from elastovi._readers.roles import column_index, matching
from elastovi._readers.stored import Entries, Stored, held, lattice, series
from elastovi._readers.tables.matrix import read_matrix
from elastovi._readers.tables.numerals import to_amplitudes, to_numbers
from elastovi._readers.units import declared_unit, length_unit, names_a_unit, split_unit, with_unit

Arrays = dict[str, Stored]
LONE = "array"
"""The name of a file's one array, if it has none."""
_UNKNOWN_AXES = (
    "Warning: the file does not say along which axes its values point; they were taken to be those of "
    "its positions (RAS). ITK's x and y point the other way, so check the sign of the strain."
)


def open_arrays(source: Source, options: Options, notices: list[str]) -> tuple[Arrays, Options]:
    """The arrays, members of structures as `parent.child`; and the options, with `columns` that fit them."""
    if not isinstance(source, Mapping):
        return file_arrays(Path(source), options, notices), options
    arrays, beside, columns, counts = Arrays(), Arrays(), dict(options.columns) if options.wave else {}, set()
    placed = options.spacing or {"x", "points"} & source.keys()
    for key, path in source.items():
        role = checked_role(key, "the list of files", options.wave)
        with naming(Path(path)):
            listed = file_arrays(Path(path), options, notices, role)
            name = only_array(listed, options.columns.get(role), role, f"`columns: {{{role}: NAME}}`")
            array = listed.pop(name)
            grids = [own for own in listed if listed[own].kind == "geometry"]
            kept = [own for own in listed if (not placed if own in grids else options.wave)]
            check_same_grid([array, *(listed[own] for own in kept)], [*beside.values(), *arrays.values()])
        label = with_unit(role, part_unit(name)) if options.wave else name.rpartition(".")[2]
        label = f"{role} {label}" if label in arrays else label
        arrays[label], columns[role], beside = array, label, {own: listed[own] for own in kept} | beside
        counts |= {len(array.frames)} if role[0] == "u" else set()
    if len(counts) > 1:
        raise InputError("the files hold different numbers of frames. Give the same frames in each.")
    return beside | arrays, replace(options, columns=columns)


def file_arrays(path: Path, options: Options, notices: list[str], role: str = "") -> Arrays:
    """Those of a binary file, a text's matrix, or a workbook's sheets. `role` is that of the whole file."""
    titles: list[str] = []

    def matrix(text: str) -> Stored:
        numbers = read_matrix(text, options.decimal, to_amplitudes if options.wave else to_numbers)
        titles.extend(re.findall(r"(?m)^[#%/!* \"]*[^\W\d].*", text[:5000]))
        return held(numbers)

    if suffix_of(path) in ARRAY_SUFFIXES:
        arrays = list_arrays(path)
    else:
        arrays = in_sheets(path, options, matrix, notices)
        if len(arrays) == 1 or not any(meaning(name) or name in options.columns.values() for name in arrays):
            arrays = {"": series(list(arrays.values()))}
    if any(name[:1] in "." for name in arrays):
        lone = _lone_name(path, arrays.get(""), role, options, notices)
        arrays = {lone + name if name[:1] in "." else name: array for name, array in arrays.items()}
    texts = [
        _statement(name, one) for name, one in arrays.items() if one.kind == "text" and names_a_unit(name)
    ]
    arrays = with_declared_units(arrays, "\n".join(titles + texts), options)
    if options.wave:
        return {name: _stacked(array) for name, array in arrays.items() if array.kind != "text"}
    return dict(entry for name, array in arrays.items() for entry in _listed(name, array))


def _statement(name: str, text: Stored) -> str:
    """A text as a preamble would have it, with `x.unit_name` and `units.x` as `x.units`."""
    name = re.sub(r"(?i)\b(physical|data|value)?_?(units?|uom)_?(name|string|label|symbol)?$", "units", name)
    words = ("".join(map(chr, one.load().astype(int).flat)) for one in text.frames or [text])
    return re.sub(r"(?i)\b(units?)\.(\w+)$", r"\2.\1", name) + ": " + ", ".join(words)


def _lone_name(path: Path, array: Stored | None, role: str, options: Options, notices: list[str]) -> str:
    """The file's own name counts only where `columns` uses it, or where all of it is that of a component."""
    stem, unit = split_unit(whole := Path(path.name.removesuffix(".gz")).stem)
    if any(
        str(name).partition(".")[0] in (whole, stem) or name == whole for name in options.columns.values()
    ):
        return whole
    if array and array.image and prod(array.written[4:5]) > 1:
        return "displacement"
    moves = (known := meaning(stem)) and known.kind in ("displacement", "either") and known.number is None
    if length_unit(unit) and not options.units and (moves or role):
        notices.append(
            f"Warning: {unit} in the name {path.name} is not taken as a unit. If it is, give `units`."
        )
    if array and moves and not role and not options.columns:
        notices.append(f"Took {path.name} as {stem!r}, by its name. `columns` overrules that.")
    return role if role in LENGTHS else stem if array and moves and not role else LONE


def with_declared_units(arrays: Arrays, preamble: str, options: Options) -> Arrays:
    """The arrays, with the units that a preamble or the texts beside them declare in their names."""
    roles, renamed = {name: role for role, name in options.columns.items()}, {}
    for name, array in arrays.items():
        parent, _, short = name.rpartition(".")
        stem, part = split_part(roles.get(short, short))
        known, subject = meaning(stem), "angle" if part == "phase" else "length"
        if array.size < 4 and short.lower() in (*GRID_NAMES, "dx", "dy", "dz"):
            subject = "position"
        elif (known or short == LONE) and part != "phase":
            subject = "position" if known and known.kind not in ("displacement", "either") else "displacement"
        if preamble and array.kind != "text" and not part_unit(short):
            text = preamble.replace(f"{parent}.", "") if parent else preamble
            level = declared_unit(text, "level") if part == "magnitude" else None
            name = with_unit(name, level or declared_unit(text, subject, short))
        renamed[name] = array
    return renamed


def only_array(arrays: Arrays, wanted: object, role: str, mend: str) -> str:
    """The name of the array that is wanted, or of the only one that can play the role."""
    names = [name for name, array in arrays.items() if array.size > 1 and array.kind != "text"]
    if isinstance(wanted, str) and matching(wanted, names):
        return names[column_index(role, wanted, names)]
    names = [name for name in names if (arrays[name].kind == "geometry") == (role == "points")] or names
    if role not in (*POSITIONS, "points"):
        names = [name for name in names if not (known := meaning(name)) or known.kind != "position"] or names
    if len(names) != 1:
        raise InputError(f"cannot tell which array is {role}: {', '.join(names) or 'none'}. Give {mend}.")
    return names[0]


def check_same_grid(arrays: Iterable[Stored], others: Iterable[Stored]) -> None:
    for one, other in product(arrays, others):
        if one.image and other.image:
            voxel = min(filter(None, np.linalg.norm(one.image.to_points[:, :3], axis=0)), default=0)
            if not np.allclose(one.image.to_points, other.image.to_points, rtol=0, atol=0.01 * voxel):
                raise InputError("its affine is not that of the other image. Resample them on one grid.")
        elif one.kind == other.kind == "geometry" and (
            one.shape != other.shape or not np.allclose(one.load(), other.load())
        ):
            raise InputError("its points are not those of the first file. Give the components on one grid.")


def _stacked(array: Stored) -> Stored:
    """An array with the frames that its file keeps apart along a last axis."""
    if not array.frames:
        return array

    def fetch() -> np.ndarray:
        if len({frame.shape for frame in array.frames}) > 1:
            raise InputError("its frames differ in shape. Give them on one grid.")
        return np.stack([frame.load() for frame in array.frames], axis=-1)

    return Stored((*array.shape, len(array.frames)), fetch, kind=array.kind)


def _listed(name: str, array: Stored) -> Entries:
    """An image as a list of points, with values for each frame. Any other array stays as it is."""
    if not (image := array.image):
        yield name, array
        return
    if array.kind == "complex":
        raise InputError(f"it is an image of complex numbers. {NEEDS_FREQUENCY}")
    *counts, times, width = (*array.written, 1, 1, 1, 1)[:5]
    dim = sum(count > 1 for count in counts)
    if prod(array.written[5:]) > 1 or width > 3 or 1 < width < dim:
        raise InputError(
            f"it is an image of shape {array.written}, with {width} values at each point, which is not read. "
            "Save a 2D or 3D field with one component for each axis, and one frame in each file."
        )
    to_points, remark = image.to_points, _UNKNOWN_AXES if image.vectors is None else ""
    if image.vectors is not None and image.vectors.min() < 0:
        to_points = to_points * image.vectors[:, None]
        remark = "Took the vectors as ITK writes them, and gave the positions in its axes (LPS)."
    points = lattice(counts, to_points[: image.dim, 3], to_points[: image.dim, :3].T)
    yield with_unit("points", image.unit), replace(points, remark=f"{array.remark} {remark}".strip())
    values = np.reshape(array.fetch(), (-1, times, width), order="F").swapaxes(0, 1)
    yield name if split_unit(name)[1] else with_unit(name, image.unit), series(list(map(held, values)))


def is_table(source: Source, options: Options) -> bool:
    """Without `spacing`, a text or a workbook is a table and not a matrix."""
    return not (isinstance(source, Mapping) or suffix_of(Path(source)) in ARRAY_SUFFIXES or options.spacing)
