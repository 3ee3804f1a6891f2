"""From a file's rows to valid ones, in one unit and at their reference positions."""

import numpy as np

from elastovi._errors import InputError
from elastovi._readers.options import Options
from elastovi._readers.reading import COMPONENTS, LENGTHS, POSITIONS, Reading
from elastovi._readers.units import reconcile
from elastovi._readers.validity import drop_invalid, drop_repeats, drop_zeros, note_gaps


def settle_rows(reading: Reading, options: Options) -> str | None:
    """Clean a reading in place, and return its unit."""
    drop_invalid(reading)
    if options.drop_zeros:
        drop_zeros(reading, "the displacement is exactly zero")
    _check_count(reading)
    reading.units = {role: unit for role, unit in reading.units.items() if role in reading.columns}
    if options.units:
        reading.units = {role: options.units[role in COMPONENTS] for role in reading.columns}
    unit = reconcile(reading, options.pixel_size)
    if reading.moves and (options.positions == "deformed" or (reading.deformed and not options.positions)):
        _move_to_reference(reading)
    drop_repeats(reading)
    _check_count(reading)
    return unit


def settle_components(reading: Reading, dim: int) -> None:
    """Give a reading all six columns, with NaN in those that it lacks, and say what is missing."""
    absent = np.full(len(reading.columns["x"]), np.nan)
    reading.columns = {role: reading.columns.get(role, absent) for role in LENGTHS}
    reading.drop(np.isnan(reading.stacked(COMPONENTS[:dim])).all(axis=1), "no displacement in the plane")
    _check_count(reading)
    note_gaps(reading, dim)


def _check_count(reading: Reading) -> None:
    if not len(reading.columns["x"]):
        dropped = [notice for notice in reading.notices if notice.startswith("Dropped")]
        raise InputError(" ".join(["no valid point is left.", *dropped]))


def _move_to_reference(reading: Reading) -> None:
    reading.notices.append(
        "The positions are deformed ones: subtracted the displacements. `positions: reference` prevents that."
    )
    for axis, component in zip(POSITIONS, COMPONENTS, strict=True):
        if axis not in reading.columns:
            continue
        if component in reading.columns and not np.isnan(reading.columns[component]).all():
            reading.columns[axis] = reading.columns[axis] - reading.columns[component]
        elif axis != "z":
            reading.notices.append(f"Warning: without {component}, the {axis} positions stay deformed.")
    unknown = np.isnan(reading.stacked(POSITIONS)).any(axis=1)
    reading.drop(unknown, "a missing component leaves the reference position unknown")
