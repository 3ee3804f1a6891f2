"""Measurements from named arrays: point lists, or one matrix for each component."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from elastovi._errors import InputError
from elastovi._readers.frame_axis import frame_axis
from elastovi._readers.grids import grid_positions
from elastovi._readers.limits import MOST_POINTS, check_size
from elastovi._readers.marks import unused_marks
from elastovi._readers.names import meaning
from elastovi._readers.ncorr import with_ncorr
from elastovi._readers.options import Options, checked_options
from elastovi._readers.reading import COMPONENTS, ID, LENGTHS, MARKS, POSITIONS, Reading
from elastovi._readers.roles import assign_roles, role_notices, settled, stated_units
from elastovi._readers.stored import Stored
from elastovi._readers.units import PIXEL
from elastovi._readers.validity import drop_zeros
from elastovi._readers.vectors import Columns, numbered, split_vector
from elastovi._readers.vendors import Vendor

_GRID = ("spacing", "origin")


def array_frames(stored: Mapping[str, Stored], options: Options) -> list[Callable[[], Reading]]:
    """For each frame among a file's arrays, a function that reads it."""
    notices: list[str] = []
    options, habits = with_ncorr(stored, options, notices)
    stored = {name: array for name, array in stored.items() if array.kind != "text"}
    plan = _plain_plan(stored, options, habits, notices) or _planned(stored, options, habits, notices)
    count = len(plan.displacement.frames)
    if not count:
        return [frame.read for frame in plan.frames()]

    def read(index: int) -> Reading:
        own = {
            name: array.frames[index] if len(array.frames) == count else array
            for name, array in stored.items()
        }
        frames = _planned(own, options, habits, notices).frames()
        if len(frames) > 1:
            raise InputError("each of its structures holds several frames. Save one frame in each.")
        return frames[0].read()

    return [partial(read, index) for index in range(count)]


@dataclass(frozen=True)
class _Plan:
    """Which array plays which role. Nothing large has been read yet.

    Attributes:
        width: the number of components that were cut from one array, or 0.
    """

    found: dict[str, Stored]
    names: dict[str, str]
    units: dict[str, str]
    width: int
    options: Options
    habits: Vendor
    notices: list[str]

    @property
    def displacement(self) -> Stored:
        return next(self.found[role] for role in COMPONENTS if role in self.found)

    def frames(self) -> list["_Plan"]:
        """One plan for each frame."""
        notices, shape = list(self.notices), self.displacement.shape
        axis = frame_axis(self.found, self.names, self.options, notices)
        options = replace(self.options, axes=(self.options.axes or "").replace("t", "") or None)
        plan = replace(self, options=options, notices=notices)
        if axis is None:
            return [plan]
        dim = len(self.found.keys() & set(POSITIONS)) or len(shape) - 1
        if self.width and shape[axis] <= 3 and (shape[axis] == self.width or self.width != dim):
            raise InputError(
                "its displacements have two short axes, and either could hold the frames. Save the "
                "components as arrays of their own, ux and uy."
            )
        cut = {role: array.parts(axis) for role, array in self.found.items() if array.shape == shape}
        return [
            replace(plan, found=self.found | {role: parts[index] for role, parts in cut.items()})
            for index in range(shape[axis])
        ]

    def read(self) -> Reading:
        fields = {role: array for role, array in self.found.items() if role not in POSITIONS}
        if len({array.shape for array in fields.values()}) > 1:
            listing = ", ".join(f"{role} {array.shape}" for role, array in fields.items())
            raise InputError(f"its arrays differ in shape: {listing}. Give them on one grid.")
        check_size("a frame", max(array.size for array in self.found.values()), "points", MOST_POINTS)
        notices = self.notices + list({array.remark for array in self.found.values() if array.remark})
        columns = {role: array.load() for role, array in self.found.items()}
        given = {role: columns.pop(role) for role in POSITIONS if role in columns}
        columns = grid_positions(self.displacement.shape, given, self.options, notices) | columns
        first = meaning(self.names["x"]) if "x" in self.names else None
        reading = Reading(
            {role: array.ravel() for role, array in columns.items()},
            units=dict(self.units),
            deformed=self.habits.deformed or (first is not None and first.kind == "deformed"),
            notices=notices,
        )
        reading.ids = reading.columns.pop(ID, None)
        if self.habits.zero_is_masked and self.options.drop_zeros is None:
            drop_zeros(reading, f"marked invalid ({self.habits.name} writes zero where it measured nothing)")
        return reading


def _plain_plan(
    stored: Mapping[str, Stored], options: Options, habits: Vendor, notices: list[str]
) -> _Plan | None:
    """Unless frames are asked for, displacements outside an array of structures come before any inside."""
    plain = {name: array for name, array in stored.items() if not array.frames}
    if len(plain) < len(stored) and not options.series and not options.frame:
        passed = ", ".join([name for name in stored if name not in plain][:5])
        with suppress(InputError):
            return _planned(plain, options, habits, [*notices, f"Passed over the frames of {passed}."])
    return None


def _planned(stored: Mapping[str, Stored], options: Options, habits: Vendor, notices: list[str]) -> _Plan:
    stored, columns = short_names(stored, options.columns)
    arrays = {name: array for name, array in stored.items() if array.size > 1 and name.lower() not in _GRID}
    notices = list(notices)
    if any(isinstance(column, int) for column in columns.values()):
        arrays, columns = numbered(arrays, columns, options)
    split_vector("points", arrays, columns, options, notices)
    width = split_vector("values", arrays, columns, options, notices)
    names = list(arrays)
    roles = assign_roles(names, columns)
    shapes = [arrays[names[roles[role]]].shape for role in COMPONENTS if role in roles]
    if not shapes:
        listing = ", ".join(f"{name} {array.described}" for name, array in list(stored.items())[:20])
        raise InputError(
            f"cannot tell which of its arrays are displacements: {listing}. Name them, as in "
            "`columns: {ux: NAME, uy: NAME}` or `columns: {points: NAME, values: NAME}`. For a single "
            "array, list what it holds, as in `columns: [x, y, ux, uy]` or `columns: [uy]`."
        )
    # An array of another shape is about something else, whatever its name.
    fitting = [shapes[0]] + [shapes[0][1:], shapes[0][:-1]] * (len(shapes[0]) > 2)
    for role in {*MARKS, ID} & roles.keys() - columns.keys():
        if arrays[names[roles[role]]].shape not in fitting:
            del roles[role]
    if not roles.keys() & set(POSITIONS):
        options = with_stored_grid(options, stored, notices)

    def chosen(roles: Mapping[str, int]) -> tuple[dict[str, Stored], dict[str, str]]:
        labels = {role: names[index] for role, index in roles.items()}
        return {role: arrays[name] for role, name in labels.items()}, labels

    image = len(shapes[0]) - (frame_axis(*chosen(roles), options, []) is not None) == 2
    roles = settled(roles, names, columns, notices, image=image)
    notices += role_notices(roles, names)
    used = {names[index].rpartition(".")[2] for index in roles.values()}
    notices += unused_marks(
        name for name in names if arrays[name].shape in fitting and name.rpartition(".")[2] not in used
    )
    units = dict.fromkeys(LENGTHS, habits.unit) if habits.unit else stated_units(roles, names)
    if not roles.keys() & set(POSITIONS) and options.pixel_size and not units:
        units = {role: PIXEL for role in roles if role in LENGTHS}
    return _Plan(*chosen(roles), units, width, options, habits, notices)


def short_names(
    stored: Mapping[str, Stored], columns: Mapping[str, str | int | None]
) -> tuple[dict[str, Stored], Columns]:
    """Arrays and `columns` with members of structures under their own names, where those are unique."""
    last = [name.rpartition(".")[2] for name in stored]
    short = {name: end if last.count(end) == 1 else name for name, end in zip(stored, last, strict=True)}
    return (
        {short[name]: array for name, array in stored.items()},
        {role: short.get(name, name) if isinstance(name, str) else name for role, name in columns.items()},
    )


def with_stored_grid(options: Options, stored: Mapping[str, Stored], notices: list[str]) -> Options:
    """The options, with the spacing and origin that the file holds where the user gave none."""
    small = {name.lower(): array for name, array in stored.items() if 0 < array.size <= 3}
    grid = {name: np.atleast_1d(small[name].load()).tolist() for name in _GRID if name in small}
    steps = [
        small[name].load().item() for name in ("dx", "dy", "dz") if name in small and not small[name].ndim
    ]
    if len(steps) > 1:
        grid.setdefault("spacing", steps)
    taken = {name: tuple(grid[name]) for name in _GRID if name in grid and not getattr(options, name)}
    checked_options(taken)
    for name, numbers in taken.items():
        notices.append(f"Took the {name} {list(numbers)} from the file, in the order x, y, z.")
    return replace(
        options, spacing=taken.get("spacing", options.spacing), origin=taken.get("origin", options.origin)
    )
