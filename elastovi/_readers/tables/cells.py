"""Lines of text, cut into cells."""

import csv
import re
from collections.abc import Iterator, Sequence
from statistics import median_high

from elastovi._errors import InputError
from elastovi._readers.tables.numerals import cell_unit, is_missing, is_number

BLANKS = " "
_SEPARATORS = ("\t", ";", "|", ",", BLANKS)
_COMMENT = re.compile(r"""\s*"?(#(?!(N/A|NV|\w+(/0)?!)([\s,;"]|$))|%|//|!|\*\*\*(\s[^\d*-]|\s*$))""")
_REMARK = re.compile(r"(?<=\d)\s+# [^\"]*$")
_LEAD = re.compile(r"^\s*(?:[#%!*]+|//)? *(?:(?:variables|columns|fields) *[:=] *)?", re.I)
_QUOTED_OR_WORD = re.compile(r'"([^"]*)"|(\S+)')
_NAME_WITH_UNIT = re.compile(r'"[^"]*"|[^\s\[(]+(?:\s*[\[(][^\])]*[\])])?')


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def unwrapped(lines: list[str]) -> list[str]:
    """The lines without the quotes that a spreadsheet adds when it holds a whole table in one column."""
    rows = [line for line in lines if line]
    if all(re.fullmatch(r'"([^"]|"")*"', line) for line in rows[len(rows) // 2 :]):
        return [line[1:-1].replace('""', '"') if line.startswith('"') else line for line in lines]
    return lines


def split(line: str, separator: str) -> list[str]:
    """The cells of a line, without their quotes."""
    if "#" in line:
        line = _REMARK.sub("", line)
    if '"' not in line:
        return line.split(None if separator == BLANKS else separator)
    if separator == BLANKS:
        return [quoted or word for quoted, word in _QUOTED_OR_WORD.findall(line)]
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        return [line]


def filled(cells: Sequence[str]) -> int:
    """The number of cells up to the last one that is not blank."""
    count = len(cells)
    while count and not cells[count - 1].strip():
        count -= 1
    return count


def is_data(cells: Sequence[str]) -> bool:
    """Whether a row holds measurements rather than words."""
    numbers = sum(map(is_number, cells))
    return numbers >= 2 or (filled(cells) >= 2 and all(is_number(cell) or is_missing(cell) for cell in cells))


def find_separator(lines: Sequence[str]) -> str:
    """The separator that cuts typical lines into numbers."""
    sample = lines[:: max(1, len(lines) // 100)]

    def numbers(separator: str) -> int:
        rows = [split(line, separator) for line in sample]
        if separator == ",":
            # "0,500 100,250" is two numbers with decimal commas, not three.
            rows = [[cell for cell in row if " " not in cell_unit(cell)[0].strip()] for row in rows]
        counts = [sum(is_number(cell) or is_missing(cell) for cell in row if cell.strip()) for row in rows]
        full = [count for count in counts if count >= 2]
        # More lines must hold numbers than a title with a date or a size would explain.
        return median_high(full) if full and 4 * len(full) >= sum(map(bool, counts)) else 0

    found = {separator: numbers(separator) for separator in _SEPARATORS}
    if not any(found.values()):
        raise InputError("it holds no table of numbers, or is cut off before the first rows.")
    separator = next((mark for mark in _SEPARATORS if found[mark] >= 3), max(found, key=found.__getitem__))
    return BLANKS if separator == "\t" and _tabs_only_align(lines[:200]) else separator


def _tabs_only_align(lines: Sequence[str]) -> bool:
    """Whether runs of tabs line columns up, rather than enclose blank cells."""
    rows = [line for line in lines if is_data(line.split())]
    words = {len(line.split()) for line in rows}
    cells = {len(line.rstrip().split("\t")) for line in rows}
    titles = {len(line.rstrip().split("\t")) for line in lines if line not in rows}
    return len(words) == 1 and words != cells and (len(cells) > 1 or (words <= titles and not cells & titles))


def header_splits(line: str, separator: str) -> Iterator[list[str]]:
    """The ways to cut a line into names, likeliest first. A header need not be written like its rows."""
    bare = _LEAD.sub("", line) if _LEAD.sub("", line) != line.lstrip() else line
    ways = [split(bare, separator), split(line, separator)] if separator != BLANKS else []
    ways += [
        _NAME_WITH_UNIT.findall(bare) if "," not in bare else split(bare, ","),
        re.split(r"\s{2,}|\t", bare.strip()),
        re.split(r"(?<=[\])])\s+", bare.strip()),
        split(bare, ";"),
    ]
    for names in ways:
        yield [" ".join(name.split()).strip("\"' ") for name in names]


def records(lines: Sequence[str], separator: str) -> Iterator[tuple[int, str]]:
    """Line numbers and lines, where a quoted cell with line breaks stays in one piece."""
    opening = re.compile(rf'(^|{re.escape(separator)})"([^"]|"")*$')
    index = 0
    while index < len(lines):
        line, end = lines[index], index
        if line.count('"') % 2 and opening.search(line):
            later = range(index + 1, min(index + 10, len(lines)))
            end = next((number for number in later if lines[number].count('"') % 2), index)
            if any(is_data(split(text.partition('"')[0], separator)) for text in lines[index + 1 : end + 1]):
                end = index
        yield index + 1, line if end == index else " ".join(lines[index : end + 1])
        index = end + 1
