"""A wave's file as named arrays. Those of a table are its columns."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import partial

from elastovi._arrays import Floats
from elastovi._errors import InputError
from elastovi._readers.arrays.files import files_of, in_sheets
from elastovi._readers.arrays.opening import is_table, open_arrays
from elastovi._readers.names import frequency_unit, meaning, split_part
from elastovi._readers.options import Options, Source
from elastovi._readers.roles import matching
from elastovi._readers.stored import Stored, held
from elastovi._readers.tables.numerals import flags_as_numbers, is_complex, to_amplitudes, to_numbers
from elastovi._readers.tables.table import Table, parse_table
from elastovi._readers.units import declared_unit, length_unit


@dataclass
class Opened:
    """Arrays by name, and the unit of their positions where the names give none."""

    arrays: dict[str, Stored]
    table: bool = False
    unit: str | None = None
    notices: list[str] = field(default_factory=list)


def open_wave(source: Source, options: Options) -> tuple[Opened, Options]:
    if not is_table(source, options):
        arrays, options = open_arrays(source, options)
        return Opened(arrays), options
    sheets = in_sheets(files_of(source)[0], options.decimal, partial(_table, options=options))
    if len(sheets) > 1:
        raise InputError(f"it has {len(sheets)} sheets of data. Save the one that is meant by itself.")
    return next(iter(sheets.values())), options


def _table(text: str, options: Options) -> Opened:
    wanted = [name for name in options.columns.values() if isinstance(name, str)]

    def known(names: Sequence[str]) -> set[int]:
        understood = (meaning(name) or split_part(name)[1] or frequency_unit(name) for name in names)
        found = {index for index, known in enumerate(understood) if known}
        return found.union(*(matching(name, names) for name in wanted))

    table = parse_table(text, lambda names: len(known(names)))
    numbered = {number - 1 for number in options.columns.values() if isinstance(number, int)}
    used = [
        index
        for index in range(len(table.names))
        if index in known(table.names) | numbered or any(map(is_complex, table.column(index)[:100]))
    ]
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
            arrays[label] = Stored((len(table.lines),), partial(_column, table, index, options.decimal))
    unit = length_unit(declared_unit(table.head, "length"))
    return Opened(arrays, table=True, unit=unit, notices=table.notices)


def _column(table: Table, index: int, decimal: str | None) -> Floats:
    return to_numbers([flags_as_numbers(table.column(index))], table.lines, decimal)[0]
