"""From a file, or a file for each component, to the frames in it."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

import numpy as np

from elastovi._errors import InputError
from elastovi._readers.containers import ARRAY_SUFFIXES, NO_MEMORY, list_arrays, parsing
from elastovi._readers.exports import find_table, read_export
from elastovi._readers.formats.workbook import read_sheets
from elastovi._readers.kinds import foreign_suffix, suffix_of
from elastovi._readers.matrices import array_frames
from elastovi._readers.names import meaning, squashed
from elastovi._readers.numerals import to_numbers
from elastovi._readers.options import Options, checked_role
from elastovi._readers.parts import NEEDS_FREQUENCY, names_a_wave
from elastovi._readers.reading import Reading
from elastovi._readers.stored import Stored, held, series
from elastovi._readers.table import Table
from elastovi._readers.text import read_bytes, read_text
from elastovi._readers.text_matrix import read_matrix
from elastovi._readers.vectors import Columns

File = str | os.PathLike[str]
Source = File | Mapping[str, File]
Found = TypeVar("Found")


def files_of(source: Source) -> list[Path]:
    files = list(source.values()) if isinstance(source, Mapping) else [source]
    if not files or not all(isinstance(file, str | os.PathLike) for file in files):
        raise InputError(f"The data must be a file name, or one for each component, not {source!r}.")
    return [Path(file) for file in files]


@contextmanager
def naming(*files: Path) -> Iterator[None]:
    """Put the names of the files before a message that does not begin with one."""
    names = tuple(map(str, files))
    try:
        yield
    except MemoryError:
        raise InputError(f"{', '.join(names)}: {NO_MEMORY}") from None
    except InputError as error:
        if str(error).startswith(tuple(name + end for name in names for end in " :")):
            raise
        raise InputError(f"{', '.join(names)}: {error}") from None


def in_sheets(path: Path, decimal: str | None, find: Callable[[str], Found]) -> dict[str, Found]:
    """What `find` makes of a text file, under an empty name, or of each sheet that has it in a workbook."""
    if suffix_of(path) in (".xlsx", ".xlsm") and read_bytes(path, 2) == b"PK":
        with parsing(path):
            sheets = read_sheets(path, decimal)
    else:
        try:
            return {"": find(read_text(path))}
        except InputError:
            if path.is_file() and (kind := foreign_suffix(path)):
                raise InputError(f"{path} {kind}") from None
            raise
    found, errors = {}, {}
    for name, text in sheets.items():
        try:
            found[name] = find(text)
        except InputError as error:
            errors[name] = InputError(f"in the sheet {name!r}, {error}")
    # A sheet that fails is a note, unless it begins like one that was read.
    tops = {sheets[name].partition("\n")[0] for name in found}
    failed = [name for name in errors if not found or sheets[name].partition("\n")[0] in tops - {""}]
    if failed:
        raise errors[max(failed, key=lambda name: len(sheets[name]))]
    if not found:
        raise InputError("it has no visible sheet.")
    return found


@dataclass
class Opener:
    """Opens files under one set of options. It remembers the last table, since the next is often alike."""

    options: Options
    last: Table | None = None

    def frames(self, source: Source) -> list[Callable[[], Reading]]:
        """For each frame of a source, a function that reads it."""
        options = self.options
        if isinstance(source, Mapping):
            return _one_file_each(source, options)
        path = Path(source)
        if suffix_of(path) in ARRAY_SUFFIXES or options.spacing:
            return array_frames(_arrays(path, options), options)
        if options.origin or options.axes:
            raise InputError("`origin` and `axes` are for matrices. Give `spacing` too, or leave them out.")
        readings = in_sheets(path, options.decimal, self._export)
        for name, reading in readings.items():
            reading.notices[:0] = [f"Read the sheet {name!r}."] if name else []
        return [reading.copy for reading in readings.values()]

    def one(self, source: Source) -> Reading:
        """The only frame of a source, or the one that the option `frame` picks."""
        frames, number = self.frames(source), self.options.frame
        if number is None and len(frames) > 1:
            raise InputError(
                f"it holds {len(frames)} frames. Choose one, as in `frame: {len(frames)}`; they count from 1."
            )
        if number and number > len(frames):
            raise InputError(f"`frame` is {number}, but it holds only {len(frames)}.")
        return frames[(number or 1) - 1]()

    def _export(self, text: str) -> Reading:
        self.last = find_table(text, self.options, self.last)
        return read_export(self.last, self.options)


def _arrays(path: Path, options: Options) -> dict[str, Stored]:
    """The arrays of a binary file, or the one matrix of a text."""
    if suffix_of(path) in ARRAY_SUFFIXES:
        return _real(list_arrays(path), options)
    return text_matrices(path, options, to_numbers)


def _real(arrays: dict[str, Stored], options: Options) -> dict[str, Stored]:
    """The real arrays, unless the displacements are among the complex ones."""
    real = {name: array for name, array in arrays.items() if array.kind != "complex"}

    def moves(name: str) -> bool:
        short = name.rpartition(".")[2]
        known = meaning(short)
        named = {name, short} & set(options.columns.values())
        return arrays[name].size > 3 and bool(named or (known and known.kind in ("displacement", "either")))

    waves = [name for name in arrays if name not in real]
    if any(map(moves, real)):
        stated = [name for name in waves if moves(name) and squashed(name)[-1:] in tuple("xyzvw")]
        waves = stated if not options.columns else [n for n in waves if n in options.columns.values()]
    elif len(real) == 1 and waves:
        waves = [name for name in waves if moves(name)]
    elif len(real) > 1 and not options.columns:
        waves += [name for name in real if names_a_wave([name])]
    if waves:
        raise InputError(f"its arrays ({', '.join(waves[:20])}) seem to hold a wave. {NEEDS_FREQUENCY}")
    return real


def text_matrices(path: Path, options: Options, convert: Callable[..., np.ndarray]) -> dict[str, Stored]:
    """The one matrix of a text, or those of a workbook's sheets."""
    sheets = in_sheets(path, options.decimal, lambda text: held(read_matrix(text, options.decimal, convert)))
    if len(sheets) > 1 and (any(map(meaning, sheets)) or sheets.keys() & set(options.columns.values())):
        return sheets
    return {Path(path.name.removesuffix(".gz")).stem: series(list(sheets.values()))}


def _one_file_each(paths: Mapping[str, File], options: Options) -> list[Callable[[], Reading]]:
    """One array from each file. `columns` picks it where a file holds several."""
    arrays: dict[str, Stored] = {}
    columns: Columns = {}
    grids: dict[str, Stored] = {}
    for key, path in paths.items():
        role, file = checked_role(key, "the list of files"), Path(path)
        with naming(file):
            listed = {name: array for name, array in _arrays(file, options).items() if array.size > 1}
            placed = role == "points" and any(array.kind == "geometry" for array in listed.values())
            kind = "geometry" if placed else "numbers"
            stored = {name: array for name, array in listed.items() if array.kind == kind}
            name = options.columns.get(role)
            if name not in listed and len(stored) == 1:
                (name,) = stored
            if name not in listed:
                raise InputError(
                    f"cannot tell which array is {role}: {', '.join(stored)}. Name it, as in "
                    f"`columns: {{{role}: NAME}}`."
                )
            for label, grid in listed.items():
                if grid.kind == "geometry" and not options.spacing and not {"x", "points"} & paths.keys():
                    _check_same_grid(grid, next(iter(grids.values()), grid))
                    grids = grids or {label: grid}
        label = str(name).rpartition(".")[2]
        label = f"{role} {label}" if label in arrays else label
        arrays[label], columns[role] = listed[str(name)], label
    counts = {
        len(array.frames) for role, array in zip(columns, arrays.values(), strict=True) if role[0] == "u"
    }
    if len(counts) > 1:
        raise InputError("the files hold different numbers of frames. Give the same frames in each.")
    return array_frames(arrays | grids, replace(options, columns=columns))


def _check_same_grid(grid: Stored, first: Stored) -> None:
    if grid is not first and (grid.shape != first.shape or not np.allclose(grid.load(), first.load())):
        raise InputError("its points are not those of the first file. Give the components on one grid.")
