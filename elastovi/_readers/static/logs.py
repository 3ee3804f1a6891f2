"""A column of a testing machine's log, and the times of its rows."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import takewhile
from numbers import Integral

import numpy as np

from elastovi._arrays import Floats
from elastovi._errors import InputError
from elastovi._readers.arrays.files import files_of, in_sheets
from elastovi._readers.messages import naming
from elastovi._readers.options import File, checked_options, whole_from_one
from elastovi._readers.roles import column_index, matching
from elastovi._readers.tables.cells import is_comment, split, unwrapped
from elastovi._readers.tables.ending import check_last_number
from elastovi._readers.tables.numerals import is_missing, is_number
from elastovi._readers.tables.table import Table, parse_table
from elastovi._readers.units import split_unit, unit_of

_CLOCK = re.compile(
    r"(?<![\w.:])(?:\d{1,4}[-./]\d\d?[-./]\d{1,4}[T ])?(\d\d?):(\d\d):(\d\d)(?:\.(\d+)|,(\d+)(?=[;\t\"]))?"
    r"(?: ?([AP])M)?(?:Z|[-+]\d\d:\d\d)?(?![\w:])"
)
# A time of day passes through the table as a number with this exponent.
_MICROSECONDS = "e-0006"
_DAY = 86400.0
_MEASURES = re.compile(r"force|load|kraft|time|zeit|extension|displacement|stroke|strain|stress|frame", re.I)


@dataclass(frozen=True, eq=False)
class Log:
    """One column of a log. What was not asked for or is not stated is `None`.

    Attributes:
        values: (rows,) in the file's `unit`; NaN where a row has none.
        times: (rows,) in `time_unit`. Times of day come as seconds from the first row.
    """

    values: Floats
    unit: str | None
    times: Floats | None
    time_unit: str | None
    notices: tuple[str, ...]


def read_log(
    file: File, column: int | str, time: int | str | None = None, *, decimal: str | None = None
) -> Log:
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
        decimal = checked_options({"decimal": decimal}).decimal
        logs = in_sheets(path, decimal, partial(_read, wanted=wanted, decimal=decimal))
        if len(logs) > 1:
            raise InputError(
                f"the sheets {', '.join(logs)} could each be the log. Save it in a file of its own."
            )
        return next(iter(logs.values()))


def _read(text: str, wanted: dict[str, int | str], decimal: str | None) -> Log:
    text = _CLOCK.sub(_as_number, text)
    table = _one_column(text, wanted, decimal) or _table(text, wanted)
    chosen = {key: column_index(key, value, table.names, "force", "time") for key, value in wanted.items()}
    if len(set(chosen.values())) < len(chosen):
        raise InputError("`column` and `time` are the same column. Give each its own.")
    _check_first_row(table, chosen["column"])
    # The other columns of numbers show the decimal mark, and betray a row that is no measurement.
    numeric = [
        i
        for i in range(len(table.names))
        if sum(map(is_number, table.column(i)[-9:])) > min(9, len(table.rows)) / 2
    ]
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
    times, time_unit = None, None
    if "time" in chosen:
        times, time_unit = (
            numbers[chosen["time"]],
            split_unit(table.names[chosen["time"]], "force", "time")[1],
        )
        if any(_MICROSECONDS in cell for cell in table.column(chosen["time"])):
            known = np.isfinite(times)
            times[known], time_unit = np.unwrap(times[known], period=_DAY) - times[known][0], "s"
    return Log(
        numbers[index], split_unit(table.names[index], "force", "time")[1], times, time_unit, tuple(notices)
    )


def _check_first_row(table: Table, index: int) -> None:
    """A spoilt first row passes for a title, and then every frame gets the force of the next."""
    above = table.head.rpartition("\n")[2]
    cells = split(above, table.separator) if table.separator and not is_comment(above) else []
    if len(cells) == len(table.rows[0]) and is_number(cells[index]):
        raise InputError(
            f"{above[:40]!r}, above line {table.lines[0]}, may be a title or the first row. Mend it, or "
            "begin it with #."
        )


def _as_number(clock: re.Match[str]) -> str:
    hours = int(clock[1]) % 12 + 12 * (clock[6] == "P") if clock[6] else int(clock[1])
    seconds = 3600 * hours + 60 * int(clock[2]) + int(clock[3])
    return f"{seconds}{(clock[4] or clock[5] or '')[:6]:0<6}{_MICROSECONDS}"


def _table(text: str, wanted: dict[str, int | str]) -> Table:
    """Any line of words may be the header. If that fails, those without a separator were titles."""
    known = partial(_known, wanted=wanted)
    try:
        return parse_table(text, known)
    except InputError:
        lines = text.split("\n")
        top = len(list(takewhile(lambda line: not re.match(r"\W*\d", line), lines)))
        kept = [line if re.search(r"[,;\t|]\s*[^,;\s|]", line) else "" for line in lines[:top]]
        return parse_table("\n".join(kept + lines[top:]), known)


def _known(names: Sequence[str], wanted: dict[str, int | str]) -> int:
    """How like a header a line is: 2 if it has words, and more for names that a log often has."""
    words = [name for name in names if re.search(r"[^\W\d]", name) and not is_number(name)]
    words = [name for name in words if not unit_of(name) and not is_missing(name)]
    asked = sum(
        bool(matching(name, words, "force", "time")) for name in wanted.values() if isinstance(name, str)
    )
    usual = sum(bool(_MEASURES.search(name)) for name in words)
    if any(map(is_number, names)) or (len(words) < 2 and not asked):
        return 0
    return 2 + 10 * asked + usual


def _one_column(text: str, wanted: dict[str, int | str], decimal: str | None) -> Table | None:
    """The table of a text that has one number a line, or `None`."""
    lines = [(number, line.strip()) for number, line in enumerate(unwrapped(text.split("\n")), 1)]
    lines = [(number, line) for number, line in lines if line and not is_comment(line)]
    numbers = [index for index, (_, line) in enumerate(lines) if is_number(line) and " " not in line]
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
            raise InputError(
                "its commas may mark decimals or part columns. Give `decimal: ','` or `decimal: '.'`."
            )
    rows = [(number, [line]) for number, line in lines[start:]]
    notices: list[str] = []
    if not text.endswith("\n"):
        check_last_number(rows, notices)
    if rows[-1][0] - rows[0][0] >= len(rows):
        notices.append("Warning: blank lines or comments between the values were not counted as rows.")
    return Table(
        [name], [cells for _, cells in rows], [number for number, _ in rows], "\n".join(head), notices
    )
