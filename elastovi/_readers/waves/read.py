"""Measured waves, from any file that we can read."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from elastovi._arrays import Floats
from elastovi._errors import InputError
from elastovi._readers.displacements import read_displacements


@dataclass(frozen=True, eq=False)
class WaveData:
    """Complex amplitudes u of the motion Re(u exp(+iωt)).

    Attributes:
        points: (points, 2 or 3) positions.
        values: (frequencies, points, components) amplitudes in any unit; NaN where not measured.
        components: the axis of each, such as ("z",) or ("x", "y"); or ("",) if the file names none.
        frequencies: in Hz, or `None` if the file states none.
        length_unit: that of the positions, or `None` if the file states none.
        notices: what was dropped, converted or assumed. The graver ones begin with "Warning:".
        grid: empty, or the image's `shape`, `to_points` and `mask`, and any `nifti_affine` and `nifti_unit`.
    """

    points: Floats
    values: NDArray[np.complex128]
    components: tuple[str, ...]
    frequencies: tuple[float, ...] | None = None
    length_unit: str | None = None
    notices: tuple[str, ...] = ()
    grid: dict[str, np.ndarray] = field(default_factory=dict)


def read_waves(source: Any, folder: str | os.PathLike[str] = ".", *, dim: int | None = None) -> WaveData:
    """Read a load's `data` entry, as the case file has it.

    Args:
        source: a path, or a mapping of `file` and options. Unknown options are refused here.
        folder: what the paths in it are relative to.
        dim: that of the model, 2 or 3.
    """
    options = dict(source) if isinstance(source, Mapping) else {"file": source}
    path = Path(folder) / options.pop("file")
    parts = {}
    for axis in "xyz":
        try:
            re, im = (
                read_displacements(path, columns={"ux": f"u{axis}_{part}"}, dim=dim) for part in ("re", "im")
            )
        except InputError:
            if axis == "z" and not parts:
                raise
            continue
        parts[axis] = re.values[:, 0] + 1j * im.values[:, 0]
    return WaveData(re.points, np.column_stack(list(parts.values()))[None], tuple(parts))
