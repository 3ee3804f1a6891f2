"""The positions of the entries of a matrix or a 3D array."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import permutations

import numpy as np

from elastovi._arrays import Floats
from elastovi._errors import InputError
from elastovi._readers.names import squashed
from elastovi._readers.options import Options, checked_options
from elastovi._readers.reading import POSITIONS
from elastovi._readers.stored import Stored
from elastovi._readers.units import split_unit

GRID_NAMES = ("spacing", "origin")


def with_stored_grid(
    options: Options, stored: Mapping[str, Stored], notices: list[str]
) -> tuple[Options, str | None]:
    """The options with the file's own `spacing`, `dx` or `origin` where the user gave none, and its unit."""
    small = {squashed(name): (name, array) for name, array in stored.items() if 0 < array.size <= 3}
    steps = [key for key in ("dx", "dy", "dz") if key in small and not small[key][1].ndim]
    sources: dict[str, Sequence[str]] = {"spacing": steps} if len(steps) > 1 else {}
    sources |= {key: [key] for key in GRID_NAMES if key in small}
    sources = {key: own for key, own in sources.items() if not getattr(options, key)}
    units = {split_unit(small[key][0])[1] for key in sources.get("spacing", ())}
    if len(units) > 1:
        raise InputError("its steps are in different units. Give `spacing` and `units`.")
    for key, own in sources.items():
        numbers = np.hstack([small[one][1].load() for one in own]).tolist()
        options = replace(options, **{key: getattr(checked_options({key: numbers}), key)})
        notices.append(f"Took the {key} {numbers} from the file, in the order x, y, z.")
    return options, next(iter(units), None)


def grid_positions(
    shape: tuple[int, ...], given: Mapping[str, Floats], options: Options, notices: list[str]
) -> dict[str, Floats]:
    """An array of the given shape for x, y and, in a volume, z.

    Args:
        given: the coordinates in the file, as vectors along one axis or as arrays of the whole shape.
    """
    if given and (options.spacing or options.origin):
        raise InputError(
            "it has coordinates of its own. Leave out `spacing` and `origin`, or set the coordinates aside "
            "with `columns: {x: null, y: null}`."
        )
    if {"x", "y"} <= given.keys() and all(array.shape == shape for array in given.values()):
        return dict(given)
    if len(shape) not in (2, 3):
        raise InputError(
            f"its displacements have the shape {shape}. They need positions x and y of the same shape; "
            "name those with `columns`."
        )
    roles = POSITIONS[: len(shape)]
    vectors = {role: given[role] for role in roles if role in given}
    if given and (len(vectors) < len(roles) or any(vector.ndim != 1 for vector in vectors.values())):
        shapes = ", ".join(f"{role} {array.shape}" for role, array in given.items())
        raise InputError(
            f"the coordinates ({shapes}) do not fit displacements of shape {shape}. Give "
            f"{', '.join(roles)} as vectors or in that shape, and one frame in each file."
        )
    axes = _axes(shape, vectors, options.axes)
    if not vectors:
        if not options.spacing:
            raise InputError(
                f"its displacements, of shape {shape}, have no positions. Give `spacing`, as in "
                "`spacing: [0.2, 0.05]` for x and y, or name the coordinates with `columns`."
            )
        steps = _per_axis(options.spacing, "spacing", shape)
        starts = _per_axis(options.origin or (0.0,), "origin", shape)
        for role, start, step in zip(roles, starts, steps, strict=True):
            vectors[role] = start + step * np.arange(shape[axes.index(role)], dtype=float)
    if not options.axes:
        notices.append(
            f"Took the axes of the {' x '.join(map(str, shape))} arrays as {', '.join(axes)}, in that order. "
            "Give `axes` if they are not."
        )
    grids = np.meshgrid(*(vectors[axis] for axis in axes), indexing="ij")
    return {role: grids[axes.index(role)] for role in roles}


def _axes(shape: tuple[int, ...], vectors: Mapping[str, Floats], stated: str | None) -> str:
    """The coordinate that changes along each axis of the arrays."""
    usual = "zyx"[-len(shape) :]
    if stated and len(stated) != len(shape):
        raise InputError(f"`axes: {stated}` does not fit displacements of shape {shape}.")
    orders = [stated] if stated else ["".join(order) for order in permutations(usual)]
    if vectors:
        orders = [order for order in orders if tuple(len(vectors[axis]) for axis in order) == shape]
    if usual in orders:
        return usual
    if len(orders) == 1:
        return orders[0]
    lengths = ", ".join(f"{len(vector)} in {role}" for role, vector in vectors.items())
    mend = f"Give `axes`: {' or '.join(orders)}." if orders else "Check `columns` and `axes`."
    raise InputError(f"cannot match the coordinates ({lengths}) to displacements of shape {shape}. {mend}")


def _per_axis(numbers: Sequence[float], name: str, shape: tuple[int, ...]) -> Sequence[float]:
    if len(numbers) not in (1, len(shape)):
        raise InputError(f"`{name}` has {len(numbers)} entries, but the displacements have shape {shape}.")
    return list(numbers) * (len(shape) // len(numbers))
