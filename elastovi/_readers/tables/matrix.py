"""A matrix or a vector saved as text. Unlike in a table, a blank cell or row keeps its place."""

from collections import Counter
from collections.abc import Callable

import numpy as np

from elastovi._errors import InputError
from elastovi._readers.names import meaning
from elastovi._readers.tables.cells import BLANKS, filled, find_separator, is_comment, split
from elastovi._readers.tables.numerals import is_missing, is_number, to_numbers


def read_matrix(
    text: str, decimal: str | None, convert: Callable[..., np.ndarray] = to_numbers
) -> np.ndarray:
    """(rows, columns) numbers below any title lines; a vector if there is one row or one column."""
    lines = {number: line for number, line in enumerate(text.split("\n"), 1) if line.strip(" ")}
    lines = {number: line for number, line in lines.items() if not is_comment(line)}
    one_column = all(is_number(line) and len(line.split()) == 1 for line in lines.values())
    separator = BLANKS if one_column else find_separator([line for line in lines.values() if line.strip()])
    rows = [(number, cells) for number, line in lines.items() if (cells := split(line, separator))]
    while rows and not all(is_number(cell) or is_missing(cell) for cell in rows[0][1]):
        number, title = rows.pop(0)
        if sum(meaning(name.strip()) is not None for name in title) >= 3:
            raise InputError("it is a table with named columns, not a matrix. Give it without `spacing`.")
        if sum(map(is_number, title)) > max(2, len(title) / 2):
            raise InputError(f"line {number} mixes words and numbers. A matrix holds numbers only.")
        while rows and not filled(rows[0][1]):
            rows.pop(0)
    if not rows:
        raise InputError("it holds no matrix of numbers. Save it without labels for the rows.")
    width = Counter(len(cells) for _, cells in rows).most_common(1)[0][0]
    for number, cells in rows:
        if len(cells) < width or filled(cells) > width:
            cause = "it is cut off: " if number == rows[-1][0] else ""
            raise InputError(f"{cause}line {number} has {len(cells)} values where {width} belong.")
    if rows[0][1][:width] == ["", *map(str, range(width - 1))]:
        raise InputError("its first row and column are labels. Save the matrix without header and index.")
    width = max(filled(cells) for _, cells in rows)
    columns = [[cells[index] for _, cells in rows] for index in range(width)]
    return np.squeeze(convert(columns, [number for number, _ in rows], decimal).T)
