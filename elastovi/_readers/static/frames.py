"""The frames of a whole test, each read when it is asked for."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from elastovi._arrays import Floats
from elastovi._errors import InputError
from elastovi._readers.arrays.files import files_of
from elastovi._readers.dimension import settle_dimension
from elastovi._readers.messages import naming
from elastovi._readers.options import Options, Source, checked_options
from elastovi._readers.reading import COMPONENTS, POSITIONS, Reading
from elastovi._readers.static.displacements import frames_in, one_frame
from elastovi._readers.static.listing import Series, list_sources
from elastovi._readers.static.settling import settle_rows, settled_arrays
from elastovi._readers.tables.preamble import Stated, stated
from elastovi._readers.tables.table import Table
from elastovi._readers.units import ratio


class Stamp(NamedTuple):
    """A frame's name, with its number if its file holds several, and the force and time that it states."""

    name: str
    force: Stated = Stated()
    time: Stated = Stated()


class Frame(NamedTuple):
    """The valid measurements of one frame, as in `Displacements`. Stereo data keep three columns."""

    stamp: Stamp
    points: Floats
    values: Floats
    notices: tuple[str, ...]


class _Entry(NamedTuple):
    name: str
    source: Source
    read: Callable[[], Reading]


class Frames:
    """Frames in order. Only the first is kept in memory, so each look-up reads its file again.

    Attributes:
        names: that of each frame.
        notices: on the choice and the order of the files.
        incremental: whether each counts from the one before.
        unit, dim: those of the first frame, which hold for all.
    """

    def __init__(self, entries: Sequence[_Entry], options: Options, notices: Sequence[str]) -> None:
        self._entries, self._options = entries, options
        self.incremental = bool(options.incremental)
        self.names, self.notices = tuple(entry.name for entry in entries), tuple(notices)
        with naming(*files_of(entries[0].source)):
            self._first = entries[0].read()
            self.unit = settle_rows(self._first, options)
            self.dim = settle_dimension(self._first, options.dim, projected=False)
        if self.incremental and not self._first.moves:
            raise InputError("`incremental` is for displacements, and the frames hold positions. Remove it.")

    def __len__(self) -> int:
        return len(self._entries)

    def __iter__(self) -> Iterator[Frame]:
        return map(self.__getitem__, range(len(self)))

    def __getitem__(self, index: int) -> Frame:
        entry, first, options = self._entries[index], self._first, self._options
        with naming(*files_of(entry.source)):
            if entry is self._entries[0]:
                reading = first.copy()
            else:
                reading = entry.read()
                _convert(reading, settle_rows(reading, options), self.unit)
            if reading.moves != first.moves or (self.dim == 3 and "z" not in reading.columns):
                raise InputError(f"it has other columns than {self.names[0]}. Export all frames in one way.")
            if not reading.moves:
                reading = _joined(first, reading)
            points, values = settled_arrays(reading, self.dim, stereo=True)
            stating = (reading.preamble, options.decimal, reading.notices)
            force, time = stated("force", *stating), stated("time", *stating)
        return Frame(Stamp(entry.name, force, time), points, values, tuple(reading.notices))


def read_frames(source: Series, **options: Any) -> Frames:
    """The frames of a test.

    Args:
        source: a list of files, a pattern, a folder, or one file of several frames; or one of these for each
            component, as in `{"ux": "u_*.txt", "uy": "v_*.txt"}`. Tables of positions alone are joined on
            their ids, or else row by row, with the first as the reference.
        options: those of `read_displacements`. `frame` picks one frame from each file.

    Raises:
        InputError: here, or when a frame that cannot be read is looked up.
    """
    checked = replace(checked_options(options), series=True)
    notices: list[str] = []
    sources, last = list_sources(source, notices), list[Table]()
    names = [files_of(one)[0].name for one in sources]
    if len(set(names)) < len(names):
        names = [str(files_of(one)[0]) for one in sources]
    entries = [_Entry(names[n], one, partial(one_frame, one, checked, last)) for n, one in enumerate(sources)]
    if len(sources) == 1 and not checked.frame:
        with naming(*files_of(sources[0])):
            frames = frames_in(sources[0], checked, last)
        label = "{}, frame {}" if len(frames) > 1 else "{}"
        entries = [_Entry(label.format(names[0], n), sources[0], read) for n, read in enumerate(frames, 1)]
    return Frames(entries, checked, notices)


def _convert(reading: Reading, unit: str | None, wanted: str | None) -> None:
    """Bring a frame to the unit of the first."""
    if np.isnan(factor := ratio(unit, wanted)):
        raise InputError(
            f"its unit is {unit or 'not stated'}, and that of the first frame is {wanted or 'not stated'}. "
            "Export all frames in one way, or give `units`."
        )
    if factor != 1:
        reading.columns = {role: column * factor for role, column in reading.columns.items()}
        reading.notices.append(f"Converted the frame from {unit} to {wanted}.")


def _joined(reference: Reading, later: Reading) -> Reading:
    """The points that both tables have, in the order of the reference."""
    if reference.count != later.count:
        raise InputError("its rows are not as many as the first frame's, so its points need a column `id`.")
    ours, theirs = _checked_ids(reference), _checked_ids(later)
    if "U" in (ours.dtype.kind, theirs.dtype.kind):
        ours, theirs = ours.astype(str), theirs.astype(str)
    _, before, after = np.intersect1d(ours, theirs, assume_unique=True, return_indices=True)
    if not len(before):
        raise InputError("none of its ids is in the first frame. Export all stages of one surface.")
    before, after = np.sort(before), after[np.argsort(before)]
    columns = {}
    for axis, component in zip(POSITIONS, COMPONENTS, strict=True):
        if axis in reference.columns and axis in later.columns:
            columns[axis] = reference.columns[axis][before]
            columns[component] = later.columns[axis][after] - columns[axis]
    if later.count and np.median(abs(columns["ux"] - np.median(columns["ux"]))) > 0.5 * columns["x"].std():
        raise InputError("its rows seem not to be in the first frame's order. Add a column `id`.")
    notices = [*later.notices, "Took the displacements as the change of position since the first frame."]
    notices += ["The points have no ids, and were paired row by row."] * bool(later.count)
    moved = any(columns[role].any() for role in COMPONENTS if role in columns)
    if not moved and later.ids is not reference.ids:
        notices.append("Warning: no point has moved. If the file has displacements, name them in `columns`.")
    if lost := len(ours) - len(before):
        notices.append(f"{lost:,} of the first frame's {len(ours):,} points are missing.")
    if new := len(theirs) - len(before):
        notices.append(f"Dropped {new:,} of {len(theirs):,} points: not in the first frame.")
    counted = all(ids.dtype.kind == "i" and (np.diff(ids) == 1).all() for ids in (ours, theirs))
    if (lost or new) and counted and not later.count:
        notices.append(
            "Warning: the ids run without a gap although points were lost or gained. If they only count the "
            "rows, the displacements are wrong: name the points' own with `columns: {id: NAME}`."
        )
    return replace(later, columns=columns, ids=ours[before], notices=notices)


def _checked_ids(reading: Reading) -> np.ndarray:
    """The ids, if each point has its own."""
    assert reading.ids is not None
    ids, counts = np.unique(reading.ids, return_counts=True)
    if counts.max() > 1:
        raise InputError(
            f"{counts.max()} of its points have the id {ids[counts.argmax()].item()!r}. Give each its own, "
            "and keep one surface and one stage in each file."
        )
    if ("" in ids) if ids.dtype.kind == "U" else np.isnan(ids).any():
        raise InputError("one of its points has no id. Give each its own.")
    return reading.ids
