"""A wave's file as named arrays. Those of a table are its columns."""

from dataclasses import dataclass, field
from functools import partial

from elastovi._arrays import Floats
from elastovi._errors import InputError
from elastovi._readers.arrays.files import files_of, find_table, in_sheets, known_columns
from elastovi._readers.arrays.opening import is_table, open_arrays
from elastovi._readers.options import Options, Source
from elastovi._readers.stored import Stored, held
from elastovi._readers.tables.numerals import flags_as_numbers, is_complex, to_amplitudes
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
    table = find_table(text, options)
    known = known_columns(table.names, options) | {
        n - 1 for n in options.columns.values() if isinstance(n, int)
    }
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
    unit = length_unit(declared_unit(table.head, "length"))
    return Opened(arrays, table=True, unit=unit, notices=table.notices)
