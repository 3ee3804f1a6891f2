"""The frames of a whole test, each read when it is asked for."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, NamedTuple, overload

import numpy as np

from elastovi._arrays import Floats
from elastovi._errors import InputError
from elastovi._readers.dimension import settle_dimension
from elastovi._readers.joining import check_ids, joined
from elastovi._readers.listing import Series, list_sources
from elastovi._readers.options import Options, checked_options
from elastovi._readers.preamble import stated
from elastovi._readers.reading import COMPONENTS, POSITIONS, Reading
from elastovi._readers.settling import settle_components, settle_rows
from elastovi._readers.sources import Opener, Source, files_of, naming
from elastovi._readers.units import METRES


@dataclass(frozen=True, eq=False)
class Frame:
    """The valid measurements of one frame. What the file does not have is `None`.

    Attributes:
        name: the file's, with the frame's number if it holds several.
        points: (points, dim) reference positions.
        values: (points, dim) displacements; NaN where a component is missing.
        ids: (points,) numbers or names.
        z: (points,) reference positions out of the plane, where dim is 2.
        uz: (points,) displacements out of the plane, where dim is 2.
        unit: of length; that of the first frame.
        force: as the file states it, in `force_unit`. Likewise `time`.
    """

    name: str
    points: Floats
    values: Floats
    ids: np.ndarray | None
    z: Floats | None
    uz: Floats | None
    unit: str | None
    force: float | None
    force_unit: str | None
    time: float | None
    time_unit: str | None
    notices: tuple[str, ...]


class _Entry(NamedTuple):
    name: str
    source: Source
    read: Callable[[], Reading]


class _First(NamedTuple):
    """What the first frame settles for all, and the notices on its shape."""

    reading: Reading
    unit: str | None
    dim: int
    notices: list[str]


class Frames(Sequence[Frame]):
    """Frames in order. Only the first is kept in memory, so each look-up reads its file again.

    Attributes:
        names: that of each frame.
        notices: on the choice and the order of the files.
    """

    def __init__(self, entries: Sequence[_Entry], options: Options, notices: Sequence[str]) -> None:
        self._entries, self._options = entries, options
        self.names = tuple(entry.name for entry in entries)
        self.notices = tuple(notices)

    def __len__(self) -> int:
        return len(self._entries)

    def __iter__(self) -> Iterator[Frame]:
        return map(self._read, self._entries)

    @overload
    def __getitem__(self, index: int) -> Frame: ...

    @overload
    def __getitem__(self, index: slice) -> list[Frame]: ...

    def __getitem__(self, index: int | slice) -> Frame | list[Frame]:
        if isinstance(index, slice):
            return list(map(self._read, self._entries[index]))
        return self._read(self._entries[index])

    @cached_property
    def _first(self) -> _First:
        with naming(*files_of(self._entries[0].source)):
            reading = self._entries[0].read()
            unit = settle_rows(reading, self._options)
            if not reading.moves:
                check_ids(reading)
            shape = replace(reading, notices=[])
            dim = settle_dimension(shape, self._options.dim, projected=False)
        return _First(reading, unit, dim, shape.notices)

    def _read(self, entry: _Entry) -> Frame:
        first, options = self._first, self._options
        with naming(*files_of(entry.source)):
            if entry is self._entries[0]:
                reading = first.reading.copy()
                reading.notices += first.notices
            else:
                reading = entry.read()
                _convert(reading, settle_rows(reading, options), first.unit)
            if reading.moves != first.reading.moves or (first.dim == 3 and "z" not in reading.columns):
                raise InputError(f"it has other columns than {self.names[0]}. Export all frames in one way.")
            if not reading.moves:
                reading = joined(first.reading, reading)
            present = {role for role in ("z", "uz") if role in reading.columns and first.dim == 2}
            settle_components(reading, first.dim)
            z, uz = (reading.columns[role] if role in present else None for role in ("z", "uz"))
            force = stated("force", reading.preamble, options.decimal, reading.notices)
            time = stated("time", reading.preamble, options.decimal, reading.notices)
            points, values = reading.stacked(POSITIONS[: first.dim]), reading.stacked(COMPONENTS[: first.dim])
        return Frame(
            entry.name, points, values, reading.ids, z, uz, first.unit, *force, *time, tuple(reading.notices)
        )


def read_frames(source: Series, **options: Any) -> Frames:
    """The frames of a test.

    Args:
        source: a list of files, a pattern, a folder, or one file of several frames; or one of these for each
            component, as in `{"ux": "u_*.txt", "uy": "v_*.txt"}`. Tables of positions alone are joined on
            their ids, with the first as the reference.
        options: those of `read_displacements`. `frame` picks one frame from each file.

    Raises:
        InputError: here, or when a frame that cannot be read is looked up.
    """
    checked = replace(checked_options(options), series=True)
    notices: list[str] = []
    sources, opener = list_sources(source, notices), Opener(checked)
    names = [files_of(one)[0].name for one in sources]
    if len(set(names)) < len(names):
        names = [str(files_of(one)[0]) for one in sources]
    entries = [_Entry(name, one, partial(opener.one, one)) for name, one in zip(names, sources, strict=True)]
    if len(sources) == 1 and not checked.frame:
        with naming(*files_of(sources[0])):
            frames = opener.frames(sources[0])
        label = "{}, frame {}" if len(frames) > 1 else "{}"
        entries = [_Entry(label.format(names[0], n), sources[0], read) for n, read in enumerate(frames, 1)]
    return Frames(entries, checked, notices)


def _convert(reading: Reading, unit: str | None, wanted: str | None) -> None:
    """Bring a frame to the unit of the first."""
    if unit == wanted:
        return
    if unit is None or wanted is None or not {unit, wanted} <= METRES.keys():
        raise InputError(
            f"its unit is {unit or 'not stated'}, and that of the first frame is {wanted or 'not stated'}. "
            "Export all frames in one way, or give `units`."
        )
    reading.columns = {
        role: column * (METRES[unit] / METRES[wanted]) for role, column in reading.columns.items()
    }
    reading.notices.append(f"Converted the frame from {unit} to {wanted}.")
