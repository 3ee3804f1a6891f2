"""Measurements from a text table: a program's export or a plain one."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from elastovi._arrays import Floats
from elastovi._errors import InputError
from elastovi._readers.messages import NEEDS_FREQUENCY
from elastovi._readers.names import is_deformed, names_a_wave
from elastovi._readers.options import Options
from elastovi._readers.reading import COMPONENTS, ID, LENGTHS, MARKS, POSITIONS, VECTORS, Reading
from elastovi._readers.roles import assign_roles, role_notices, settled, stated_units, unused_marks
from elastovi._readers.static.settling import drop_masked
from elastovi._readers.tables.numerals import flags_as_numbers, is_complex, is_missing, is_number, to_numbers
from elastovi._readers.tables.table import Table
from elastovi._readers.tables.vendors import Vendor, columns_like, recognise
from elastovi._readers.units import declared_unit, length_unit, units_in

_GROUPED = re.compile(r"\d{1,3}|[1-9]\d{0,2}([,'\s]\d{3}){1,4}")


def read_export(table: Table, options: Options) -> Reading:
    """The positions and displacements in a table, without the rows that it marks as failed."""
    if VECTORS.keys() & options.columns.keys():
        raise InputError("`columns.points` and `columns.values` name arrays. In a table, name x, y, ux, uy.")
    vendor, banner = recognise(table.names, table.head)
    names = vendor.restored(table.names)
    if "rows" in banner and len(table.lines) < (expected := int(banner["rows"]) * int(banner["columns"])):
        table.notices.append(
            f"Warning: the file may be cut off: it has {len(table.lines):,} rows and announces {expected:,}."
        )
    notices = [f"The file is laid out like an export of {vendor.name}."] if vendor.name else []
    notices += [vendor.remark] if vendor.remark and not (options.positions and not vendor.name) else []
    roles = settled(assign_roles(names, options.columns, vendor.roles), names, options.columns, notices)
    for role in roles.keys() & set(MARKS) - options.columns.keys():
        if not any(
            is_number(cell) or is_missing(cell) for cell in flags_as_numbers(table.column(roles[role]))
        ):
            del roles[role]  # Its words are not those of a flag, so it counts as unused.
    _check_complete(table, roles, names, options.series)
    notices += role_notices(roles, names) + table.notices

    checks = [(rule, index) for rule in vendor.quality for index in columns_like(rule.names, names)]
    image = [index for pattern in vendor.image.split() for index in columns_like(pattern, names)[:1]]
    ids = _ids(table, roles.pop(ID)) if ID in roles else None
    marks = [index for role, index in roles.items() if role in MARKS]
    used = sorted({*roles.values(), *image, *(index for _, index in checks)})
    numbers = table.numbers(used, options.decimal, marks)

    reading = Reading({role: numbers[index] for role, index in roles.items()}, notices=notices, ids=ids)
    others = [index for index in range(len(names)) if index not in used]
    constant = [index for index in others if table.is_constant(index)]
    notices += unused_marks(names[index] for index in others if index not in constant)
    reading.preamble = "\n".join([table.head, *(f"{names[i]}: {table.rows[0][i]}" for i in constant)])
    reading.units = stated_units(roles, names) or _units_above(table, vendor, banner, reading, options)
    reading.deformed = vendor.deformed or is_deformed(names[roles["x"]])
    failed = np.zeros(len(table.lines), dtype=bool)
    reasons = []
    for rule, index in checks:
        if (rows := rule.failed(numbers[index])).any():
            failed |= rows
            reasons.append(f"{names[index]} {rule.reason}")
    if len(image) == 2:
        _check_against_image(reading, numbers[image[0]] + 1j * numbers[image[1]])
    reading.drop(failed, f"marked invalid ({' or '.join(reasons)})")
    drop_masked(reading, vendor, options)
    return reading


def _ids(table: Table, index: int) -> np.ndarray:
    """Whole numbers if all the cells hold one, however it is written; else other numbers, or the texts."""
    if table.plain is not None:
        numbers = table.plain[:, index]
    else:
        texts = [cell.strip() for cell in table.column(index)]
        try:
            grouped = all(map(_GROUPED.fullmatch, texts))
            numbers = to_numbers(
                [[re.sub(r"\D", "", text) for text in texts] if grouped else texts], table.lines, None
            )[0]
        except InputError:
            return np.array(texts)
    whole = (numbers == np.round(numbers)).all() and np.abs(numbers).max() < 2**53
    return numbers.astype(np.int64) if whole else numbers


def _check_complete(table: Table, roles: Mapping[str, int], names: Sequence[str], series: bool) -> None:
    lacking = [role for role in POSITIONS[:2] if role not in roles]
    placed = not lacking
    if placed and series and ID in roles:
        return
    lacking += [] if roles.keys() & set(COMPONENTS) else ["ux", "uy"]
    if "ux" in lacking and (names_a_wave(list(names)) or any(map(is_complex, table.rows[0]))):
        raise InputError(f"its columns ({', '.join(names[:20])}) seem to hold a wave. {NEEDS_FREQUENCY}")
    if lacking and not any(names):
        raise InputError(
            f"its {len(names)} columns have no names. Give them in order, as in `columns: [x, y, ux, uy]`; "
            "or, if it is a matrix of one component, give `spacing`."
        )
    if lacking:
        joined = " Positions alone can be read only as a series of frames, which are joined on `id`."
        example = ", ".join(f"{role}: NAME" for role in lacking)
        raise InputError(
            f"cannot tell which of its columns ({', '.join(names[:20])}) hold {', '.join(lacking)}. "
            f"Name them, as in `columns: {{{example}}}`." + (joined if placed else "")
        )


def _units_above(
    table: Table, vendor: Vendor, banner: Mapping[str, str], reading: Reading, options: Options
) -> dict[str, str]:
    """The units of a table whose column names give none."""
    units, declared = {}, declared_unit(table.head, "length")
    for role in reading.columns.keys() & set(LENGTHS):
        stated = banner.get("position" if role in POSITIONS else "displacement", declared or vendor.unit)
        if stated:
            units[role] = length_unit(stated) or stated
    mentioned = sorted(units_in(table.head))
    if len(mentioned) > 1 and not units and not options.units:
        reading.notices.append(
            f"Warning: the text above the table mentions {' and '.join(mentioned)}, but positions and "
            "displacements were taken to share a unit. If they do not, say so, as in `units: [mm, um]`."
        )
    return units


def _check_against_image(reading: Reading, pixels: Floats) -> None:
    """Overrule the vendor's habit where one choice of positions is plainly a copy of the reference image."""
    if not {"ux", "uy"} <= reading.columns.keys():
        return
    given = reading.columns["x"] + 1j * reading.columns["y"]
    moved_back = given - reading.columns["ux"] - 1j * reading.columns["uy"]
    known = np.isfinite(moved_back) & np.isfinite(pixels)
    if known.sum() < 4:
        return

    def misfit(positions: Floats) -> float:
        """The distance from the nearest scaled, turned or mirrored copy of the pixels."""
        bases = (
            np.column_stack([copy, np.ones(len(copy))]) for copy in (pixels[known], pixels[known].conj())
        )
        fits = (basis @ np.linalg.lstsq(basis, positions[known])[0] for basis in bases)
        return min(float(np.linalg.norm(fit - positions[known])) for fit in fits)

    habit, other = (moved_back, given) if reading.deformed else (given, moved_back)
    if misfit(habit) > 10 * misfit(other) + 1e-9 * np.linalg.norm(given[known]):
        reading.deformed = not reading.deformed
        state = "deformed" if reading.deformed else "reference"
        reading.notices.append(f"The pixel columns show that the positions are {state} ones.")
