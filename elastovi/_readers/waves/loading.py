"""The numbers of a wave: from its file, and in one unit and one order."""

from functools import partial

import numpy as np

from elastovi._arrays import Floats
from elastovi._errors import InputError
from elastovi._readers.arrays.files import files_of, find_table, in_sheets, known_columns
from elastovi._readers.arrays.opening import Arrays, is_table, open_arrays, with_declared_units
from elastovi._readers.names import part_unit, squashed
from elastovi._readers.options import Options, Source
from elastovi._readers.reading import without_fills
from elastovi._readers.stored import Stored, held
from elastovi._readers.tables.numerals import flags_as_numbers, is_complex, to_amplitudes
from elastovi._readers.units import METRES, ratio, unit_of, unknown_unit
from elastovi._readers.waves.finding import Found
from elastovi._readers.waves.layout import EXTRA, arranged, spatial


def load_parts(found: Found, axes: str, notices: list[str]) -> dict[str, np.ndarray]:
    """Each part as (frequencies, components, offsets, *space), NaN where it is missing."""
    first = found.first[1]
    if "c" in axes and "" not in found.waves:
        raise InputError("`axes` has c, but each array is one component. Use `columns: {values: NAME}`.")
    if len({frozenset(parts) - {"", "re", "im"} for parts in found.waves.values()}) > 1:
        raise InputError("only some of its components are given by a phase. Give them all in one way.")
    names = [name for parts in found.waves.values() for part, (name, _) in parts.items() if part != "phase"]
    units = {name: unit for name in names if (unit := part_unit(name))}
    levels = [name for name in units if unit_of(units[name], "level")]
    for name, unit in units.items():
        if not unit_of(unit.partition("/")[0]) and not squashed(unit).startswith(("au", "arb")):
            notices.append(unknown_unit(name, unit))
    mixed = len(set(units.values())) > 1
    if mixed and (len(units) < len(names) or not set(units.values()) <= METRES.keys()):
        raise InputError(f"the units of {', '.join(names)} cannot be reconciled. Give them all in one.")
    space = tuple(length for letter, length in zip(axes, first.shape, strict=True) if letter not in EXTRA)
    extra = tuple(first.shape[axes.index(letter)] if letter in axes else 1 for letter in EXTRA)
    loaded: dict[str, list[np.ndarray]] = {}
    for parts in found.waves.values():
        own = {}
        for part, (name, stored) in parts.items():
            anatomy = part == "magnitude" and "t" in axes and stored.shape == space
            if stored.shape != first.shape and not anatomy:
                raise InputError(f"its arrays differ in shape: {first.shape}, but {name} {stored.shape}.")
            array = stored.load()
            if np.isnan(array).all() and (part or len(found.waves) == 1):
                raise InputError(f"{name} holds no number.")
            if part and array.imag.any():
                raise InputError(f"{name} is complex, so it cannot be one part of a complex number.")
            array = without_fills(np.where(np.abs(array) < 1e30, array, np.nan), name, notices)
            if name in levels:
                if part != "magnitude":
                    raise InputError(f"{name} is in decibels, which only a magnitude beside a phase can be.")
                array = 10 ** (array / 20)
                notices.append(f"Took {name} as 20 log10 of the amplitude.")
            if mixed and name in units:
                array = array * ratio(units[name], units[names[0]])
                notices.append(f"Converted the amplitudes to {units[names[0]]}.")
            array = arranged(array.real if part else array, spatial(axes) if anatomy else axes)
            own[part] = np.broadcast_to(array, extra + space)
        for part, array in ({"": own["re"] + 1j * own["im"]} if "im" in own else own).items():
            loaded.setdefault(part, []).append(array)
    return {part: np.concatenate(arrays, axis=1) for part, arrays in loaded.items()}


def gathered(
    points: Floats, values: np.ndarray, by_row: Floats | None, notices: list[str]
) -> tuple[Floats, np.ndarray]:
    """A list's points once each, in their order. `by_row` gives the frequency of each row, if it has one."""
    _, firsts, place = np.unique(points, axis=0, return_index=True, return_inverse=True)
    place = np.argsort(np.argsort(firsts))[place]
    layers = np.arange(len(values))[:, None] if by_row is None else np.unique(by_row, return_inverse=True)[1]
    merged = np.full((layers.max() + 1, len(firsts), values.shape[2]), np.nan, dtype=complex)
    where = layers, place[None]
    merged[where] = values
    if not np.array_equal(merged[where], values, equal_nan=True):
        raise InputError(
            "some of its points repeat a position with another value. Name every coordinate, and tell "
            "frequencies apart by a column `frequency`. Phase offsets are read from arrays, not from rows."
        )
    if by_row is None and (copies := len(points) - len(firsts)):
        notices.append(f"Dropped {copies:,} of {len(points):,} points: copies of other rows.")
    return points[np.sort(firsts)], merged


def open_wave(source: Source, options: Options, notices: list[str]) -> tuple[Arrays, Options]:
    """A file's arrays, or a table's columns; and the options, with `columns` that fit them."""
    if not is_table(source, options):
        return open_arrays(source, options, notices)
    read = partial(_table, options=options, notices=notices)
    sheets = in_sheets(files_of(source)[0], options, read, notices)
    if len(sheets) > 1:
        raise InputError(f"it has {len(sheets)} sheets of data. Save the one that is meant by itself.")
    return next(iter(sheets.values())), options


def _table(text: str, options: Options, notices: list[str]) -> Arrays:
    table = find_table(text, options)
    known = known_columns(table.names, options)
    known |= {number - 1 for number in options.columns.values() if isinstance(number, int)}
    used = [i for i in range(len(table.names)) if i in known or any(map(is_complex, table.column(i)[:100]))]

    def column(index: int) -> Floats:
        return table.numbers([index], options.decimal, [index])[index]

    cells = [flags_as_numbers(table.column(index)) for index in used]
    numbers = dict(zip(used, to_amplitudes(cells, table.lines, options.decimal) if used else (), strict=True))
    arrays = {}
    for index, name in enumerate(table.names):
        if name in arrays and index in used and not options.columns:
            raise InputError(f"several columns are named {name!r}. Give their numbers in `columns`.")
        label = name if name and name not in arrays else f"column {index + 1}"
        if index in numbers:
            arrays[label] = held(numbers[index] if numbers[index].imag.any() else numbers[index].real)
        else:
            arrays[label] = Stored((len(table.lines),), partial(column, index))
    notices += table.notices
    return with_declared_units(arrays, table.preamble, options)
