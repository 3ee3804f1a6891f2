"""One load's measured points, placed on the mesh."""

import numpy as np
from skfem import Mesh

from elastovi._arrays import Floats
from elastovi._case.case import Load
from elastovi._case.rotation import without_rotation
from elastovi._case.specimen import Measurement
from elastovi._case.values import extent
from elastovi._errors import InputError
from elastovi._meshing import locate

# How far outside an element a point may lie, as a fraction of that element's mean edge.
_REACH = 0.2
_FEWEST_POINTS = 8


def usable_rows(load: Load, key: str) -> tuple[Floats, Floats, list[str]]:
    """The (points, dim) positions and values of the rows that have a position and a value, and notices."""
    assert load.points is not None and load.values is not None
    values = np.where(np.isfinite(load.values), load.values, np.nan)
    usable = np.isfinite(load.points).all(axis=1) & np.isfinite(values).any(axis=1)
    if usable.sum() < _FEWEST_POINTS:
        raise InputError(
            f"{key} has too few points with a position and a displacement: {usable.sum()}. "
            f"At least {_FEWEST_POINTS} are needed, and a map needs hundreds."
        )
    notices = []
    if not usable.all():
        notices.append(f"{np.sum(~usable)} points of {key} have no position or no value and were dropped.")
    return load.points[usable], values[usable], notices


def measurement(
    mesh: Mesh, points: Floats, values: Floats, load: Load, key: str, finite: bool = False
) -> tuple[Measurement, list[str], list[str]]:
    """The points that lie on the mesh, without a finite rotation; and notices and warnings."""
    cells, shape_values, distance = locate(mesh, points)
    corners = mesh.p[:, mesh.t[:, cells]]
    edges = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=0).mean(axis=0)
    kept = distance <= _REACH * edges
    covered = _coverage(mesh, points[kept]) if kept.any() else 0.0
    extents = f"The points span {extent(points)}; the mesh spans {extent(mesh.p.T)}."
    # A mesh may crop a region of interest out of a wide field, but hardly a hundredth of it.
    cropped = kept.mean() > 0.02 and covered > 0.8
    if kept.sum() < _FEWEST_POINTS or (kept.mean() < 0.5 and not cropped) or covered < 0.1:
        fault = f"{np.sum(~kept)} of the {len(kept)} points of {key} lie off the mesh"
        if kept.mean() >= 0.5:
            fault = f"the {kept.sum()} points of {key} on the mesh fill too little of it"
        raise InputError(f"{fault}. {extents} Are both in the same unit and axes?")
    notices, warnings = [], []
    if not kept.all():
        sentence = f"{np.sum(~kept)} of the {len(kept)} points of {key} lie off the mesh and were dropped."
        if kept.mean() < 0.5:
            warnings.append(f"{sentence} {extents}")
        else:
            notices.append(sentence)
    if covered < 0.6:
        warnings.append(f"The points of {key} cover only part of the mesh. {extents}")
    noise, window = _given_noise(load, values.shape[1]), _given_window(load, points, key)
    if load.frequency is not None:
        placed = Measurement(points[kept], values[kept], cells[kept], shape_values[kept], noise, window)
        return placed, notices, warnings
    turned = without_rotation(points[kept], values[kept], noise, key, finite)
    valued = np.isfinite(turned.values).any(axis=1)
    rows = np.flatnonzero(kept)[valued]
    placed = Measurement(
        points[rows], turned.values[valued], cells[rows], shape_values[rows], turned.noise, window
    )
    return placed, [*notices, *turned.notices], [*warnings, *turned.warnings]


def _coverage(mesh: Mesh, points: Floats) -> float:
    """The mean fraction of the mesh's extent that the points span."""
    return float(np.mean(np.ptp(points, axis=0) / np.ptp(mesh.p, axis=1)))


def _given_window(load: Load, points: Floats, key: str) -> Floats | None:
    if load.window is None:
        return None
    window = np.array(load.window, dtype=float)
    if (window > np.ptp(points, axis=0)).any():
        raise InputError(
            f"{key}.window is {window.max():g}, but the points span only {extent(points)}. Give it in the "
            "unit of the positions, not in pixels."
        )
    return window


def _given_noise(load: Load, dim: int) -> Floats:
    levels = np.nan if isinstance(load.noise, str) else load.noise
    return np.broadcast_to(np.array(levels, dtype=float), dim).copy()
