"""The files that a case names, their sheets, and the table in each."""

import os
import re
from collections.abc import Callable, Mapping, Sequence
from itertools import takewhile
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from elastovi._errors import InputError
from elastovi._readers.formats.containers import parsing
from elastovi._readers.formats.workbook import read_sheets
from elastovi._readers.kinds import foreign_suffix, suffix_of
from elastovi._readers.ledger import noted
from elastovi._readers.names import frequency_unit, meaning, split_part
from elastovi._readers.options import Options, Source
from elastovi._readers.roles import matching
from elastovi._readers.tables.cells import is_data
from elastovi._readers.tables.table import Table, parse_table
from elastovi._readers.tables.vendors import VENDORS
from elastovi._readers.text import read_bytes, read_text

Found = TypeVar("Found")


def resolved(names: Any, folder: Path) -> Any:
    """The path of a file or a pattern in `folder`; or those of a list or a mapping of names."""
    if isinstance(names, Mapping) and names:
        return {role: resolved(own, folder) for role, own in names.items()}
    if isinstance(names, list | tuple | np.ndarray):
        return [resolved(own, folder) for own in names]
    return path_of(names, folder)


def path_of(name: Any, folder: Path) -> Path:
    if not isinstance(name, str | os.PathLike):
        raise InputError(f"expected the path of a file; got {name!r:.60}.")
    # A case written on Windows separates folders with backslashes.
    path, portable = folder / os.path.expanduser(name), folder / str(name).replace("\\", "/")
    found = os.path.exists(portable) or ("*" in portable.name and os.path.isdir(portable.parent))
    return noted(portable if found and not os.path.exists(path) else path)


def files_of(source: Source) -> list[Path]:
    files = list(source.values()) if isinstance(source, Mapping) else [source]
    if not files or not all(isinstance(file, str | os.PathLike) for file in files):
        raise InputError(f"expected the path of a file, or one for each component; got {source!r:.60}.")
    return [Path(file) for file in files]


def in_sheets(
    path: Path, options: Options, find: Callable[[str], Found], said: list[str]
) -> dict[str, Found]:
    """What `find` makes of a text, under an empty name, or of each sheet that has it in a workbook."""
    if suffix_of(path) not in (".xlsx", ".xlsm") or read_bytes(path, 2) != b"PK":
        try:
            return {"": find(read_text(path))}
        except InputError:
            if path.is_file() and (kind := foreign_suffix(path)):
                raise InputError(f"{path} {kind}") from None
            raise
    with parsing(path):
        sheets = read_sheets(path, options.decimal, said)
    found, errors, order = {}, {}, list(sheets)
    for name, text in sheets.items():
        try:
            found[name] = find(text)
        except InputError as error:
            errors[name] = error
    # A sheet that fails is about something else, unless its last heading is that of one that was read.
    for name in sorted(errors, key=lambda name: -len(sheets[name])):
        if not found or _heading(sheets[name]) in {_heading(sheets[other]) for other in found}:
            raise InputError(" ".join([f"in the sheet {name!r}, {errors[name]}", *said]))
        large = 2 * len(sheets[name]) > min(len(sheets[other]) for other in found)
        between = order.index(next(iter(found))) < order.index(name) < order.index([*found][-1])
        said.append(f"{'Warning: s' if large or between else 'S'}kipped the sheet {name!r}: {errors[name]}")
    if not found:
        raise InputError("it has no visible sheet.")
    return found


def _heading(text: str) -> tuple[str | int, ...]:
    """The last row of words at the top of a sheet, without its digits; or else its number of rows."""
    top = takewhile(lambda line: not is_data(line.split(",")), text.split("\n"))
    words = [re.sub(r"\d+|,+$", "", line) for line in top if line.strip(",")]
    return tuple(words[-1:]) or (text.count("\n"),)


def find_table(text: str, options: Options) -> Table:
    """The table in a text, under the header that has most known names."""
    return parse_table(text, lambda names: len(known_columns(names, options)))


def known_columns(names: Sequence[str], options: Options) -> set[int]:
    """Those whose names say what they hold, or are asked for."""
    wanted = [name for name in options.columns.values() if isinstance(name, str)]
    if options.wave:
        known = (meaning(name) or split_part(name)[1] or frequency_unit(name) for name in names)
    else:
        wanted += [name for vendor in VENDORS for name in vendor.roles.values() if not meaning(name)]
        known = (meaning(name) for name in names)
    return {i for i, one in enumerate(known) if one}.union(*(matching(name, names) for name in wanted))
