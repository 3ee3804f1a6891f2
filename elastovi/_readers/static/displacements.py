"""Measured displacements, from any file that we can read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from elastovi._arrays import Floats
from elastovi._errors import InputError
from elastovi._readers.arrays.files import files_of, find_table, in_sheets
from elastovi._readers.arrays.opening import is_table
from elastovi._readers.dimension import settle_dimension
from elastovi._readers.messages import naming
from elastovi._readers.options import Options, Source, checked_options
from elastovi._readers.reading import Reading
from elastovi._readers.static.exports import read_export
from elastovi._readers.static.matrices import array_frames
from elastovi._readers.static.settling import settle_rows, settled_arrays
from elastovi._readers.tables.alike import parse_alike
from elastovi._readers.tables.table import Table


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


def read_displacements(path: Source, **options: Any) -> Displacements:
    """Read an export of image correlation or ultrasound: a table, arrays, an image or a VTK file.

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
            A "t" first or last stands for frames.
        frame: the one to read, from 1, where a file holds several.
        drop_zeros: whether a displacement of exactly zero stands for no measurement.

    Raises:
        InputError: the file cannot be read, or could be read in more than one way.
    """
    return read_field(path, options, stereo=False)


def read_field(path: Source, options: Mapping[str, Any], *, stereo: bool) -> Displacements:
    """With `stereo`, a surface that has z or uz keeps three columns, and it is the caller's to flatten."""
    with naming(*files_of(path)):
        checked = checked_options(options)
        if checked.incremental:
            raise InputError("`incremental` sums the frames of a test. Give the file as `frames`.")
        reading = one_frame(path, checked, [])
        unit = settle_rows(reading, checked)
        dim = settle_dimension(reading, checked.dim, projected=not stereo)
        return Displacements(*settled_arrays(reading, dim, stereo), tuple(reading.notices), unit)


def frames_in(source: Source, options: Options, last: list[Table]) -> list[Callable[[], Reading]]:
    """For each frame of a source, a function that reads it. `last` keeps a table for one alike."""

    def export(text: str) -> Reading:
        alike = parse_alike(text, last[0], options.decimal) if last else None
        last[:] = [alike or find_table(text, options)]
        return read_export(last[0], options)

    if not is_table(source, options):
        return array_frames(source, options)
    if options.origin or options.axes:
        raise InputError("`origin` and `axes` are for matrices. Give `spacing` too, or leave them out.")
    readings = in_sheets(files_of(source)[0], options, export, skipped := list[str]())
    for name, reading in readings.items():
        reading.notices[:0] = [f"Read the sheet {name!r}.", *skipped] if name else []
    return [reading.copy for reading in readings.values()]


def one_frame(source: Source, options: Options, last: list[Table]) -> Reading:
    """The only frame of a source, or the one that the option `frame` picks."""
    count = len(frames := frames_in(source, options, last))
    if options.frame is None and count > 1:
        raise InputError(f"it holds {count} frames. Choose one, as in `frame: {count}`; they count from 1.")
    if options.frame and options.frame > count:
        raise InputError(f"`frame` is {options.frame}, but it holds only {count}.")
    reading = frames[(options.frame or 1) - 1]()
    reading.notices += [f"Read only frame {options.frame} of {count}."] * (count > 1)
    return reading
