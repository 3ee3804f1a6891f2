"""A column of a testing machine's log, and the times of its rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import takewhile
from numbers import Integral

import numpy as np

from elastovi._arrays import Floats
from elastovi._errors import InputError
from elastovi._readers.arrays.files import files_of, in_sheets
from elastovi._readers.messages import naming, some
from elastovi._readers.options import File, checked_options, whole_from_one
from elastovi._readers.roles import column_index, matching
from elastovi._readers.tables.cells import BLANKS, header_splits, is_comment, split, unwrapped
from elastovi._readers.tables.ending import check_last_number
from elastovi._readers.tables.numerals import (
    MICROSECONDS,
    cell_unit,
    clocks_as_numbers,
    is_missing,
    is_number,
)
from elastovi._readers.tables.table import Table, parse_table, with_cell_units
from elastovi._readers.units import LOGGED, declared_unit, split_unit, unit_of, units_in, unknown_unit

DAY = 86400.0
_MEASURES = re.compile(r"force|load|kraft|time|zeit|extension|displacement|stroke|strain|stress|frame", re.I)
_WORDS = re.compile(r"(?<![^\W_])(?<!\d[\W_])[^\W\d_]{2,}(?![^\W_]|/)")  # not in "50 kN cell" or "kN/m"
_SCALED = re.compile(r"(?<![^\W\d_])[x\u00d7*] ?100+\b|10\^-?\d")
_AFTER_FORCE = re.compile(
    r"(?i)(?:force|load|kraft|\bf)(?:_| */ *| in | *[\[(]|\n *(?:\S+ +)?[\[(]?)([^\W\d_]+)[\])]?\s*$"
)
_QUALIFIER = re.compile(r"(?i)[xyzfp]|raw|avg|mean|total|axial|normal|cell|value|filt\w*|meas\w*|act\w*")


@dataclass(frozen=True, eq=False)
class Log:
    """One column of a log. What was not asked for or is not stated is `None`.

    Attributes:
        values: (rows,) in the file's `unit`; NaN where a row has none.
        times: (rows,) in `time_unit`. Times of day come as seconds from the first row.
        start: that row's time of day, in seconds.
    """

    values: Floats
    unit: str | None
    times: Floats | None
    time_unit: str | None
    notices: tuple[str, ...]
    start: float | None = None


def read_log(file: File, column: int | str, time: int | str | None = None, decimal: str | None = None) -> Log:
    """Read a force log from text or a workbook. `column` and `time` are names, or numbers from 1.

    Raises:
        InputError: the file cannot be read, or could be read in more than one way.
    """
    (path,) = files_of(file)
    with naming(path):
        wanted = {"column": column} | ({} if time is None else {"time": time})
        for key, value in wanted.items():
            if not isinstance(value, str) and not whole_from_one(value):
                raise InputError(f"`{key}` must be a name or a column number from 1, not {value!r}.")
        options = checked_options({"decimal": decimal})
        read = partial(_read, wanted=wanted, decimal=options.decimal)
        if len(logs := in_sheets(path, options, read, skipped := list[str]())) > 1:
            raise InputError(f"the sheets {', '.join(logs)} could each be the log. Save it by itself.")
        (log,) = logs.values()
        return replace(log, notices=(*skipped, *log.notices))


def _read(text: str, wanted: dict[str, int | str], decimal: str | None) -> Log:
    text = _without_clocks(text)
    table = _one_column(text, wanted, decimal) or _table(text, wanted)
    if table.start and set("".join(table.rows[0])) <= set("- "):  # It stands for no units.
        table = replace(table, rows=table.rows[1:], lines=table.lines[1:])
    chosen = {key: column_index(key, value, table.names, *LOGGED) for key, value in wanted.items()}
    if len(set(chosen.values())) < len(chosen):
        raise InputError("`column` and `time` are the same column. Give each its own.")
    _check_first_row(table, chosen["column"])
    # The other columns of numbers show the decimal mark, and betray a row that is no measurement.
    ends = [table.column(index)[-9:] for index in range(len(table.names))]
    numeric = [index for index, cells in enumerate(ends) if 2 * sum(map(is_number, cells)) > len(cells)]
    used = sorted({*numeric, *chosen.values()})
    numbers = table.numbers(used, decimal)
    notices, index = list(table.notices), chosen["column"]
    for key, own in chosen.items():
        missing = np.flatnonzero(np.isnan(numbers[own]))
        if len(missing) == len(table.rows):
            raise InputError(f"`{key}` names a column without numbers. Choose another.")
        if len(missing):
            notices.append(
                f"Warning: column {own + 1} has no value in {len(missing):,} of {len(table.rows):,} rows, "
                f"first in line {table.lines[missing[0]]}."
            )
    if isinstance(wanted["column"], Integral) and table.names[index]:
        notices.append(f"Column {index + 1} is {table.names[index]!r}.")
    unit = _unit(table, index, "force", notices)
    if "time" not in chosen:
        return Log(numbers[index], unit, None, None, tuple(notices))
    times, time_unit, start = numbers[chosen["time"]], _unit(table, chosen["time"], "time", notices), None
    known = np.isfinite(times)
    if clock := any(MICROSECONDS in cell for cell in table.column(chosen["time"])):
        times[known], time_unit = np.unwrap(times[known], period=DAY), "s"
    if len(set(map(tuple, table.rows))) > len(np.unique(times)) * (1 if clock else 1.5):
        times[known] = _spread(times[known], notices)
    if clock:
        times, start = times - times[known][0], float(times[known][0])
    return Log(numbers[index], unit, times, time_unit, tuple(notices), start)


def _unit(table: Table, index: int, quantity: str, notices: list[str]) -> str | None:
    """That in a column's name, or which is its name, or which the preamble gives it."""
    name, unit = split_unit(table.names[index], *LOGGED)
    inside = [word for word in _WORDS.findall(name) if unit_of(word, quantity)]
    if len(inside) == 1 and not unit_of(unit):  # as in "Load (kN) (filtered)" and "force_kN_raw"
        unit = inside[0]
    if _SCALED.search(table.names[index]):  # The warning of an unknown unit then quotes it all.
        return table.names[index]
    unit = unit or (name if unit_of(name, quantity, "signal") else declared_unit(table.head, quantity, name))
    after = {cell.strip() for cells in table.rows for cell in cells[index + 1 : index + 2]}
    unnamed = "".join(table.names[index + 1 : index + 2]).lower() in ("", "unit", "units")
    if not unit and quantity == "force" and unnamed and len(after) == 1 and min(after).isalpha():
        unit = min(after)
    if not unit and quantity == "force":
        unit = _unknown_unit(table, name)
    others = {split_unit(own, *LOGGED)[1] for own in table.names}
    if mentioned := [own for own in sorted(units_in(table.head, quantity) - others) if not unit]:
        notices.append(f"Warning: the log mentions {some(mentioned)}, but the {quantity} has no unit.")
    elif quantity == "time" and unit and not unit_of(unit, "time") and ":" not in unit:
        notices.append(unknown_unit("the times", unit))
    return unit


def _unknown_unit(table: Table, name: str) -> str | None:
    """A word that stands where a unit of force would: after the force's name, or in a row of units."""
    found = _AFTER_FORCE.search(name if _MEASURES.search(name) else table.head.removesuffix("#"))
    word = found[1] if found else name.strip("[]()") * any(unit_of(own, "time") for own in table.names)
    return word if word and not _QUALIFIER.fullmatch(word) and not _MEASURES.search(word) else None


def _spread(times: Floats, notices: list[str]) -> Floats:
    """Rows that share a coarse stamp, evenly up to the next. The first and the last share may be cut."""
    stamps, firsts, counts = np.unique(times, return_index=True, return_counts=True)
    if counts.max() == 1 or len(stamps) < 2 or (np.diff(times) < 0).any():
        return times
    shares = counts.astype(float)
    shares[[0, -1]] = np.maximum(counts[[0, -1]], np.median(counts))
    firsts[0] -= shares[0] - counts[0]
    notices.append("Rows that share a time stamp were spread evenly up to the next.")
    places = np.arange(len(times)) - firsts.repeat(counts)
    return times + np.diff(stamps).min() * places / shares.repeat(counts)


def _without_clocks(text: str) -> str:
    """Times of day as numbers. A date before one goes, unless blanks part it and a header names it."""
    lines = text.split("\n")
    first = next((n for n, line in enumerate(lines) if re.match(r" *(\d.*)?\d:\d\d:", line)), 0)
    cells = len(lines[first].split()) - bool(re.search(r"(?i) [AP]M\b", lines[first]))
    headers = (next(header_splits(line, BLANKS)) for line in lines[:first] if not re.search(r"[\d,;]", line))
    date = "date " * (cells in map(len, headers) and not re.search(r"[;\t]|,.*,", lines[first]))
    return clocks_as_numbers(text, date)


def _check_first_row(table: Table, index: int) -> None:
    """A spoilt first row passes for a title, and then every frame gets the force of the next."""
    above = table.head.rpartition("\n")[2]
    cells = split(above, table.separator) if table.separator and not is_comment(above) else []
    if len(cells) == len(table.rows[0]) and any(map(is_number, cells if table.start else [cells[index]])):
        raise InputError(
            f"the line with {cells[index][:40]!r}, above line {table.lines[0]}, may be a title or the first "
            "row. Mend it, or begin it with #."
        )


def _table(text: str, wanted: dict[str, int | str]) -> Table:
    """Any line of words may be the header. If that fails, those without a separator were titles."""
    known = partial(_known, wanted=wanted)
    try:
        return parse_table(text, known)
    except InputError:
        lines = text.split("\n")
        top = len(list(takewhile(lambda line: not re.match(r"\W*\d", line), lines)))
        kept = [line if re.search(r"[,;\t|]\s*[^,;\s|]", line) else "" for line in lines[:top]]
        table = parse_table("\n".join(kept + lines[top:]), known)
        return replace(table, head="\n".join([*lines[:top], table.head or "#"]))


def _known(names: Sequence[str], wanted: dict[str, int | str]) -> int:
    """How like a header a line is: 2 if it has words, and more for names that a log often has."""
    words = [name for name in names if re.search(r"[^\W\d]", name) and not is_number(name)]
    words = [name for name in words if not unit_of(name) and not is_missing(name)]
    asked = sum(bool(matching(name, words, *LOGGED)) for name in wanted.values() if isinstance(name, str))
    usual = sum(bool(_MEASURES.search(name)) for name in words)
    if any(map(is_number, names)) or (len(words) < 2 and not asked):
        return 0
    return 2 + 10 * asked + usual


def _one_column(text: str, wanted: dict[str, int | str], decimal: str | None) -> Table | None:
    """The table of a text that has one number a line, or `None`."""
    lines = [(number, line.strip()) for number, line in enumerate(unwrapped(text.split("\n")), 1)]
    lines = [(number, line) for number, line in lines if line and not is_comment(line)]
    numbers = [i for i, (_, line) in enumerate(lines) if is_number(line) and " " not in cell_unit(line)[0]]
    if not numbers or 2 * len(numbers) <= len(lines) - numbers[0] or len(wanted) > 1:
        return None
    start = numbers[0]
    while start and is_missing(lines[start - 1][1]) and lines[start - 1][1].isalpha():
        start -= 1
    head = [line for _, line in lines[:start]]
    name = f"{head[-2]} [{head[-1].strip('[]()')}]" if head[1:] and unit_of(head[-1]) else "".join(head[-1:])
    if any("," in line for _, line in lines[start:]) and decimal != ",":
        if "," in name or decimal or (isinstance(wanted["column"], Integral) and wanted["column"] != 1):
            return None
        if not name:
            raise InputError("its commas may mark decimals or part columns. Give `decimal: ','` or `'.'`.")
    rows = [(number, [line]) for number, line in lines[start:]]
    notices: list[str] = []
    if not text.endswith("\n"):
        check_last_number(rows, notices)
    if rows[-1][0] - rows[0][0] >= len(rows):
        notices.append("Warning: blank lines or comments between the values were not counted as rows.")
    above = text.split("\n")[: rows[0][0] - 1]
    titles = [line.lstrip("#%/!* ") for line in above if re.match(r"(?i)\W*(force|load|kraft|f)(\b|_)", line)]
    names, numbered = with_cell_units([name or "".join(titles[-1:])], rows), [number for number, _ in rows]
    return Table(names, [cells for _, cells in rows], numbered, "\n".join(above), notices)
