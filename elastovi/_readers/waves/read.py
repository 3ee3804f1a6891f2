"""Measured waves, from any file that we can read."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from elastovi._arrays import Floats
from elastovi._errors import InputError
from elastovi._readers.sources import naming
from elastovi._readers.waves.choosing import component_directions, kept_frequencies, stated_frequencies
from elastovi._readers.waves.finding import find
from elastovi._readers.waves.layout import EXTRA, find_axes
from elastovi._readers.waves.loading import gathered, load_parts, with_own_steps
from elastovi._readers.waves.masks import marked, within, without_blanks
from elastovi._readers.waves.offsets import amplitudes
from elastovi._readers.waves.opening import Opened, open_file, open_files
from elastovi._readers.waves.options import WaveOptions, checked_wave_options, resolved, wave_role
from elastovi._readers.waves.placing import along_axes, chosen_slice, find_places, flattening


@dataclass(frozen=True, eq=False)
class WaveData:
    """Complex amplitudes u of the motion Re(u exp(+iωt)).

    Attributes:
        points: (points, 2 or 3) positions.
        values: (frequencies, points, components) amplitudes in any unit; NaN where not measured.
        components: the axis of each, such as ("z",) or ("x", "y"); "" where it is unknown or oblique.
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


def read_waves(
    source: Any, folder: str | os.PathLike[str] = ".", *, dim: int | None = None, **options: Any
) -> WaveData:
    """Read a load's `data` entry, as the case file has it.

    Args:
        source: a path, or a mapping of `file` and options. `file` may give a path for each part.
        folder: what the paths in it are relative to.
        dim: that of the model, 2 or 3. By default 3 for a volume.
        options: more of `WAVE_OPTIONS`.

    Raises:
        InputError: the file cannot be read, or could be read in more than one way.
    """
    given = (dict(source) if isinstance(source, Mapping) else {"file": source}) | options
    if "file" not in given:
        raise InputError("`file` is missing. Give a path, or one for each part as in {re: ..., im: ...}.")
    if dim and given.setdefault("dim", dim) != dim:
        raise InputError(f"`dim` is {given['dim']!r}, but the model is {dim}D. Remove it.")
    file, folder = given.pop("file"), Path(folder)
    files = file if isinstance(file, Mapping) and file else {"values": file}
    paths = {wave_role(role, "the list of files"): resolved(name, folder) for role, name in files.items()}
    with naming(*paths.values()):
        checked = checked_wave_options(given, folder)
        if isinstance(file, Mapping):
            opened, shared = open_files(paths, checked.shared)
            return _read(opened, replace(checked, shared=shared))
        return _read(open_file(paths["values"], checked.shared), checked)


def _read(opened: Opened, options: WaveOptions) -> WaveData:
    notices = list(opened.notices)
    found = find(opened, options.shared, options.mask if isinstance(options.mask, str) else None, notices)
    if "x" not in found.others and not opened.nifti:
        opened, options = with_own_steps(found, opened, options, notices)
    axes = find_axes(found, opened.nifti, options, notices)
    name, first = found.first
    lengths = {
        letter: length for letter, length in zip(axes, first.shape, strict=True) if letter not in EXTRA
    }
    places = find_places(found, opened, lengths, options, notices)
    wanted, volume = chosen_slice(places, bool(opened.nifti), options)
    parts = load_parts(found, axes, places.shape, notices)

    stated = stated_frequencies(found)
    by_row = stated if stated is not None and len(stated) == first.size and axes == "p" else None
    count, width = next(iter(parts.values())).shape[:2]
    rows, frequencies = ([0], None) if by_row is not None else kept_frequencies(stated, count, options)
    columns, directions, picked = component_directions(found, opened.nifti, places, width, options, notices)
    box = ndimage.find_objects(wanted.astype(int))[0]
    parts = {part: array[(..., *box)][np.ix_(rows, columns)] for part, array in parts.items()}
    inside = within(marked(found, opened, options, notices), wanted, notices)[box]
    parts = without_blanks(parts, inside, places.positions[box], options.shared.drop_zeros, notices)
    values = amplitudes(parts, name, options.wrap, len(places.shape) > 1, notices)

    used = np.zeros(places.shape, dtype=bool)
    used[box] = np.isfinite(values).any(axis=(0, 1))
    if used.sum() < 4:
        raise InputError("fewer than 4 valid points are left.")
    points, values = places.positions[used], values[:, :, used[box]].transpose(0, 2, 1)
    turn = np.eye(3) if volume else flattening(places.positions[wanted], notices)
    values, components = along_axes(values, directions @ turn.T)
    if picked:
        if lacking := [axis for axis in picked if axis not in components]:
            held = ", ".join(axis or "an oblique one" for axis in components)
            raise InputError(f"`components` asks for {lacking[0]}, but it holds {held}.")
        values, components = values[..., [components.index(axis) for axis in picked]], tuple(picked)
    turn = turn[: 3 if volume else 2]
    points = points @ turn.T
    if len(places.shape) == 1:
        by_row = None if by_row is None else by_row[used]
        points, values, frequencies = gathered(points, values, by_row, frequencies, options, notices)
    grid = {}
    if places.to_points is not None:
        grid = {"shape": np.array(places.shape), "to_points": turn @ places.to_points, "mask": used}
        if nifti := opened.nifti:
            grid |= {
                "nifti_affine": nifti.affine,
                "nifti_unit": np.array(nifti.header["xyzt_units"] & 7, int),
            }
    return WaveData(points, values, components, frequencies, places.unit, tuple(dict.fromkeys(notices)), grid)
