"""The table in a text: its header and rows, apart from preamble, comments and footer."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from elastovi._arrays import Floats
from elastovi._errors import InputError
from elastovi._readers.messages import some
from elastovi._readers.names import meaning
from elastovi._readers.tables.cells import (
    filled,
    find_separator,
    header_splits,
    is_comment,
    is_data,
    records,
    split,
    unwrapped,
)
from elastovi._readers.tables.ending import Row, check_last_number, without_footer
from elastovi._readers.tables.numerals import cell_unit, flags_as_numbers, is_number, to_numbers
from elastovi._readers.units import length_unit, ratio, split_unit, unit_of, with_unit

_LONGEST_PREAMBLE = 1000


@dataclass(frozen=True)
class Table:
    """A table of text cells.

    Attributes:
        names: one for each column, with its unit; blank where the file has none.
        lines: the line number of each row.
        head: the text above the first row.
        start: the line number of the header, or 0; and `header` its place among the lines of `head`.
        plain: (rows, columns) numbers, if all cells were read at once. `rows` then has only the first.
    """

    names: list[str]
    rows: list[list[str]]
    lines: Sequence[int]
    head: str
    notices: list[str]
    separator: str = ""
    start: int = 0
    header: int = 0
    plain: Floats | None = None

    @property
    def preamble(self) -> str:
        """The text above the rows, without the header, whose units are each one column's alone."""
        lines = self.head.split("\n")
        return "\n".join(lines[: self.header] + lines[self.header + 1 :]) if self.start else self.head

    def column(self, index: int) -> list[str]:
        return [row[index] for row in self.rows]

    def numbers(
        self, indices: Sequence[int], decimal: str | None, flags: Sequence[int] = ()
    ) -> dict[int, Floats]:
        """Some columns as numbers, by index. Those among `flags` may say true and false."""
        if self.plain is not None:
            return {index: self.plain[:, index] for index in indices}
        cells = [flags_as_numbers(self.column(i)) if i in flags else self.column(i) for i in indices]
        return dict(zip(indices, to_numbers(cells, self.lines, decimal), strict=True))

    def is_constant(self, index: int) -> bool:
        if self.plain is not None:
            return len(np.unique(self.plain[:, index])) == 1
        return all(row[index] == self.rows[0][index] for row in self.rows)


def parse_table(text: str, known: Callable[[Sequence[str]], int]) -> Table:
    """Find the table in a text.

    Args:
        known: counts the names that mean something to the caller. The line with most is the header.
    """
    lines = unwrapped(text.split("\n"))
    separator = find_separator([line for line in lines if line.strip(" \t,;") and not is_comment(line)])
    numbered = [(number, line) for number, line in records(lines, separator) if line.strip(' \t,;|"')]
    rows = [(number, split(line, separator)) for number, line in numbered if not is_comment(line)]
    # A preamble may hold a table of its own, so the width is taken from the end of the file.
    last = rows[-max(10, len(rows) // 4) :]
    sample = [cells for _, cells in last[:: max(1, len(last) // 100)] if is_data(cells)]
    sample = sample or [cells for _, cells in rows if is_data(cells)]
    if not sample:
        raise InputError("it holds no table of numbers, or is cut off before the first rows.")
    width = Counter(map(len, sample)).most_common(1)[0][0]
    least = max(filled(cells) for cells in sample if len(cells) == width)

    start, names = _header(numbered[:_LONGEST_PREAMBLE], separator, least, width, known)
    rows = [row for row in rows if row[0] > start]
    first = next((index for index, (_, cells) in enumerate(rows) if _begins(cells, names, least)), None)
    if first is None:
        raise InputError(f"it is cut off: no rows follow the header in line {start}.")
    head = [(number, line) for number, line in numbered[:_LONGEST_PREAMBLE] if number < rows[first][0]]
    notices: list[str] = []
    if (earlier := sum(is_data(split(line, separator)) for _, line in head if not is_comment(line))) > 10:
        notices.append(f"Warning: skipped {earlier} rows of another table above line {rows[first][0]}.")
    if not names and head:
        names = next((way for way in header_splits(head[-1][1], separator) if filled(way) == least), [])
    elif names:
        for number, line in [row for row in head if row[0] < start][-1:]:
            names = _with_units_above(names, split(line, separator), number)
        names = _with_units(names, [row for row in head if row[0] > start], separator, notices)
    rows = without_footer(rows[first:], notices)
    names = _aligned(names, rows, least, start)
    _check_widths(rows, names, width, known)
    names = with_cell_units(names or [""] * min(len(cells) for _, cells in rows), rows)
    if lines[-1].strip() and rows[-1][0] == len(lines):
        check_last_number(rows, notices)
    numbers, cells = map(list, zip(*rows, strict=True))
    above, header = "\n".join(line for _, line in head), sum(number < start for number, _ in head)
    return Table(names, cells, numbers, above, notices, separator, start, header)


def _header(
    numbered: Sequence[tuple[int, str]],
    separator: str,
    least: int,
    width: int,
    known: Callable[[Sequence[str]], int],
) -> tuple[int, list[str]]:
    """The line number and names of the header, or (0, []) if no line has two known names."""
    best, start, names = (False, 0), 0, []
    rows_since = 0
    for number, line in numbered:
        if not is_comment(line) and is_data(split(line, separator)):
            rows_since += 1
            if rows_since > 50 and best[0]:
                break
            continue
        for way in header_splits(line, separator):
            score = (least <= filled(way) <= width, known(way))
            later_twin = score == best and not rows_since and number != start
            plausible = score[0] or (not is_comment(line) and 2 * score[1] >= filled(way))
            if score[1] >= 2 and plausible and (score > best or later_twin):
                best, start, names, rows_since = score, number, way[: filled(way)], 0
    return start, names


def _begins(cells: list[str], names: list[str], least: int) -> bool:
    """Whether a row can be the first. Without a header, a short row of numbers is part of the preamble."""
    numbered = len(cells) >= max(2, least) and is_number(cells[0]) and filled(cells) == 1
    return (numbered or is_data(cells)) and (bool(names) or len(cells) >= least)


def _with_units(
    names: list[str], below: Sequence[tuple[int, str]], separator: str, notices: list[str]
) -> list[str]:
    """The names, with the units of a row beneath them."""
    for number, line in below:
        ways = [way for way in header_splits(line, separator) if any(map(unit_of, way))]
        units = next((way for way in ways if filled(way) <= len(names) <= len(way)), None)
        if units:
            names = [_with_unit(name, unit, number) for name, unit in zip(names, units, strict=False)]
        elif any(length_unit(cell) for way in ways for cell in way) and not is_comment(line):
            raise InputError(f"the units in line {number} do not line up with the names. Give one a column.")
        elif not is_comment(line) and line.strip(" -=_|+:\t,;"):
            cells = split(line, separator)
            like_units = filled(cells) == len(names) and not any(map(meaning, cells))
            grave = "Warning: s" if like_units and number == below[-1][0] else "S"
            notices.append(f"{grave}kipped line {number}, {line[:40]!r}: it holds no known unit.")
    return names


def _with_units_above(names: list[str], above: list[str], number: int) -> list[str]:
    """The names, with the units of a row above them, in which a title may span the blank cells after it."""
    units = [length_unit(cell) or length_unit(split_unit(cell)[1]) for cell in above]
    # Words beside the units, or one unit in the first cell alone, are a sentence or a title.
    count, cells = sum(map(bool, units)), [bool(cell.strip()) for cell in above]
    enough = count > 2 or count == sum(cells) > cells[0]
    if len(above) < len(names) or not enough or any(map(is_number, above)):
        return names
    for index in range(1, len(units)):
        units[index] = units[index] if above[index].strip() else units[index - 1]
    return [_with_unit(one, units[i] or "", number) if meaning(one) else one for i, one in enumerate(names)]


def with_cell_units(names: list[str], rows: list[Row]) -> list[str]:
    """The names, with the units that follow the numbers: in the next cell, or in theirs, which loses them."""
    names, last = list(names), [*rows[-1][1], ""]
    for index, name in enumerate(names):
        unnamed = [*names, ""][index + 1].lower() in ("", "unit", "units", "einheit")
        apart = unnamed and is_number(last[index]) and unit_of(last[index + 1])
        if not apart and not any(cell_unit(cells[index])[1] for _, cells in (rows[0], rows[-1])):
            continue
        units = {}
        for number, cells in rows:
            cells[index], unit = cell_unit(cells[index])
            units[(cells[index + 1].strip() if apart and cells[index + 1 :] else unit) or ""] = number
        if len(stated := [unit for unit in units if unit]) > 1 and (not apart or all(map(unit_of, stated))):
            raise InputError(f"column {index + 1} mixes the units {some(stated)}. Give it in one.")
        names[index] = _with_unit(name, stated[0], units[stated[0]]).strip() if len(stated) == 1 else name
    return names


def _with_unit(name: str, text: str, number: int) -> str:
    unit, own = length_unit(text) or text.strip("[]()- "), split_unit(name)[1]
    if own and unit_of(text) and ratio(unit, own) != 1:
        raise InputError(f"line {number} gives {name!r} the unit {unit}. Keep one of the two units.")
    return name if own else with_unit(name, unit)


def _aligned(names: list[str], rows: list[Row], least: int, start: int) -> list[str]:
    """The names, with a blank one first where the rows begin with their own number, as R writes them.

    Units that follow their numbers after a blank get blank names too.
    """
    if not names or len(names) >= least:
        return names
    given, units = iter(names), [bool(unit_of(cell)) for cell in rows[0][1][:least]]
    if len(names) + sum(units) == least:
        return ["" if unit else next(given) for unit in units]
    labels = [cells[0].strip() for _, cells in rows]
    counted = any(labels == [str(number + base) for number in range(len(rows))] for base in (0, 1))
    if len(names) == least - 1 and counted:
        return ["", *names]
    raise InputError(
        f"line {start} names {len(names)} columns, but the rows have {least} values. Name every column; "
        "with decimal commas, separate the values by semicolons."
    )


def _check_widths(
    rows: list[Row], names: list[str], width: int, known: Callable[[Sequence[str]], int]
) -> None:
    needed = len(names) or max(filled(cells) for _, cells in rows if len(cells) <= width)
    allowed = len(names) or width
    for number, cells in rows:
        if len(cells) < needed and number == rows[-1][0]:
            raise InputError(f"it is cut off: line {number} has {len(cells)} of {needed} values.")
        if len(cells) < needed or (len(cells) > allowed and filled(cells) > allowed):
            raise InputError(
                f"line {number} has {filled(cells)} values where {needed} belong. Mend or remove it; "
                "write NaN for a missing value."
            )
        if names and cells[0].strip() == names[0] and known(cells) >= 2:
            raise InputError(f"line {number} begins a second table. Keep one frame in each file.")
