"""Measurements from named arrays: point lists, or one matrix for each component."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

from elastovi._errors import InputError
from elastovi._readers.arrays.grids import grid_positions, with_stored_grid
from elastovi._readers.arrays.opening import Arrays, open_arrays
from elastovi._readers.arrays.vectors import fields_among, frame_axis, named_arrays, split_vector
from elastovi._readers.kinds import MOST_POINTS, check_size
from elastovi._readers.messages import NEEDS_FREQUENCY
from elastovi._readers.names import is_deformed, meaning, names_a_wave, squashed
from elastovi._readers.options import Options, Source
from elastovi._readers.reading import COMPONENTS, ID, LENGTHS, MARKS, POSITIONS, Reading
from elastovi._readers.roles import as_mark, assign_roles, role_notices, settled, stated_units, unused_notices
from elastovi._readers.static.programs import with_habits
from elastovi._readers.static.settling import drop_masked
from elastovi._readers.tables.vendors import Vendor
from elastovi._readers.units import PIXEL

Read = Callable[[], Reading]


def array_frames(source: Source, options: Options) -> list[Read]:
    """For each frame among a source's arrays, a function that reads it."""
    notices: list[str] = []
    stored, options = open_arrays(source, options, notices)
    options, habits = with_habits(stored, options, notices)
    stored = _real({name: array for name, array in stored.items() if array.kind != "text"}, options)
    plain = {name: array for name, array in stored.items() if not array.frames}
    # Unless frames are asked for, displacements outside an array of structures come before any inside.
    if len(plain) < len(stored) and not options.series and not options.frame:
        passed = f"Passed over the frames of {', '.join([name for name in stored if name not in plain][:5])}."
        with suppress(InputError):
            return _frames(plain, options, habits, [*notices, passed])
    return _frames(stored, options, habits, notices)


def _frames(stored: Arrays, options: Options, habits: Vendor, said: list[str]) -> list[Read]:
    """Which array plays which role, and in which frame. Nothing large is read yet."""
    short, columns = named_arrays(stored, options)
    arrays, notices = fields_among(short), list(said)
    split_vector("points", arrays, columns, options, notices)
    width = split_vector("values", arrays, columns, options, notices)
    names = list(arrays)
    roles = assign_roles(names, columns)
    first = next((arrays[names[roles[role]]] for role in COMPONENTS if role in roles), None)
    if first is None:
        listing = ", ".join(f"{name} {array.described}" for name, array in list(short.items())[:20])
        raise InputError(
            f"cannot tell which of its arrays are displacements: {listing}. Name them, as in "
            "`columns: {ux: NAME, uy: NAME}` or `columns: {points: NAME, values: NAME}`. For a single "
            "array, list what it holds, as in `columns: [x, y, ux, uy]` or `columns: [uy]`."
        )
    if count := len(first.frames):
        return [partial(_structure, stored, index, count, options, habits, said) for index in range(count)]

    # An array of another shape is about something else, whatever its name.
    fitting = [first.shape] + [first.shape[1:], first.shape[:-1]] * (first.ndim > 2)
    for role in {*MARKS, ID} & roles.keys() - columns.keys():
        if arrays[names[roles[role]]].shape not in fitting:
            del roles[role]
    placed, step_unit = roles.keys() & set(POSITIONS), None
    if not placed:
        options, step_unit = with_stored_grid(options, short, notices)
    named = {role: (names[index], arrays[names[index]]) for role, index in roles.items()}
    axis = frame_axis(named, width, options, notices)
    options = replace(options, axes=(options.axes or "").replace("t", "") or None)
    roles = settled(roles, names, columns, notices, image=first.ndim - (axis is not None) == 2)
    used = {names[index].rpartition(".")[2] for index in roles.values()}
    notices += role_notices(roles, names) + unused_notices(
        [name for name in names if name.rpartition(".")[2] not in used],
        [name for name in names if arrays[name].shape not in fitting],
    )
    units = dict.fromkeys(LENGTHS, habits.unit) if habits.unit else stated_units(roles, names)
    if not placed and options.pixel_size and not units:
        units = {role: PIXEL for role in roles if role in LENGTHS}
    units |= dict.fromkeys(POSITIONS, step_unit) if step_unit else {}
    blank = Reading({}, units, habits.deformed or ("x" in roles and is_deformed(names[roles["x"]])), notices)
    found = {role: arrays[names[index]] for role, index in roles.items()}
    if marks := found.get("valid"):
        found["valid"] = replace(marks, fetch=lambda: as_mark(names[roles["valid"]], marks.load()))
    varying = {role: one for role, one in found.items() if one.shape == first.shape}
    cut = {role: one.parts(axis) for role, one in varying.items() if axis is not None}
    frames = [found | dict(zip(cut, parts, strict=True)) for parts in zip(*cut.values(), strict=True)]
    return [partial(_read, frame, blank, options, habits) for frame in frames or [found]]


def _structure(
    stored: Arrays, index: int, count: int, options: Options, habits: Vendor, said: list[str]
) -> Reading:
    """One of the frames that a file keeps apart. Each may have points of its own."""
    own = {name: one.frames[index] if len(one.frames) == count else one for name, one in stored.items()}
    read, *others = _frames(own, options, habits, said)
    if others:
        raise InputError("each of its structures holds several frames. Save one frame in each.")
    return read()


def _read(found: Arrays, blank: Reading, options: Options, habits: Vendor) -> Reading:
    shapes = {role: array.shape for role, array in found.items() if role not in POSITIONS}
    if len(set(shapes.values())) > 1:
        listing = ", ".join(f"{role} {shape}" for role, shape in shapes.items())
        raise InputError(f"its arrays differ in shape: {listing}. Give them on one grid.")
    check_size("a frame", max(array.size for array in found.values()), "points", MOST_POINTS)
    reading = blank.copy()
    reading.notices += {array.remark for array in found.values() if array.remark}
    fields = {role: found[role].load() for role in shapes}
    given = {role: found[role].load() for role in POSITIONS if role in found}
    columns = grid_positions(min(shapes.values()), given, options, reading.notices) | fields
    reading.columns = {role: array.ravel() for role, array in columns.items()}
    reading.ids = reading.columns.pop(ID, None)
    drop_masked(reading, habits, options)
    return reading


def _real(arrays: Arrays, options: Options) -> Arrays:
    """The real arrays, unless the displacements are among the complex ones."""
    real = {name: array for name, array in arrays.items() if array.kind != "complex"}

    def moves(name: str) -> bool:
        short = name.rpartition(".")[2]
        known = meaning(short)
        named = {name, short} & set(options.columns.values())
        return arrays[name].size > 3 and bool(named or (known and known.kind in ("displacement", "either")))

    waves = [name for name in arrays if name not in real]
    if any(map(moves, real)):
        stated = [name for name in waves if moves(name) and squashed(name)[-1:] in tuple("xyzvw")]
        waves = stated if not options.columns else [n for n in waves if n in options.columns.values()]
    elif len(real) == 1 and waves:
        waves = [name for name in waves if moves(name)]
    elif len(real) > 1 and not options.columns:
        waves += [name for name in real if names_a_wave([name])]
    if waves:
        raise InputError(f"its arrays ({', '.join(waves[:20])}) seem to hold a wave. {NEEDS_FREQUENCY}")
    return real
