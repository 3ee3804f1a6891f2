"""Which rows are measurements, whatever the format."""

import numpy as np

from elastovi._errors import InputError
from elastovi._readers.reading import COMPONENTS, LENGTHS, POSITIONS, Reading

_FILL_VALUES = (-999.0, -9999.0, -99999.0, 999.0, 9999.0, 99999.0)


def drop_invalid(reading: Reading) -> None:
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


def without_fills(numbers: np.ndarray, name: str, notices: list[str]) -> np.ndarray:
    """NaN in place of values such as -9999 that lie far outside the rest."""
    suspect = np.isin(numbers.real, _FILL_VALUES)
    if not suspect.any() or np.abs(numbers[~suspect & np.isfinite(numbers)]).max(initial=0) >= 500:
        return numbers
    notices.append(f"Took {numbers[suspect][0].real:g} as missing in {suspect.sum():,} of {name}.")
    return np.where(suspect, np.nan, numbers)


def drop_zeros(reading: Reading, reason: str) -> None:
    """Drop the rows whose displacement is exactly zero, unless all are, as in a reference frame."""
    if reading.moves and not (still := (np.nan_to_num(reading.stacked(COMPONENTS)) == 0).all(axis=1)).all():
        reading.drop(still, reason)


def drop_repeats(reading: Reading) -> None:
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


def note_gaps(reading: Reading, dim: int) -> None:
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
