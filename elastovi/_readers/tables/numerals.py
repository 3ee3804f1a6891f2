"""Numbers as programs and spreadsheets write them."""

import re
from collections.abc import Sequence

import numpy as np

from elastovi._arrays import Floats
from elastovi._errors import InputError
from elastovi._readers.messages import NEEDS_FREQUENCY
from elastovi._readers.units import unit_of

_PLAIN = str.maketrans(
    dict.fromkeys("\u2212\u2013\u2014\u2010\u2011", "-")
    | dict.fromkeys("\u00a0\u202f\u2009", " ")
    | {chr(code + 0xFEE0): chr(code) for code in b"0123456789+-.,"}
    | {"\u2019": "'", "\u200b": "", "\u200e": ""}
)
_MISSING = re.compile(
    r"|[-+]?(nan(\(\w*\))?|inf(inity)?|∞|1[.,]#\w+)|n/?a|<na>|n\.a\.|n\. ?def\.|null|none|missing|invalid"
    r"|undefined|#(n/a|nv|div/0!|value!|num!|wert!|zahl!)|-+|\?+|\*+|\.",
    re.I,
)
_NUMERAL = re.compile(r"[-+]?(\d+([.,' ]\d{3})*([.,]\d+|\.)?|[.,]\d+)([ed][-+]?\d+|[-+]\d{3})?", re.I)
_BY_MARK = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group}' ]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eEdD][-+]?\d+)?"
    )
    for mark, group in (".,", ",.")
}
_TWO_WAYS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_BARE_EXPONENT = re.compile(r"(\.\d+)([-+]\d{3})$")
_SIZE = r"(?:[\d.,]*\d[.,]?(?:[ed][-+]?\d+)?|nan|inf)"
_COMPLEX = re.compile(rf"\(?([-+]?{_SIZE}) *(?:\+(?= *-))? *([-+]) *({_SIZE}) *\*?[ij]\)?", re.I)
_IMAGINARY = re.compile(rf"()([-+]?)({_SIZE})[ij]", re.I)
_WITH_UNIT = re.compile(r"\s*([-+\u2212]?[\d.,']*\d(?:[eE][-+]?\d+)?) ?([^\W\d]{1,12})\s*")
_CLOCK = re.compile(
    r"(?<![\w.:])(\d{1,4}[-./]\w{1,3}[-./]\d{1,4}[T ]+)?(\d\d?):(\d\d):(\d\d)"
    r"(?:[.:](\d+)|,(\d+)(?=[;\t\"]))?(?: ?([APap])[Mm])?(?:Z|[-+]\d\d:\d\d)?(?![\w:])"
)
MICROSECONDS = "e-0006"
"""A time of day passes through a table or a preamble as a number with this exponent."""
_FLAGS = {"true": "1", "yes": "1", "false": "0", "no": "0"}


def is_number(cell: str) -> bool:
    """Whether a cell is a number under some convention, with or without a unit."""
    return bool(_NUMERAL.fullmatch(cell.translate(_PLAIN).strip()) or is_complex(cell) or cell_unit(cell)[1])


def cell_unit(cell: str) -> tuple[str, str | None]:
    """A cell such as `0.15 kN` without its unit, and the unit."""
    found = _WITH_UNIT.fullmatch(cell)
    return (found[1], found[2]) if found and unit_of(found[2]) else (cell, None)


def clocks_as_numbers(text: str, date: str = "") -> str:
    """The text with times of day as seconds since midnight, and with `date` for a date and its blank."""

    def number(clock: re.Match[str]) -> str:
        hours = int(clock[2]) % 12 + 12 * (clock[7] in "Pp") if clock[7] else int(clock[2])
        seconds, fraction = 3600 * hours + 60 * int(clock[3]) + int(clock[4]), clock[5] or clock[6] or ""
        return f"{date * (' ' in (clock[1] or ''))}{seconds}{fraction[:6]:0<6}{MICROSECONDS}"

    return _CLOCK.sub(number, text)


def is_complex(cell: str) -> bool:
    """Whether a cell is like 1+2j, (1+2j) or 1 + 2i."""
    return bool(_COMPLEX.fullmatch(cell.translate(_PLAIN).strip()))


def is_missing(cell: str) -> bool:
    """Whether a cell is blank, or one of the usual signs for no value."""
    return bool(_MISSING.fullmatch(cell.translate(_PLAIN).strip()))


def flags_as_numbers(cells: Sequence[str]) -> list[str]:
    """The cells with 1 for true and 0 for false."""
    return [_FLAGS.get(cell.strip().lower(), cell) for cell in cells]


def to_numbers(columns: Sequence[Sequence[str]], lines: Sequence[int], decimal: str | None) -> Floats:
    """(columns, rows) numbers, NaN where missing. One decimal mark holds for all the columns.

    Args:
        lines: the line number of each row, for messages.
        decimal: the decimal mark; `None` to tell it from the cells.
    """
    cells = [cell for column in columns for cell in column]
    numbers = _read_plainly(cells, decimal)
    if numbers is None:
        cells = [_BARE_EXPONENT.sub(r"\1e\2", cell.translate(_PLAIN).strip()) for cell in cells]
        first_lines: dict[str, int] = {}
        for index, cell in enumerate(cells):
            first_lines.setdefault(cell, lines[index % len(lines)])
        values = _read_each(first_lines, decimal)
        numbers = np.array([values.get(cell, np.nan) for cell in cells])
    return np.where(np.isfinite(numbers), numbers, np.nan).reshape(len(columns), -1)


def to_amplitudes(columns: Sequence[Sequence[str]], lines: Sequence[int], decimal: str | None) -> np.ndarray:
    """Like `to_numbers`, but complex if any cell has an imaginary part."""

    def parts(cell: str) -> tuple[str, str]:
        plain = cell.translate(_PLAIN).strip()
        found = _COMPLEX.fullmatch(plain) or _IMAGINARY.fullmatch(plain)
        return (found[1] or "0", found[2] + found[3]) if found else (cell, "0")

    pairs = [list(map(parts, column)) for column in columns]
    halves = [[pair[half] for pair in column] for half in (0, 1) for column in pairs]
    real, imaginary = np.split(to_numbers(halves, lines, decimal), 2)
    return real + 1j * imaginary if imaginary.any() else real


def _read_plainly(cells: list[str], decimal: str | None) -> Floats | None:
    """The quick way, for cells with one kind of mark and no thousands separators."""
    text = "\n".join(cells).translate(_PLAIN)
    if "_" in text or ("." in text and ("," in text or decimal == ",")):
        return None
    if "," in text:
        marked = (cell.strip() for cell in text.split("\n") if "," in cell)
        if decimal == "." or (decimal is None and all(map(_TWO_WAYS.fullmatch, marked))):
            return None
    numbers = []
    for cell in text.replace(",", ".").replace("D", "E").split("\n"):
        try:
            numbers.append(float(cell))
        except ValueError:
            if not _MISSING.fullmatch(cell.strip()):
                return None
            numbers.append(np.nan)
    return np.array(numbers)


def _read_each(first_lines: dict[str, int], decimal: str | None) -> dict[str, float]:
    """The value of each distinct cell that is not missing."""
    cells = {cell: line for cell, line in first_lines.items() if not _MISSING.fullmatch(cell)}
    mark = decimal or _decimal_mark(cells)
    wrong = [(line, cell) for cell, line in cells.items() if not _BY_MARK[mark].fullmatch(cell)]
    if wrong:
        line, cell = min(wrong)
        if is_complex(cell):
            raise InputError(f"line {line} has {cell[:60]!r}. {NEEDS_FREQUENCY}")
        if is_number(cell):
            raise InputError(
                f"line {line} has {cell!r}, but the decimal mark is {mark!r}. Write all numbers one way."
            )
        raise InputError(f"line {line} has {cell[:40]!r} where a number belongs. Mend or blank it.")
    plain = str.maketrans(mark + "dD", ".ee", ",' " if mark == "." else ".' ")
    return {cell: float(cell.translate(plain)) for cell in cells}


def _decimal_mark(cells: dict[str, int]) -> str:
    doubtful = [cell for cell in cells if _TWO_WAYS.fullmatch(cell)]
    clear = [cell for cell in cells if not _TWO_WAYS.fullmatch(cell)]
    fits = {mark: {cell for cell in clear if _BY_MARK[mark].fullmatch(cell)} for mark in ".,"}
    votes = {mark: len(fits[mark] - fits[other]) for mark, other in (".,", ",.")}
    mark, group = (",", ".") if votes[","] > votes["."] else (".", ",")
    shows_grouping = any(mark in cell and group in cell for cell in clear)
    for cell in doubtful:
        if group in cell and not shows_grouping:
            raise InputError(
                f"line {cells[cell]} has {cell!r}, where {group!r} may mark decimals or thousands. "
                "Give `decimal: ','` or `decimal: '.'`, or save the numbers without thousands separators."
            )
    return mark
