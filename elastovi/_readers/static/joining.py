"""Displacements from two tables of positions whose points have ids."""

from dataclasses import replace

import numpy as np

from elastovi._errors import InputError
from elastovi._readers.reading import COMPONENTS, POSITIONS, Reading


def joined(reference: Reading, later: Reading) -> Reading:
    """The points that both tables have, in the order of the reference."""
    ours, theirs = _checked_ids(reference), _checked_ids(later)
    if "U" in (ours.dtype.kind, theirs.dtype.kind):
        ours, theirs = ours.astype(str), theirs.astype(str)
    _, before, after = np.intersect1d(ours, theirs, assume_unique=True, return_indices=True)
    if not len(before):
        raise InputError("none of its ids is in the first frame. Export all stages of one surface.")
    before, after = np.sort(before), after[np.argsort(before)]
    columns = {}
    for axis, component in zip(POSITIONS, COMPONENTS, strict=True):
        if axis in reference.columns and axis in later.columns:
            columns[axis] = reference.columns[axis][before]
            columns[component] = later.columns[axis][after] - columns[axis]
    notices = [*later.notices, "Took the displacements as the change of position since the first frame."]
    moved = any(columns[role].any() for role in COMPONENTS if role in columns)
    if not moved and later.ids is not reference.ids:
        notices.append("Warning: no point has moved. If the file has displacements, name them in `columns`.")
    if lost := len(ours) - len(before):
        notices.append(f"{lost:,} of the first frame's {len(ours):,} points are missing.")
    if new := len(theirs) - len(before):
        notices.append(f"Dropped {new:,} of {len(theirs):,} points: not in the first frame.")
    if (lost or new) and all(ids.dtype.kind == "i" and (np.diff(ids) == 1).all() for ids in (ours, theirs)):
        notices.append(
            "Warning: the ids run without a gap although points were lost or gained. If they only count the "
            "rows, the displacements are wrong: name the points' own with `columns: {id: NAME}`."
        )
    return replace(later, columns=columns, ids=ours[before], notices=notices)


def _checked_ids(reading: Reading) -> np.ndarray:
    """The ids, if each point has its own."""
    assert reading.ids is not None
    ids, counts = np.unique(reading.ids, return_counts=True)
    if counts.max() > 1:
        raise InputError(
            f"{counts.max()} of its points have the id {ids[counts.argmax()].item()!r}. Give each its own, "
            "and keep one surface and one stage in each file."
        )
    if ("" in ids) if ids.dtype.kind == "U" else np.isnan(ids).any():
        raise InputError("one of its points has no id. Give each its own.")
    return reading.ids
