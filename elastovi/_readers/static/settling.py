"""From a file's rows to valid ones, in one unit and at their reference positions."""

import numpy as np

from elastovi._arrays import Floats
from elastovi._errors import InputError
from elastovi._readers.options import Options
from elastovi._readers.reading import COMPONENTS, LENGTHS, POSITIONS, Reading, reconcile, without_fills
from elastovi._readers.tables.vendors import Vendor


def settle_rows(reading: Reading, options: Options) -> str | None:
    """Clean a reading in place, and return its unit."""
    _drop_invalid(reading)
    if options.drop_zeros:
        _drop_zeros(reading, "the displacement is exactly zero")
    _check_count(reading)
    reading.units = {role: unit for role, unit in reading.units.items() if role in reading.columns}
    if options.units:
        reading.units = {role: options.units[role in COMPONENTS] for role in reading.columns}
    unit = reconcile(reading, options.pixel_size)
    if reading.moves and (options.positions == "deformed" or (reading.deformed and not options.positions)):
        _move_to_reference(reading)
    _drop_repeats(reading)
    _check_count(reading)
    return unit


def settled_arrays(reading: Reading, dim: int, stereo: bool) -> tuple[Floats, Floats]:
    """(points, dim) positions and displacements, NaN in a missing one. With `stereo`, any z or uz stays."""
    width = 3 if stereo and reading.columns.keys() & {"z", "uz"} else dim
    zero = np.zeros(len(reading.columns["x"]))
    reading.columns = {"z": zero} | dict.fromkeys(COMPONENTS, zero * np.nan) | reading.columns
    reading.drop(np.isnan(reading.stacked(COMPONENTS[:dim])).all(axis=1), "no displacement in the plane")
    _check_count(reading)
    _note_gaps(reading, dim)
    return reading.stacked(POSITIONS[:width]), reading.stacked(COMPONENTS[:width])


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


def _drop_invalid(reading: Reading) -> None:
    """Drop rows that are marked, or lack a position or every displacement. Fill values become NaN."""
    if "valid" in reading.columns:
        reading.drop(~(reading.columns.pop("valid") > 0), "not marked valid")
    if "invalid" in reading.columns:
        reading.drop(np.nan_to_num(reading.columns.pop("invalid")) != 0, "marked invalid")
    for role, column in reading.columns.items():
        column = np.where(np.abs(column) < 1e30, column, np.nan)
        reading.columns[role] = without_fills(column, role, reading.notices) if role in COMPONENTS else column
    if "z" in reading.columns and np.isnan(reading.columns["z"]).all():
        del reading.columns["z"]
    reading.drop(np.isnan(reading.stacked(POSITIONS)).any(axis=1), "no position")
    if reading.moves:
        reading.drop(np.isnan(reading.stacked(COMPONENTS)).all(axis=1), "no displacement")
    zeros = (reading.stacked(LENGTHS) == 0).all(axis=1)
    if zeros.sum() > 1:
        reading.drop(zeros, "position and displacement are all zero")


def _drop_zeros(reading: Reading, reason: str) -> None:
    """Drop the rows whose displacement is exactly zero, unless all are, as in a reference frame."""
    if reading.moves and not (still := (np.nan_to_num(reading.stacked(COMPONENTS)) == 0).all(axis=1)).all():
        reading.drop(still, reason)


def _drop_repeats(reading: Reading) -> None:
    """Drop copies of rows, and refuse a table that holds several frames of the same points."""
    across = reading.columns["x"] + np.pi * reading.columns["y"]
    if len(np.unique(across)) == len(across):
        return
    rows = np.nan_to_num(reading.stacked(LENGTHS), nan=np.inf)
    order = np.lexsort(rows.T[::-1])
    same = rows[order[1:]] == rows[order[:-1]]
    copies = np.zeros(len(rows), dtype=bool)
    copies[order[1:]] = same.all(axis=1)
    shared = same[:, : reading.stacked(POSITIONS).shape[1]].all(axis=1).sum() - copies.sum()
    if shared > 0.4 * (len(rows) - copies.sum()):
        raise InputError(
            f"{shared:,} of its {len(rows):,} points repeat a position with another displacement. Keep one "
            "frame in each file, and check that every coordinate is named and has enough digits."
        )
    reading.drop(copies, "copies of other rows")


def _note_gaps(reading: Reading, dim: int) -> None:
    """Say which components are missing, and warn of a patch of exact zeros, which is often a mask."""
    for role in COMPONENTS[:dim]:
        missing = np.isnan(reading.columns[role])
        if missing.all():
            reading.notices.append(f"There is no {role}: that component counts as not measured.")
        elif missing.any():
            reading.notices.append(f"{role} is missing at {missing.sum():,} of {missing.size:,} points.")
    still = (np.nan_to_num(reading.stacked(COMPONENTS[:dim])) == 0).all(axis=1)
    points = reading.stacked(POSITIONS[:dim])
    inside = ((points > points.min(axis=0)) & (points < points.max(axis=0))).all(axis=1)
    patch = points[still & inside]
    if len(patch) > dim and not still.all() and np.linalg.matrix_rank(patch - patch[0]) == dim:
        reading.notices.append(
            f"Warning: {still.sum():,} points have a displacement of exactly zero, and were kept. If they "
            "are masked points, give `drop_zeros: true`."
        )


def drop_masked(reading: Reading, vendor: Vendor, options: Options) -> None:
    if vendor.zero_is_masked and options.drop_zeros is None:
        _drop_zeros(reading, f"marked invalid ({vendor.name} writes zero where it measured nothing)")
