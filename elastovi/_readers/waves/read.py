"""Measured waves, from any file that we can read."""

import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from elastovi._arrays import Floats
from elastovi._errors import InputError
from elastovi._readers.arrays.files import files_of, resolved
from elastovi._readers.arrays.grids import with_stored_grid
from elastovi._readers.arrays.opening import is_table
from elastovi._readers.messages import naming
from elastovi._readers.names import meaning
from elastovi._readers.options import Options, Source, checked_options, with_dim
from elastovi._readers.waves.choosing import component_directions, kept_frequencies, stated_frequencies
from elastovi._readers.waves.finding import find
from elastovi._readers.waves.layout import EXTRA, find_axes, spatial
from elastovi._readers.waves.loading import gathered, load_parts, open_wave
from elastovi._readers.waves.masks import marked, within, without_blanks
from elastovi._readers.waves.offsets import amplitudes, joined
from elastovi._readers.waves.placing import along_axes, chosen_slice, find_places, flattening

TWO_CHANNELS = (
    "If they are real and imaginary parts, give `columns: [re, im]` beside the `file`; if they are "
    "components, `components: [x, y]`."
)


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
        grid: empty, or the image's `shape`, `to_points` and `mask`, and what it keeps of a NIfTI header.
        two_channels: whether two real components that nothing names may be the parts of a complex one.
        _height: that of a slice in its stack, if it lies in one.
        _adjacent: the points (n, 3), with their height over this slice, and the values of those beside it.
    """

    points: Floats
    values: NDArray[np.complex128]
    components: tuple[str, ...]
    frequencies: tuple[float, ...] | None = None
    length_unit: str | None = None
    notices: tuple[str, ...] = ()
    grid: dict[str, np.ndarray] = field(default_factory=dict)
    two_channels: bool = False
    _height: float | None = field(default=None, repr=False)
    _adjacent: tuple[Floats, NDArray[np.complex128]] | None = field(default=None, repr=False)


def read_waves(
    source: Any,
    folder: str | os.PathLike[str] = ".",
    *,
    dim: int | None = None,
    movie: bool = False,
    **options: Any,
) -> WaveData:
    """Read a load's `data` entry, as the case file has it.

    Args:
        source: a path, or a mapping of `file` and options. `file` may give a path for each part.
        folder: what the paths in it are relative to.
        dim: that of the model, 2 or 3. By default 3 for a volume.
        movie: the axis t is time, and `values` has the real frames in place of the frequencies.
        options: more of `WAVE_OPTIONS`.

    Raises:
        InputError: the file cannot be read, or could be read in more than one way.
    """
    given = (dict(source) if isinstance(source, Mapping) else {"file": source}) | options
    if "file" not in given:
        raise InputError("`file` is missing. Give a path, or one for each part as in {re: ..., im: ...}.")
    file = resolved(given.pop("file"), Path(folder))
    with naming(*files_of(file)):
        checked = replace(checked_options(with_dim(given, dim), wave=True), movie=movie)
        try:
            return _with_adjacent(file, checked, Path(folder), [])
        except InputError:
            if hints := {key: hint for key, hint in _hints(file).items() if given.get(key) is None}:
                words = ", ".join(f"`{key}: {hint}`".lower() for key, hint in hints.items())
                guess = f"Warning: took {words} from the file's name. If that is right, give it as an option."
                with suppress(InputError):
                    return _with_adjacent(file, replace(checked, **hints), Path(folder), [guess])
            raise


def _hints(source: Source) -> dict[str, Any]:
    """What a file's name suggests. It counts only where the content would be refused as unclear."""
    name = source.name.lower() if isinstance(source, Path) else ""
    hints: dict[str, Any] = {"wrap": False} if "unwrapped" in name else {}
    return hints | ({"axes": "xyztc"} if "phase" in name and ".nii" in name else {})


def _with_adjacent(source: Source, options: Options, folder: Path, notices: list[str]) -> WaveData:
    """The slices on either side of the chosen one show the waves that cross it."""
    wave, points, values = _read(source, options, folder, notices), [], []
    if wave._height is None or not options.slice or options.movie:
        return wave
    for number in filter(None, (options.slice - 1, options.slice + 1)):
        with suppress(InputError):  # it lies beyond the stack or the mask; the summary tells if none is used
            other = _read(source, replace(options, slice=number), folder, [])
            if (other.components, other.frequencies) == (wave.components, wave.frequencies):
                heights = np.full(len(other.points), (other._height or 0) - wave._height)
                points.append(np.c_[other.points, heights])
                values.append(other.values)
    return replace(wave, _adjacent=(np.vstack(points), np.concatenate(values, axis=1))) if points else wave


def _frames(parts: Mapping[str, np.ndarray], name: str) -> np.ndarray:
    """(times, components, *space) of a movie."""
    whole = joined(parts)
    if whole.shape[2] == 1 or len(whole) > 1 or "phase" in parts or np.iscomplexobj(whole):
        raise InputError(
            f"with time_step, {name} must be a movie of real displacements or velocities, with an axis t and "
            "none of frequencies. Give `axes`, such as yxt."
        )
    return whole[0].swapaxes(0, 1)


def _read(source: Source, options: Options, folder: Path, notices: list[str]) -> WaveData:
    unit, table = None, is_table(source, options)
    arrays, options = open_wave(source, options, notices)
    found = find(arrays, table, options, notices)
    if "x" not in found.others and not found.image:
        options, unit = with_stored_grid(options, dict(found.others.values()), notices)
    axes = find_axes(found, options, notices)
    name, first = found.first
    lengths = {letter: first.shape[index] for index, letter in enumerate(axes) if letter not in EXTRA}
    parts = load_parts(found, axes, notices)
    notices += [first.remark] * bool(first.remark)
    places = find_places(found, unit, lengths, options, notices)
    wanted, volume = chosen_slice(places, bool(found.image), options, notices)
    parts = {part: array.reshape(array.shape[:3] + places.shape) for part, array in parts.items()}

    stated = stated_frequencies(found)
    by_row = stated if stated is not None and len(stated) == first.size and axes == "p" else None
    count, width = next(iter(parts.values())).shape[:2]
    by_axis = by_row is None
    rows, frequencies = kept_frequencies(stated, count, options.frequencies) if by_axis else ([0], None)
    columns, directions, picked = component_directions(found, places, width, options, notices)
    kept = len(picked or columns)
    notices += [f"Read only {kept} of {width} components."] * (kept < width)
    box = ndimage.find_objects(wanted.astype(int))[0]
    parts = {part: array[(..., *box)][np.ix_(rows, columns)] for part, array in parts.items()}
    masks = marked(found, table, spatial(axes), joined(parts)[0, :, 0], options, folder, notices)
    inside = within(masks, wanted, notices)[box]
    parts = without_blanks(parts, inside, places.positions[box], options.drop_zeros, notices)
    image = len(places.shape) > 1
    values = _frames(parts, name) if options.movie else amplitudes(parts, name, options.wrap, image, notices)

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
    height = float(points.mean(axis=0) @ turn[2]) if options.slice and not wanted.all() else None
    turn = turn[: 3 if volume else 2]
    points = points @ turn.T
    if len(places.shape) == 1:
        by_row = None if by_row is None else by_row[used]
        points, values = gathered(points, values, by_row, notices)
    if by_row is not None:
        rows, frequencies = kept_frequencies(np.unique(by_row), count := len(values), options.frequencies)
        seen = np.isfinite(values[rows]).any(axis=(0, 2))
        points, values = points[seen], values[rows][:, seen]
    notices += [f"Read only {len(rows)} of {count} frequencies."] * (len(rows) < count)
    grid = {}
    if places.to_points is not None:
        grid = {"shape": np.array(places.shape), "to_points": turn @ places.to_points, "mask": used}
        grid |= found.image.header if found.image else {}
    pair = "" in found.waves and width == 2 and not options.components and not values.imag.any()
    pair = pair and _differ(*np.nan_to_num(values.real).reshape(-1, 2).T)
    if pair and ("c" in (options.axes or "") or (meaning(name) and not found.image)):
        notices.append(f"Warning: took the two real channels of {name} as components. {TWO_CHANNELS}")
        pair = False
    said = tuple(dict.fromkeys(notices))
    return WaveData(points, values, components, frequencies, places.unit, said, grid, pair, height)


def _differ(first: Floats, second: Floats) -> bool:
    """Channels in proportion are one standing wave, whether they are its components or its parts."""
    return bool(abs(first @ second) < 0.98 * np.linalg.norm(first) * np.linalg.norm(second))
