"""The force and the time that a file states above its rows."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from elastovi._errors import InputError
from elastovi._readers.names import squashed
from elastovi._readers.tables.cells import split
from elastovi._readers.tables.numerals import (
    MICROSECONDS,
    cell_unit,
    clocks_as_numbers,
    is_number,
    to_numbers,
)
from elastovi._readers.units import LOGGED, declared_unit, split_unit

TIME_OF_DAY = "hh:mm:ss"
_NAMES = {
    "force": r"(ext|axial|applied)?(force|load|kraft)",
    "time": r"(ext|relative|elapsed|test|stage)?(date)?(time|timestamp|(uhr)?zeit)",
}
_STATEMENT = re.compile(
    r"(?:^|[,;\t])[\s#%*!/\"]*(?P<name>[^\W\d][^:=,;\t\"]*)\"?[:=,;\t][\s\",;]*"
    r"(?P<value>[-+\u2212]?[\d.,']*\d(?: \d{3}(?:[.,]\d+)?)*(?:[eE][-+]?\d+)?)\"?"
    r"(?:[ ,;\t]*\[?(?P<unit>[^\W\d]{1,12})\]?)?\"?\s*(?=$|[,;\t])"
)


class Stated(NamedTuple):
    """A number and its unit. Either is `None` if it is not stated."""

    value: float | None = None
    unit: str | None = None


def stated(quantity: str, text: str, decimal: str | None, notices: list[str]) -> Stated:
    """The `force` or the `time` in a preamble."""
    text = clocks_as_numbers(text)
    cells = set()
    for name, cell, unit in _statements(text.split("\n")):
        (name, in_name), (value, in_cell) = split_unit(name, *LOGGED), cell_unit(cell)
        if re.fullmatch(_NAMES[quantity], squashed(name)):
            unit = unit or in_cell or in_name or declared_unit(text, quantity)
            cells.add((value.strip(), TIME_OF_DAY if MICROSECONDS in value else unit))
    cells = {cell for cell in cells if cell[1] != TIME_OF_DAY} or cells
    try:
        found = {(to_numbers([[value]], [0], decimal).item(), unit) for value, unit in cells}
    except InputError:
        found = set()
    if len(found) == 1 and np.isfinite(min(found)[0]):
        return Stated(*found.pop())
    if cells:
        listing = " or ".join(sorted(value for value, _ in cells))
        notices.append(f"Warning: the {quantity} above the table, {listing}, is not clear and was not used.")
    return Stated()


def _statements(lines: list[str]) -> Iterator[tuple[str, str, str | None]]:
    """Names, values and units: from a row of names over a row of values, or from `name: value unit`."""
    for line, below in pairwise([*lines, ""]):
        for separator in ";\t,| ":
            names, values = (split(text.lstrip("# "), separator) for text in (line, below))
            pairs = [(name, value) for name, value in zip(names, values, strict=False) if name.strip()]
            tabular = len(pairs) > 1 and len(names) == len(values) and not any(map(is_number, names))
            if tabular and not re.search("[:=]", line):
                yield from ((name, value, None) for name, value in pairs if is_number(value))
                break
        for found in _STATEMENT.finditer(line):
            yield found["name"], found["value"], found["unit"]
