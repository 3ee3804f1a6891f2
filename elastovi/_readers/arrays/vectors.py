"""Arrays under the names that `columns` uses. One that holds several components is cut into one for each."""

from collections.abc import Mapping

from elastovi._errors import InputError
from elastovi._readers.arrays.grids import GRID_NAMES
from elastovi._readers.names import meaning, squashed
from elastovi._readers.options import Columns, Options
from elastovi._readers.reading import LENGTHS, VECTORS
from elastovi._readers.roles import column_index
from elastovi._readers.stored import Stored
from elastovi._readers.units import split_unit, with_unit


def named_arrays(stored: Mapping[str, Stored], options: Options) -> tuple[dict[str, Stored], Columns]:
    """Arrays and `columns` by name. A member of a structure has its own, where that is unique."""
    last = [name.rpartition(".")[2] for name in stored]
    short = {name: end if last.count(end) == 1 else name for name, end in zip(stored, last, strict=True)}
    arrays = {short[name]: array for name, array in stored.items()}
    columns = {
        role: short.get(own, own) if isinstance(own, str) else own for role, own in options.columns.items()
    }
    if not any(isinstance(column, int) for column in columns.values()):
        return arrays, columns
    parts, columns = _numbered(fields_among(arrays), columns, options)
    return {
        name: array for name, array in arrays.items() if name not in fields_among(arrays)
    } | parts, columns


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
        if not _is_stack(found[0], arrays[found[0]], options):
            raise InputError(f"{wanted}, of shape {arrays[found[0]].shape}, has not 2 or 3 components.")
    else:
        kinds = ("position", "reference") if whole == "points" else ("displacement",)
        alike = [name for name in names if (known := meaning(name)) and known.kind in kinds]
        if any(columns.get(role) for role in roles) or not all(map(_names_a_vector, alike)):
            return 0
        if whole == "values" and len(names) == 1 and options.spacing and not meaning(names[0]):
            alike = names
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


def _check_not_frames(name: str, array: Stored, options: Options, notices: list[str]) -> None:
    """A short axis beside two long ones holds components or frames, and only names and options tell."""
    if array.ndim != 3 or not options.spacing or array.frames:
        return
    doubt = f"the short axis of {name}, of shape {array.shape}"
    mend = (
        f"Give `columns: {{values: {name}}}` for components, or `columns: {{uy: {name}}}` for frames of uy."
    )
    if options.frame or options.series:
        raise InputError(f"{doubt}, may hold components or frames. {mend}")
    notices.append(f"Warning: took {doubt}, as components, not frames. {mend}")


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
