"""The positions of a wave's entries, one slice of them, and components along the same axes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import prod

import numpy as np
from scipy.spatial.transform import Rotation

from elastovi._arrays import Floats, Indices, Mask
from elastovi._errors import InputError
from elastovi._readers.arrays.grids import grid_positions
from elastovi._readers.dimension import fills_volume, principal
from elastovi._readers.options import Options
from elastovi._readers.reading import POSITIONS, Reading, reconcile
from elastovi._readers.units import split_unit
from elastovi._readers.waves.finding import Found


@dataclass(frozen=True)
class Places:
    """Where the entries lie.

    Attributes:
        positions: (*space, 3), with z = 0 if the file has none. `space` has one axis for a list of points.
        to_points: (3, axes + 1) from indices to positions, if the entries are those of a regular image.
    """

    positions: Floats
    to_points: Floats | None
    unit: str | None

    @property
    def shape(self) -> tuple[int, ...]:
        return self.positions.shape[:-1]


def find_places(
    found: Found, unit: str | None, lengths: dict[str, int], options: Options, notices: list[str]
) -> Places:
    """`lengths` has the wave's spatial axes, in order. `unit` holds where the positions name none."""
    shape, written = tuple(lengths.values()), found.first[1].written
    names = {role: found.others[role][0] for role in POSITIONS if role in found.others}
    given = {role: found.others[role][1].load().real for role in names}
    if image := found.image:
        if options.spacing or options.origin:
            raise InputError("it has positions of its own, in its affine. Leave out `spacing` and `origin`.")
        shape, unit = written[: image.dim if prod(written[:3]) == prod(shape) else 2], image.unit
        matrix = image.to_points[:, [*range(len(shape)), 3]]
        given = dict(zip(POSITIONS, (_indices(shape) @ matrix.T).T, strict=True))
    elif len(shape) == 1 and not ({*"xy"} <= given.keys() and {a.shape for a in given.values()} == {shape}):
        raise InputError(f"its {shape[0]} points need positions x and y. Name them with `columns`.")
    else:
        order = "".join(lengths)
        if len(shape) == 2 and "z" in order and not given:  # One slice across x or y.
            raise InputError("its image is one entry wide. Check `axes`.")
        spacing, origin = (numbers and numbers[: len(shape)] for numbers in (options.spacing, options.origin))
        options = replace(options, axes=order, spacing=spacing, origin=origin)
        given = grid_positions(shape, given, options, notices)
    reading = Reading({role: array.ravel() for role, array in given.items()}, notices=notices)
    units = {role: split_unit(names.get(role, ""))[1] or unit for role in given}
    reading.units = {r: unit for r in given if (unit := options.units[0] if options.units else units[r])}
    unit = reconcile(reading, options.pixel_size)
    reading.columns.setdefault("z", np.zeros(len(reading.columns["x"])))
    positions = reading.stacked(POSITIONS)
    positions[~(np.abs(positions) < 1e30)] = np.nan
    if lost := np.isnan(positions).any(axis=1).sum():
        notices.append(f"Dropped {lost:,} of {len(positions):,} points: no position.")
    return Places(positions.reshape(*shape, 3), _regular(positions, shape), unit)


def _indices(shape: Sequence[int]) -> Floats:
    return np.c_[np.indices(shape).reshape(len(shape), -1).T, np.ones(np.prod(shape))]


def _regular(positions: Floats, shape: tuple[int, ...]) -> Floats | None:
    if len(shape) == 1 or np.isnan(positions).any():
        return None
    grid = positions.reshape(*shape, 3)
    ends = [np.moveaxis(grid, axis, 0)[-1].reshape(-1, 3)[0] for axis in range(len(shape))]
    steps = [(end - positions[0]) / max(1, length - 1) for end, length in zip(ends, shape, strict=True)]
    matrix = np.column_stack([*steps, positions[0]])
    step = min(np.linalg.norm(step) for step, length in zip(steps, shape, strict=True) if length > 1)
    return matrix if np.abs(_indices(shape) @ matrix.T - positions).max() < 0.01 * step else None


def chosen_slice(places: Places, is_image: bool, options: Options, notices: list[str]) -> tuple[Mask, bool]:
    """Which entries are wanted, and whether they are a volume."""
    dim, number = options.dim, options.slice
    wanted = np.asarray(np.isfinite(places.positions).all(axis=-1))
    if wanted.sum() < 4:
        raise InputError("it has fewer than 4 points with a position.")
    if len(places.shape) == 1:
        layers = np.unique(places.positions[:, 2], return_inverse=True)[1]
        volume = np.ptp(places.positions[wanted, 2]) > 0 and fills_volume(places.positions[wanted])
        if volume:
            layers[wanted] = _flattest_layers(places.positions[wanted], layers[wanted])
    else:
        heights = places.positions[..., 2]
        rises = [np.nansum(np.abs(np.diff(heights, axis=axis))) for axis in range(heights.ndim)]
        volume = sum(length > 1 for length in places.shape) == 3
        layers = np.indices(places.shape)[2 if is_image and volume else np.argmax(rises)]
    count = layers[wanted].max() + 1 if volume else 1
    if dim == 3 and (number or not volume):
        cause = "`slice` leaves a plane" if volume else "it holds only a plane"
        raise InputError(f"a solid needs a volume, but {cause}. For a plane, use a model such as antiplane.")
    if number and number > count:
        raise InputError(f"`slice` is {number}, but it holds only {count}.")
    if volume and dim == 2 and not number:
        raise InputError(
            f"it is a volume of {count} slices. Choose one, as in `slice: {(count + 1) // 2}` (they count "
            "from 1), or use `material.model: solid`."
        )
    notices += [f"Read only slice {number} of {count}."] * bool(volume and number)
    return (wanted & (layers == number - 1), False) if volume and number else (wanted, bool(volume))


def _flattest_layers(points: Floats, by_z: Indices) -> Indices:
    """The slices of a tilted stack, counted from its first point, if they are fewer than the levels of z."""
    directions, height, _ = principal(points)
    order = np.argsort(-height * np.sign(height[0]))
    layers = np.zeros_like(by_z)
    layers[order[1:]] = np.cumsum(np.abs(np.diff(height[order])) > 1e-3 * np.ptp(height))
    even = np.ptp(np.bincount(layers)) == 0
    return layers if even and abs(directions[2, 0]) > 1e-3 and layers.max() < by_z.max() else by_z


def flattening(points: Floats, notices: list[str]) -> Floats:
    """The shortest turn, (3, 3), that lays points in space into a plane of constant z."""
    if np.ptp(points[:, 2]) == 0:
        return np.eye(3)
    directions, height, plane = principal(points)
    if height.var() > 1e-3 * plane[:, 0].var():
        notices.append("Warning: the points lie on a curved surface, which was projected on its mean plane.")
    normal = directions[:, 0]
    # An upright slice keeps z pointing up.
    normal = normal * np.sign(normal[2] if abs(normal[2]) > 0.1 else -normal[np.argmax(np.abs(normal))])
    turn = Rotation.align_vectors([0, 0, 1], normal)[0].as_matrix()
    x, y = ((np.round(row, 3) + 0.0).tolist() for row in turn[:2])
    notices.append(f"Laid the slice into the x-y plane: x runs along the file's {x}, and y along {y}.")
    return turn


def along_axes(values: np.ndarray, directions: Floats) -> tuple[np.ndarray, tuple[str, ...]]:
    """(..., components) measured along (components, 3) unit vectors, as components along x, y and z.

    Those that cannot be resolved, since too few were measured, stay as they are, and are named "".
    """
    reached = np.abs(directions) > 1e-4
    spanned = np.flatnonzero(reached.any(axis=0))
    if len(spanned) != len(directions) or abs(np.linalg.det(directions[:, spanned])) < 0.1:
        names = tuple(POSITIONS[row.argmax()] if row.sum() == 1 else "" for row in reached)
        signs = [np.sign(row.sum()) if name else 1 for row, name in zip(directions, names, strict=True)]
        return values * signs, names
    weights = np.linalg.inv((directions * reached)[:, spanned])
    # Only the components that enter a sum, so that a gap in one does not spread to the others.
    sums = [values[..., np.abs(row) > 1e-9] @ row[np.abs(row) > 1e-9] for row in weights]
    return np.stack(sums, axis=-1), tuple(POSITIONS[axis] for axis in spanned)
