"""The table in a text: its header and rows, apart from preamble, comments and footer."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from elastovi._errors import InputError
from elastovi._readers.cells import (
    filled,
    find_separator,
    header_splits,
    is_comment,
    is_data,
    records,
    split,
)
from elastovi._readers.numerals import is_missing, is_number
from elastovi._readers.units import length_unit, split_unit

_LONGEST_PREAMBLE = 1000
_SUMMARY = re.compile(r"(mean|average|avg|median|min(imum)?|max(imum)?|sum|total|std\w*|count)\W*", re.I)

Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Table:
    """A table of text cells.

    Attributes:
        names: one for each column, with its unit; blank where the file has none.
        lines: the line number of each row.
        head: the text above the first row.
    """

    names: list[str]
    rows: list[list[str]]
    lines: list[int]
    head: str
    notices: list[str]

    def column(self, index: int) -> list[str]:
        return [row[index] for row in self.rows]


def parse_table(text: str, known: Callable[[Sequence[str]], int]) -> Table:
    """Find the table in a text.

    Args:
        known: counts the names that mean something to the caller. The line with most is the header.
    """
    lines = text.split("\n")
    separator = find_separator([line for line in lines if line.strip(" \t,;") and not is_comment(line)])
    numbered = [(number, line) for number, line in records(lines, separator) if line.strip(' \t,;|"')]
    rows = [(number, split(line, separator)) for number, line in numbered if not is_comment(line)]
    sample = [cells for _, cells in rows[:: max(1, len(rows) // 100)] if is_data(cells)]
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
    if not names and head:
        names = next((way for way in header_splits(head[-1][1], separator) if filled(way) == least), [])
    elif names:
        names = _with_units(names, [row for row in head if row[0] > start], separator, notices)
    rows = _without_footer(rows[first:], notices)
    names = _aligned(names, rows, least, start)
    _check_widths(rows, names, width, known)
    if lines[-1].strip() and rows[-1][0] == len(lines):
        _check_last_number(rows, notices)
    return Table(
        names=names + [""] * (min(len(cells) for _, cells in rows) * (not names)),
        rows=[cells for _, cells in rows],
        lines=[number for number, _ in rows],
        head="\n".join(line for _, line in head),
        notices=notices,
    )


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
            if rows_since > 50:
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
    return is_data(cells) and (bool(names) or len(cells) >= least)


def _with_units(
    names: list[str], below: Sequence[tuple[int, str]], separator: str, notices: list[str]
) -> list[str]:
    """The names, with the units of a row beneath them."""
    for number, line in below:
        ways = [way for way in header_splits(line, separator) if any(map(length_unit, way))]
        units = next((way for way in ways if filled(way) <= len(names) <= len(way)), None)
        if units:
            names = [_with_unit(name, unit, number) for name, unit in zip(names, units, strict=False)]
        elif ways and not is_comment(line):
            raise InputError(f"the units in line {number} do not line up with the names. Give one a column.")
        elif not is_comment(line) and line.strip(" -=_|+:\t,;"):
            notices.append(f"Skipped line {number}, between the header and the numbers.")
    return names


def _with_unit(name: str, text: str, number: int) -> str:
    unit, own = length_unit(text) or text.strip("[]()- "), split_unit(name)[1]
    if unit and own and unit != own and length_unit(text):
        raise InputError(f"line {number} gives {name!r} the unit {unit}. Keep one of the two units.")
    return f"{name} [{unit}]" if unit and not own else name


def _without_footer(rows: list[Row], notices: list[str]) -> list[Row]:
    typical = rows[len(rows) // 2][1]

    def is_footer(cells: list[str]) -> bool:
        words = [index for index, cell in enumerate(cells) if re.search(r"[^\W\d_]{2}", cell)]
        words = [index for index in words if not is_missing(cells[index])]
        if not words:
            return not re.search(r"\d", "".join(cells)) and "".join(cells).strip() not in ("-", "+", ".")
        numbers_above = words[0] >= len(typical) or is_number(typical[words[0]])
        leads = not any(map(is_number, cells[: words[0]]))
        summary = bool(_SUMMARY.fullmatch(cells[words[0]].strip()))
        return (leads and (numbers_above or summary)) or (numbers_above and not is_data(cells))

    end = len(rows)
    while end > 1 and is_footer(rows[end - 1][1]) and not _is_blank_row(rows[end - 1][1], typical):
        end -= 1
    if end < len(rows):
        notices.append(f"Skipped the footer, from line {rows[end][0]}.")
    return rows[:end]


def _is_blank_row(cells: list[str], typical: list[str]) -> bool:
    return len(cells) == len(typical) and all(map(is_missing, cells))


def _aligned(names: list[str], rows: list[Row], least: int, start: int) -> list[str]:
    """The names, with a blank one first where the rows begin with their own number, as R writes them."""
    if not names or len(names) >= least:
        return names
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
            raise InputError(
                f"it is cut off: line {number} has {len(cells)} of {needed} values. Export or copy it again."
            )
        if len(cells) < needed or (len(cells) > allowed and filled(cells) > allowed):
            raise InputError(
                f"line {number} has {filled(cells)} values where {needed} belong. Mend or remove it; "
                "write NaN for a missing value."
            )
        if names and cells[0].strip() == names[0] and known(cells) >= 2:
            raise InputError(f"line {number} begins a second table. Keep one frame in each file.")


def _check_last_number(rows: list[Row], notices: list[str]) -> None:
    """Catch a file that stops inside its last number, by how the numbers above it are written."""
    number, last = rows[-1][0], rows[-1][1][-1].strip()
    column = [cells[-1].strip() for _, cells in rows[:-1]]
    above = [cell for cell in column[-200:] if is_number(cell)]
    if len(above) < 8 or last.isalpha() or last in column or (is_missing(last) and len(last) > 1):
        return
    if is_number(last) and len(last.lstrip("+-")) >= min(len(cell.lstrip("+-")) for cell in above):
        return
    decimals = {len(re.split("[.,]", cell)[-1]) if re.search("[.,]", cell) else 0 for cell in above}
    padded = any(re.search(r"[.,]\d*0$|e", cell, re.I) for cell in above)
    if (len(decimals) == 1 and 0 not in decimals and padded) or not is_number(last):
        raise InputError(
            f"it is cut off inside the last value of line {number}. Export or copy it again; if that line is "
            "whole, end it with a line break."
        )
    notices.append(f"Warning: the file may be cut off: line {number} ends in the short number {last}.")
