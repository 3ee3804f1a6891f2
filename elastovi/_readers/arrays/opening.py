"""A file, or a file for each component or part, as named arrays."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import product
from math import prod
from pathlib import Path

import numpy as np

from elastovi._errors import InputError
from elastovi._readers.arrays.files import in_sheets
from elastovi._readers.formats.containers import ARRAY_SUFFIXES, list_arrays
from elastovi._readers.kinds import suffix_of
from elastovi._readers.messages import NEEDS_FREQUENCY, naming
from elastovi._readers.names import meaning
from elastovi._readers.options import Columns, Options, Source, checked_role
from elastovi._readers.reading import POSITIONS
from elastovi._readers.roles import column_index, matching
from elastovi._readers.stored import Entries, Stored, held, lattice, series
from elastovi._readers.tables.matrix import read_matrix
from elastovi._readers.tables.numerals import to_amplitudes, to_numbers
from elastovi._readers.units import split_unit, with_unit

Arrays = dict[str, Stored]
_UNKNOWN_AXES = (
    "Warning: the file does not say along which axes its values point; they were taken to be those of "
    "its positions (RAS). ITK's x and y point the other way, so check the sign of the strain."
)


def open_arrays(source: Source, options: Options) -> tuple[Arrays, Options]:
    """The arrays, members of structures as `parent.child`; and the options, with `columns` that fit them."""
    if not isinstance(source, Mapping):
        return file_arrays(Path(source), options), options
    arrays: Arrays = {}
    beside: Arrays = {}
    columns: Columns = dict(options.columns) if options.wave else {}
    for key, path in source.items():
        role = checked_role(key, "the list of files", options.wave)
        with naming(Path(path)):
            listed = file_arrays(Path(path), options)
            name = only_array(listed, options.columns.get(role), role, f"`columns: {{{role}: NAME}}`")
            if options.spacing or {"x", "points"} & source.keys():
                listed = {own: one for own, one in listed.items() if one.kind != "geometry" or own == name}
            check_same_grid(listed.values(), [*beside.values(), *arrays.values()])
        label = with_unit(role, split_unit(name)[1]) if options.wave else name.rpartition(".")[2]
        label = f"{role} {label}" if label in arrays else label
        arrays[label], columns[role] = listed.pop(name), label
        beside = {own: one for own, one in listed.items() if options.wave or one.kind == "geometry"} | beside
    if (
        len(
            {
                len(arrays[str(label)].frames)
                for role, label in columns.items()
                if role[0] == "u" and label in arrays
            }
        )
        > 1
    ):
        raise InputError("the files hold different numbers of frames. Give the same frames in each.")
    return beside | arrays, replace(options, columns=columns)


def file_arrays(path: Path, options: Options) -> Arrays:
    """Those of a binary file; or the one matrix of a text, or those of a workbook's sheets."""
    if suffix_of(path) in ARRAY_SUFFIXES:
        arrays = list_arrays(path)
    else:
        convert = to_amplitudes if options.wave else to_numbers
        arrays = in_sheets(
            path, options.decimal, lambda text: held(read_matrix(text, options.decimal, convert))
        )
        if len(arrays) == 1 or not (
            any(map(meaning, arrays)) or arrays.keys() & set(options.columns.values())
        ):
            arrays = {"": series(list(arrays.values()))}
    stem = Path(path.name.removesuffix(".gz")).stem
    if (
        "" in arrays
        and arrays[""].image
        and prod(arrays[""].written[4:5]) > 1
        and stem not in options.columns.values()
    ):
        stem = "displacement"
    arrays = {stem + name if name[:1] in "." else name: array for name, array in arrays.items()}
    if options.wave:
        return {name: _stacked(array) for name, array in arrays.items() if array.kind != "text"}
    return dict(entry for name, array in arrays.items() for entry in _listed(name, array))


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
    yield with_unit("points", image.unit), replace(points, remark=remark)
    values = np.reshape(array.fetch(), (-1, times, width), order="F").swapaxes(0, 1)
    yield with_unit("displacement" if width > 1 else name, image.unit), series(list(map(held, values)))


def is_table(source: Source, options: Options) -> bool:
    """Without `spacing`, a text or a workbook is a table and not a matrix."""
    return not (isinstance(source, Mapping) or suffix_of(Path(source)) in ARRAY_SUFFIXES or options.spacing)
