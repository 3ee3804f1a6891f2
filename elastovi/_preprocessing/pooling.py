"""Dense data as a few means in each element. Linear elements could read little more from all points."""

from dataclasses import replace

import numpy as np

from elastovi._arrays import Floats, Indices, Mask
from elastovi._case.specimen import Measurement, Specimen

CROWDED = 4  # points near each corner of an element, on average
WILD = 6.0  # in robust standard deviations of a pool


def pooled(specimen: Specimen) -> Specimen:
    """With each crowded load's points pooled by the element and the corner that they are nearest to."""
    limit = CROWDED * specimen.mesh.t.size
    if all(len(one.points) <= limit for one in specimen.measurements):
        return specimen
    measurements = tuple(one if len(one.points) <= limit else _pools(one) for one in specimen.measurements)
    before, after = (sum(len(one.points) for one in loads) for loads in (specimen.measurements, measurements))
    notice = f"The mesh is coarse beside the data, so {before:,} points were averaged into {after:,}."
    return replace(specimen, measurements=measurements, notices=(*specimen.notices, notice))


def _pools(measured: Measurement) -> Measurement:
    """Points that lack the same components share a pool, and a wild value counts as lacking."""
    place = measured.cells * measured.shape_values.shape[1] + measured.shape_values.argmax(axis=1)
    seen = np.isfinite(measured.values)
    for column, chosen in zip(measured.values.T, seen.T, strict=True):
        rows = np.flatnonzero(chosen)
        chosen[rows] = _tame(column.real[rows], place[rows]) & _tame(column.imag[rows], place[rows])
    rows = np.flatnonzero(seen.any(axis=1))
    keys = (place << seen.shape[1] | seen @ 2 ** np.arange(seen.shape[1]))[rows]
    rows, keys = rows[np.argsort(keys, kind="stable")], np.sort(keys)
    starts = np.flatnonzero(np.diff(keys, prepend=-1))
    weights = np.ones((len(rows), 1)) if measured.repeats is None else measured.repeats[rows, None]
    repeats = np.add.reduceat(weights, starts)

    def mean(field: Floats) -> Floats:
        return np.add.reduceat(weights * field[rows], starts) / repeats

    return replace(
        measured,
        points=mean(measured.points),
        values=mean(np.where(seen, measured.values, np.nan)),
        cells=measured.cells[rows[starts]],
        shape_values=mean(measured.shape_values),
        variances=None if measured.variances is None else mean(measured.variances),
        repeats=repeats[:, 0],
        unpooled=measured.unpooled or measured,
    )


def _tame(values: Floats, pools: Indices) -> Mask:
    if not values.any():
        return np.ones(len(values), dtype=bool)
    gaps = np.abs(values - _medians(values, pools))
    scatter = _medians(gaps, pools)
    return gaps <= WILD * 1.4826 * np.maximum(scatter, np.median(scatter))


def _medians(values: Floats, pools: Indices) -> Floats:
    """(values,) the median of each one's pool."""
    counts = np.bincount(pools)
    middles = (np.cumsum(counts) - counts // 2 - 1)[pools]
    return values[np.lexsort((values, pools))[middles]]
