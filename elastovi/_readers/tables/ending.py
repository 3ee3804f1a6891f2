"""The end of a table: a footer to pass over, or a cut to refuse."""

import re

from elastovi._errors import InputError
from elastovi._readers.tables.cells import is_data
from elastovi._readers.tables.numerals import is_missing, is_number

_SUMMARY = re.compile(r"(mean|average|avg|median|min(imum)?|max(imum)?|sum|total|std\w*|count)\W*", re.I)

Row = tuple[int, list[str]]


def without_footer(rows: list[Row], notices: list[str]) -> list[Row]:
    """The rows up to any closing words, rules or summaries."""
    typical = rows[len(rows) // 2][1]

    def is_footer(cells: list[str]) -> bool:
        words = [index for index, cell in enumerate(cells) if re.search(r"[^\W\d_]{2}", cell)]
        words = [index for index in words if not is_missing(cells[index]) and not is_number(cells[index])]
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


def check_last_number(rows: list[Row], notices: list[str]) -> None:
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
