"""Arrays under the names that `columns` uses, and which of their axes hold components or frames."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from elastovi._arrays import Floats
from elastovi._errors import InputError
from elastovi._readers.arrays.grids import GRID_NAMES
from elastovi._readers.names import meaning, squashed
from elastovi._readers.options import Columns, Options
from elastovi._readers.reading import COMPONENTS, LENGTHS, POSITIONS, VECTORS
from elastovi._readers.roles import column_index
from elastovi._readers.stored import Named, Stored
from elastovi._readers.units import split_unit, with_unit


def named_arrays(stored: Mapping[str, Stored], options: Options) -> tuple[dict[str, Stored], Columns]:
    """Arrays and `columns` by name. A member of a structure has its own, where that is unique."""
    last = [name.rpartition(".")[2] for name in stored]
    short = {name: end if last.count(end) == 1 else name for name, end in zip(stored, last, strict=True)}
    arrays = {short[name]: array for name, array in stored.items()}
    columns = {role: short[str(own)] if own in short else own for role, own in options.columns.items()}
    if not any(isinstance(column, int) for column in columns.values()):
        return arrays, columns
    parts, columns = _numbered(fields_among(arrays), columns, options)
    return {name: arrays[name] for name in arrays if name not in fields_among(arrays)} | parts, columns


def fields_among(arrays: Mapping[str, Stored]) -> dict[str, Stored]:
    """The arrays that may have an entry for each point."""
    return {name: one for name, one in arrays.items() if one.size > 1 and squashed(name) not in GRID_NAMES}


def _numbered(
    arrays: dict[str, Stored], columns: Columns, options: Options
) -> tuple[dict[str, Stored], Columns]:
    """The parts of a file's one array, which `columns` gives by number."""
    numbers = {role: number for role, number in columns.items() if isinstance(number, int)}
    geometry = {name: array for name, array in arrays.items() if array.kind == "geometry"}
    names = [name for name in arrays if name not in geometry]
    if len(names) != 1:
        raise InputError(f"it holds {len(arrays)} arrays. Give their names in `columns`, not numbers.")
    name, array = names[0], arrays[names[0]]
    if list(numbers.values()) == [1] and not (_names_a_vector(name) and _is_stack(name, array, options)):
        parts = [array]
    elif array.ndim == 1 and len(array.frames) == len(numbers):  # components on an image's axis of time
        parts = list(array.frames)
    else:
        parts = _parts(array) if array.ndim > 1 else []
    if max(numbers.values()) > len(parts):
        raise InputError(f"`columns` lists more than {name}, of shape {array.shape}, holds.")
    labels = {role: f"{name}, part {number}" for role, number in numbers.items()}
    chosen = {labels[role]: parts[number - 1] for role, number in numbers.items()}
    return chosen | geometry, {**dict.fromkeys(VECTORS["values"] if geometry else LENGTHS), **labels}


def split_vector(
    whole: str, arrays: dict[str, Stored], columns: Columns, options: Options, notices: list[str]
) -> int:
    """Replace the array that holds all of the `points` or the `values` by its components, in place.

    Returns:
        The number of components, or 0 if there is no such array.
    """
    roles, names = VECTORS[whole], list(arrays)
    if whole in columns:
        wanted = columns.pop(whole)
        if wanted is None:
            return 0
        found = [names[column_index(f"columns.{whole}", wanted, names)]]
        arrays[found[0]] = _unraveled(found[0], arrays, columns)
        if not _is_stack(found[0], arrays[found[0]], options):
            raise InputError(f"{wanted}, of shape {arrays[found[0]].shape}, has not 2 or 3 components.")
    else:
        kinds = ("position", "reference") if whole == "points" else ("displacement",)
        alike = [name for name in names if (known := meaning(name)) and known.kind in kinds]
        if any(columns.get(role) for role in roles) or not all(map(_names_a_vector, alike)):
            return 0
        if whole == "values" and len(names) == 1 and options.spacing and not meaning(names[0]):
            alike = names
        arrays |= {name: _unraveled(name, arrays, columns) for name in alike}
        found = [name for name in alike if _is_stack(name, arrays[name], options)]
        if whole == "values" and len(found) == 1:
            _check_not_frames(found[0], arrays[found[0]], options, notices)
    if len(found) > 1:
        raise InputError(
            f"{' and '.join(found)} could each be the {whole}. Say which, as in `columns: {{{whole}: ...}}`."
        )
    if not found:
        return 0
    stem, unit = split_unit(found[0])
    parts = _parts(arrays.pop(found[0]))
    for number, (role, part) in enumerate(zip(roles, parts, strict=False), 1):
        label = with_unit(f"{stem}, part {number} of {len(parts)}", unit)
        arrays[label] = part
        columns.setdefault(role, label)
    return len(parts)


def _unraveled(name: str, arrays: Mapping[str, Stored], columns: Columns) -> Stored:
    """One column of all components: point by point as in ALDVC, or one component after another."""
    array = arrays[name]
    places = [arrays[str(columns[role])] for role in POSITIONS if columns.get(role) in arrays]
    if len(places) < 2 or places[0].ndim != 1 or array.shape != (len(places) * places[0].size,):
        return array

    def fetch() -> Floats:
        points, column = np.nan_to_num(np.column_stack([place.load() for place in places])), array.load()
        nearest = KDTree(points).query(points, k=2)[1][:, 1]
        orders = (column.reshape(len(points), -1), column.reshape(-1, len(points)).T)
        return min(orders, key=lambda values: np.nanmean(np.abs(values - values[nearest])))

    remark = f"{name} is one column of all components, and was read in the order that makes them smooth."
    return replace(array, shape=(places[0].size, len(places)), fetch=fetch, written=(), remark=remark)


def _check_not_frames(name: str, array: Stored, options: Options, notices: list[str]) -> None:
    """A short axis beside two long ones holds components or frames, and only names and options tell."""
    if array.ndim != 3 or not options.spacing or array.frames or array.kind == "cells":
        return
    axis_name = f"the short axis of {name}, of shape {array.shape}"
    mend = f"Give `columns: {{values: {name}}}` for components, or `{{uy: {name}}}` for frames of uy."
    if options.frame or options.series:
        raise InputError(f"{axis_name}, may hold components or frames. {mend}")
    notices.append(f"Warning: took {axis_name}, as components, not frames. {mend}")


def _names_a_vector(name: str) -> bool:
    known = meaning(name)
    return bool(known and known.axis is None and known.number is None) or _is_letter(name)


def _is_letter(name: str) -> bool:
    """Whether a name stands for a whole vector in some files and for its first component in others."""
    return split_unit(name)[0].lower() in ("x", "u")


def _parts(array: Stored) -> list[Stored]:
    """The slices along the shorter of the first and the last axis; or along a short one between them."""
    end = 0 if array.shape[0] < array.shape[-1] else array.ndim - 1
    short = [axis for axis, length in enumerate(array.shape) if length <= 3]
    return array.parts(short[0] if short and end not in short else end)


def _is_stack(name: str, array: Stored, options: Options) -> bool:
    """Whether an array holds the components of a vector along one of its axes."""
    if options.spacing and array.ndim in (2, len(options.axes or options.spacing)):
        return False
    lengths = (array.shape[0], array.shape[-1]) if _is_letter(name) and array.ndim == 3 else array.shape
    return array.ndim > 1 and min(lengths) in (2, 3)


def frame_axis(found: Mapping[str, Named], width: int, options: Options, notices: list[str]) -> int | None:
    """The axis of the displacement arrays that their positions leave over, if there is one.

    Args:
        found: the name and the array of each role.
        width: the number of components that were cut from one array, or 0.
    """
    name, first = next(found[role] for role in COMPONENTS if role in found)
    given = [found[role][1].shape for role in POSITIONS if role in found]
    axis = _left_over(name, first, given, "uz" in found, options, notices)
    short = axis is not None and width and first.shape[axis] <= 3
    if short and (first.shape[axis or 0] == width or width != (len(given) or first.ndim - 1)):
        raise InputError(
            "its displacements have two short axes, and either could hold the frames. Save the "
            "components as arrays of their own, ux and uy."
        )
    return axis


def _left_over(
    name: str, first: Stored, given: list[tuple[int, ...]], has_uz: bool, options: Options, notices: list[str]
) -> int | None:
    shape, stated = first.shape, options.axes or ""
    if "t" in stated:
        if len(shape) not in (len(stated), len(stated) - 1):
            raise InputError(f"`axes: {stated}` does not fit displacements of shape {shape}.")
        return stated.index("t") if len(shape) == len(stated) else None
    rests = {0: shape[1:], len(shape) - 1: shape[:-1]}
    lengths = sorted(length for vector in given for length in vector)
    if not given or (len(shape) == 3 and given == [shape, shape]):
        beam = bool((known := meaning(name)) and known.beam)
        rank = 2 if given else _rank(shape, has_uz, beam, options, notices)
        ends = list(rests) if len(shape) == rank + 1 else []
    elif shape in given or sorted(shape) == lengths:
        return None
    else:
        ends = [end for end, rest in rests.items() if set(given) == {rest} or sorted(rest) == lengths]
    if len(ends) > 1 and min(shape[0], shape[-1]) <= 3 < max(shape[0], shape[-1]):
        return 0 if shape[0] <= 3 else len(shape) - 1
    if len(ends) > 1:
        last, grid = first.from_matlab, "zyx"[1 - len(shape) :]
        notices.append(
            f"Warning: took the {'last' if last else 'first'} axis of the arrays, of shape {shape}, "
            f"as the frames. Give `axes: {grid}t` or `axes: t{grid}` to settle it."
        )
        return ends[last]
    return ends[0] if ends else None


def _rank(shape: tuple[int, ...], has_uz: bool, beam: bool, options: Options, notices: list[str]) -> int:
    """The number of axes of one frame, where the file has no coordinates."""
    for stated in (options.axes, options.spacing, options.origin):
        if stated and len(stated) > 1:
            return len(stated)
    if options.dim or len(shape) != 3 or has_uz:
        return options.dim or (3 if len(shape) > 2 else 2)
    if beam or options.frame or options.series or min(shape[0], shape[-1]) <= 3:
        return 2
    notices.append(
        "Warning: took the arrays as a volume, though there is no uz. If they are frames, give `dim: 2`; "
        "if not, `dim: 3`."
    )
    return 3
