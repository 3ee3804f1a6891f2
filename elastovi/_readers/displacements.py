"""Measured displacements, from any file that we can read."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from elastovi._arrays import Floats
from elastovi._readers.dimension import settle_dimension
from elastovi._readers.options import checked_options
from elastovi._readers.reading import COMPONENTS, POSITIONS
from elastovi._readers.settling import settle_components, settle_rows
from elastovi._readers.sources import Opener, Source, files_of, naming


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
        reading = Opener(checked).one(path)
        unit = settle_rows(reading, checked)
        dim = settle_dimension(reading, checked.dim, projected=not stereo)
        width = 3 if stereo and reading.columns.keys() & {"z", "uz"} else dim
        reading.columns.setdefault("z", np.zeros(len(reading.columns["x"])))
        settle_components(reading, dim)
        points, values = reading.stacked(POSITIONS[:width]), reading.stacked(COMPONENTS[:width])
        return Displacements(points, values, tuple(reading.notices), unit)
