"""Measurements from named arrays: point lists, or one matrix for each component."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from elastovi._arrays import Floats
from elastovi._errors import InputError
from elastovi._readers.grids import grid_positions
from elastovi._readers.names import meaning
from elastovi._readers.options import Options, checked_options, suggestion
from elastovi._readers.reading import COMPONENTS, LENGTHS, MARKS, POSITIONS, VECTORS, Reading
from elastovi._readers.roles import assign_roles, matching, role_notices, settled, stated_units
from elastovi._readers.units import PIXEL, split_unit

_GRID = ("spacing", "origin")


def read_arrays(stored: Mapping[str, Floats], options: Options) -> Reading:
    """The positions and displacements among a file's arrays."""
    stored, columns = _short_names(stored, options.columns)
    arrays = {name: array for name, array in stored.items() if array.size > 1 and name.lower() not in _GRID}
    notices: list[str] = []
    if any(isinstance(column, int) for column in columns.values()):
        arrays, columns = _numbered(arrays, columns, options)
    for whole in VECTORS:
        _split_vector(whole, arrays, columns, options)
    names = list(arrays)
    roles = assign_roles(names, columns)
    image = any(arrays[names[roles[role]]].ndim == 2 for role in COMPONENTS if role in roles)
    roles = settled(roles, names, columns, notices, image=image)
    found = {role: arrays[names[index]] for role, index in roles.items()}
    if not found.keys() & set(COMPONENTS):
        listing = ", ".join(f"{name} {array.shape}" for name, array in list(stored.items())[:20])
        raise InputError(
            f"cannot tell which of its arrays are displacements: {listing}. Name them, as in "
            "`columns: {ux: NAME, uy: NAME}` or `columns: {points: NAME, values: NAME}`. For a single "
            "array, list what it holds, as in `columns: [x, y, ux, uy]` or `columns: [uy]`."
        )
    notices += role_notices(roles, names)

    fields = {role: array for role, array in found.items() if role not in POSITIONS}
    shapes = {array.shape for array in fields.values()}
    if len(shapes) > 1:
        listing = ", ".join(f"{role} {array.shape}" for role, array in fields.items())
        raise InputError(f"its arrays differ in shape: {listing}. Give them on one grid.")
    coordinates = {role: array for role, array in found.items() if role in POSITIONS}
    units = stated_units(roles, names)
    if not coordinates:
        options = _with_stored_grid(options, stored, notices)
        if options.pixel_size and not units:
            units = {role: PIXEL for role in fields if role not in MARKS}
    coordinates = grid_positions(shapes.pop(), coordinates, options, notices)
    first = meaning(names[roles["x"]]) if "x" in roles else None
    return Reading(
        {role: array.ravel() for role, array in (coordinates | fields).items()},
        units=units,
        deformed=first is not None and first.kind == "deformed",
        notices=notices,
    )


def _short_names(
    stored: Mapping[str, Floats], columns: Mapping[str, str | int | None]
) -> tuple[dict[str, Floats], dict[str, str | int | None]]:
    """Arrays and `columns` with members of structures under their own names, where those are unique."""
    last = [name.rpartition(".")[2] for name in stored]
    short = {name: end if last.count(end) == 1 else name for name, end in zip(stored, last, strict=True)}
    return (
        {short[name]: array for name, array in stored.items()},
        {role: short.get(name, name) if isinstance(name, str) else name for role, name in columns.items()},
    )


def _numbered(
    arrays: Mapping[str, Floats], columns: Mapping[str, str | int | None], options: Options
) -> tuple[dict[str, Floats], dict[str, str | int | None]]:
    """The parts of a file's one array, which `columns` gives by number."""
    numbers = {role: number for role, number in columns.items() if isinstance(number, int)}
    if len(arrays) != 1:
        raise InputError(f"it holds {len(arrays)} arrays. Give their names in `columns`, not numbers.")
    ((name, array),) = arrays.items()
    if list(numbers.values()) == [1] and not _is_stack(array, options):
        parts = [array]
    else:
        parts = _parts(array) if array.ndim > 1 else []
    if max(numbers.values()) > len(parts):
        raise InputError(f"`columns` lists more than {name}, of shape {array.shape}, holds.")
    labels = {role: f"{name}, part {number}" for role, number in numbers.items()}
    chosen = {labels[role]: parts[number - 1] for role, number in numbers.items()}
    return chosen, {**dict.fromkeys(LENGTHS), **labels}


def _parts(array: Floats) -> list[Floats]:
    """The slices along the first or the last axis, whichever is shorter."""
    return list(array if array.shape[0] < array.shape[-1] else np.moveaxis(array, -1, 0))


def _is_stack(array: Floats, options: Options) -> bool:
    """Whether an array holds the components of a vector along its first or last axis."""
    grid_axes = len(options.axes or options.spacing or ())
    if options.spacing and array.ndim in (2, grid_axes):
        return False
    return array.ndim > 1 and min(array.shape[0], array.shape[-1]) in (2, 3)


def _split_vector(
    whole: str, arrays: dict[str, Floats], columns: dict[str, str | int | None], options: Options
) -> None:
    """Replace the array that holds all of the `points` or the `values` by its components, in place."""
    roles, names = VECTORS[whole], list(arrays)
    if whole in columns:
        wanted = columns.pop(whole)
        if wanted is None:
            return
        found = [names[index] for index in matching(str(wanted), names)]
        if not found:
            raise InputError(f"`columns.{whole}`: nothing is named {wanted!r}. {suggestion(wanted, names)}")
        if not _is_stack(arrays[found[0]], options):
            raise InputError(f"{wanted}, of shape {arrays[found[0]].shape}, has not 2 or 3 components.")
    else:
        kinds = ("position", "reference") if whole == "points" else ("displacement",)
        alike = {name: known for name in names if (known := meaning(name)) and known.kind in kinds}
        vectors = [name for name, known in alike.items() if known.axis is None and known.number is None]
        vectors += [name for name in alike if split_unit(name)[0].lower() in ("x", "u")]
        if any(columns.get(role) for role in roles) or len(vectors) < len(alike):
            return
        unnamed = names if whole == "values" and len(names) == 1 and options.spacing else []
        found = [name for name in vectors or unnamed if _is_stack(arrays[name], options)]
    if len(found) > 1:
        raise InputError(
            f"{' and '.join(found)} could each be the {whole}. Say which, as in `columns: {{{whole}: ...}}`."
        )
    for name in found:
        stem, unit = split_unit(name)
        parts = _parts(arrays.pop(name))
        for number, (role, part) in enumerate(zip(roles, parts, strict=False), 1):
            label = f"{stem}, part {number} of {len(parts)}" + (f" [{unit}]" if unit else "")
            arrays[label] = part
            columns.setdefault(role, label)


def _with_stored_grid(options: Options, stored: Mapping[str, Floats], notices: list[str]) -> Options:
    """The options, with the spacing and origin that the file holds where the user gave none."""
    small = {name.lower(): array for name, array in stored.items() if array.size <= 3}
    steps = [small[name].item() for name in ("dx", "dy", "dz") if name in small and small[name].ndim == 0]
    if len(steps) > 1:
        small.setdefault("spacing", np.array(steps))
    taken = {
        name: tuple(np.atleast_1d(small[name]).tolist())
        for name in _GRID
        if name in small and not getattr(options, name)
    }
    checked_options(taken)
    for name, numbers in taken.items():
        notices.append(f"Took the {name} {list(numbers)} from the file, in the order x, y, z.")
    return replace(
        options, spacing=taken.get("spacing", options.spacing), origin=taken.get("origin", options.origin)
    )
