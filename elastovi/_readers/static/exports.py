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
from elastovi._readers.roles import as_mark, assign_roles, role_notices, settled, stated_units, unused_notices
from elastovi._readers.static.settling import drop_masked
from elastovi._readers.tables.numerals import flags_as_numbers, is_complex, is_missing, is_number, to_numbers
from elastovi._readers.tables.table import Table
from elastovi._readers.tables.vendors import Vendor, columns_like, recognise
from elastovi._readers.units import PIXEL, declared_unit, length_unit, units_in

_GROUPED = re.compile(r"\d{1,3}|[1-9]\d{0,2}([,'\s]\d{3}){1,4}")


def read_export(table: Table, options: Options) -> Reading:
    """The positions and displacements in a table, without the rows that it marks as failed."""
    if VECTORS.keys() & options.columns.keys():
        raise InputError("`columns.points` and `columns.values` name arrays. In a table, name x, y, ux, uy.")
    vendor, banner = recognise(table.names, table.head)
    names = vendor.restored(table.names)
    notices = [f"The file is laid out like an export of {vendor.name}."] if vendor.name else []
    if "rows" in banner and len(table.lines) < (expected := int(banner["rows"]) * int(banner["columns"])):
        notices.append(f"Warning: it may be cut off: it has {len(table.lines):,} rows of {expected:,}.")
    notices += [vendor.remark] if vendor.remark and not (options.positions and not vendor.name) else []
    roles = settled(assign_roles(names, options.columns, vendor.roles), names, options.columns, notices)
    for role in roles.keys() & set(MARKS) - options.columns.keys():
        cells = flags_as_numbers(table.column(roles[role]))
        if not any(is_number(cell) or is_missing(cell) for cell in cells):
            del roles[role]  # Its words are not those of a flag, so it counts as unused.
    _check_complete(table, roles, names, options)
    notices += role_notices(roles, names) + table.notices

    checks = [(rule, index) for rule in vendor.quality for index in columns_like(rule.names, names)]
    image = [index for pattern in vendor.image.split() for index in columns_like(pattern, names)[:1]]
    named = set(roles.values())
    ids = _ids(table, roles.pop(ID)) if ID in roles else None
    marks = [index for role, index in roles.items() if role in MARKS]
    used = sorted({*roles.values(), *image, *(index for _, index in checks)})
    numbers = table.numbers(used, options.decimal, marks)

    reading = Reading({role: as_mark(names[i], numbers[i]) for role, i in roles.items()})
    reading.notices, reading.ids = notices, ids
    if ids is None and not reading.moves:
        reading.ids, reading.count = np.arange(len(table.lines)), len(table.lines)
    others = [index for index in range(len(names)) if index not in {*used, *named}]
    constant = [index for index in others if table.is_constant(index)]
    notices += unused_notices([names[i] or f"column {i + 1}" for i in others], [names[i] for i in constant])
    reading.preamble = "\n".join([table.head, *(f"{names[i]}: {table.rows[0][i]}" for i in constant)])
    reading.units = stated_units(roles, names)
    _add_units_above(table, vendor, banner, reading, options)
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
            cells = [re.sub(r"\D", "", text) for text in texts] if grouped else texts
            numbers = to_numbers([cells], table.lines, None)[0]
        except InputError:
            return np.array(texts)
    whole = (numbers == np.round(numbers)).all() and np.abs(numbers).max() < 2**53
    return numbers.astype(np.int64) if whole else numbers


def _check_complete(table: Table, roles: Mapping[str, int], names: Sequence[str], options: Options) -> None:
    lacking = [role for role in POSITIONS[:2] if role not in roles]
    placed = not lacking
    if placed and options.series and (ID in roles or len(roles) == len(names) or "ux" in options.columns):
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
        joined = " Positions alone can be read only as a series of frames."
        example = ", ".join(f"{role}: NAME" for role in lacking)
        raise InputError(
            f"cannot tell which of its columns ({', '.join(names[:20])}) hold {', '.join(lacking)}. "
            f"Name them, as in `columns: {{{example}}}`." + (joined if placed else "")
        )


def _add_units_above(
    table: Table, vendor: Vendor, banner: Mapping[str, str], reading: Reading, options: Options
) -> None:
    """The units that the names leave to the preamble or the vendor. Speeds become lengths a frame."""
    usual = None if reading.units else vendor.unit
    pixel, speed = (float(banner.get(key, "0").replace(",", ".")) for key in ("pixel", "speed"))
    for role in (role for role in LENGTHS if role in reading.columns):
        subject = "position" if role in POSITIONS else "displacement"
        unit = reading.units.get(role) or banner.get(subject) or declared_unit(table.preamble, subject, role)
        if unit := unit or usual:
            reading.units[role] = length_unit(unit) or unit
        if speed and unit and unit.endswith("/s"):
            interval = pixel / speed
            reading.columns[role], reading.units[role] = reading.columns[role] * interval, unit[:-2]
            reading.notices.append(f"Multiplied the speed {role} by {interval:g} s, as its factors imply.")
    mentioned = sorted(units_in(table.head, "length") - {PIXEL})
    if len(mentioned) > 1 and not reading.units and not options.units:
        reading.notices.append(
            f"Warning: the text above the table mentions {' and '.join(mentioned)}, but positions and "
            "displacements were taken to share a unit. If they do not, say so, as in `units: [mm, um]`."
        )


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
        bases = (np.c_[copy, np.ones(len(copy))] for copy in (pixels[known], pixels[known].conj()))
        fits = (basis @ np.linalg.lstsq(basis, positions[known])[0] for basis in bases)
        return min(float(np.linalg.norm(fit - positions[known])) for fit in fits)

    habit, other = (moved_back, given) if reading.deformed else (given, moved_back)
    if misfit(habit) > 10 * misfit(other) + 1e-9 * np.linalg.norm(given[known]):
        reading.deformed = not reading.deformed
        state = "deformed" if reading.deformed else "reference"
        reading.notices.append(f"The pixel columns show that the positions are {state} ones.")
