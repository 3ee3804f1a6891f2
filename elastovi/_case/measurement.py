"""One load's measured points, placed on the mesh."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree
from skfem import Mesh

from elastovi._arrays import Floats
from elastovi._case.case import Load
from elastovi._case.motion.rigid import FEWEST_POINTS
from elastovi._case.motion.rotation import without_rotation
from elastovi._case.specimen import Measurement
from elastovi._case.values import extent
from elastovi._errors import InputError
from elastovi._meshing import locate

# How far outside an element a point may lie, as a fraction of that element's mean edge.
_REACH = 0.2


def usable_rows(load: Load, key: str) -> tuple[Floats, Floats, list[str]]:
    """The (points, dim) positions and values of the rows that have a position and a value, and notices."""
    assert load.points is not None and load.values is not None
    values = np.where(np.isfinite(load.values), load.values, np.nan)
    usable = np.isfinite(load.points).all(axis=1) & np.isfinite(values).any(axis=1)
    if usable.sum() < FEWEST_POINTS:
        raise InputError(
            f"{key} has too few points with a position and a displacement: {usable.sum()}. "
            f"At least {FEWEST_POINTS} are needed, and a map needs hundreds."
        )
    notices = []
    if not usable.all():
        notices.append(f"{np.sum(~usable)} points of {key} have no position or no value and were dropped.")
    return load.points[usable], values[usable], notices


def measurement(
    mesh: Mesh, points: Floats, values: Floats, load: Load, key: str, finite: bool = False
) -> tuple[Measurement, list[str]]:
    """The points that lie on the mesh, without a finite rotation; and notices."""
    cells, shape_values, distance = locate(mesh, points)
    corners = mesh.p[:, mesh.t[:, cells]]
    edges = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=0).mean(axis=0)
    kept = distance <= _REACH * edges
    covered = np.mean(np.ptp(points[kept], axis=0) / np.ptp(mesh.p, axis=1)) if kept.any() else 0.0
    extents = f"The points span {extent(points)}; the mesh spans {extent(mesh.p.T)}."
    # A mesh may crop a region of interest out of a wide field, but hardly a hundredth of it.
    cropped = kept.mean() > 0.02 and covered > 0.8
    if kept.sum() < FEWEST_POINTS or (kept.mean() < 0.5 and not cropped) or covered < 0.1:
        fault = f"{np.sum(~kept)} of the {len(kept)} points of {key} lie off the mesh"
        if kept.mean() >= 0.5:
            fault = f"the {kept.sum()} points of {key} on the mesh fill too little of it"
        raise InputError(f"{fault}. {extents} Are both in the same unit and axes?")
    notices = []
    if not kept.all():
        sentence = f"{np.sum(~kept)} of the {len(kept)} points of {key} lie off the mesh and were dropped."
        notices.append(f"Warning: {sentence} {extents}" if kept.mean() < 0.5 else sentence)
    if covered < 0.6:
        notices.append(f"Warning: The points of {key} cover only part of the mesh. {extents}")
    noise = np.full(values.shape[1], np.array(None if load.noise == "auto" else load.noise, dtype=float))
    window, values, said = _given_window(load, points, key), values[kept], list[str]()
    rotation = None
    if load.frequency is None:
        values, noise, rotation, said = without_rotation(points[kept], values, noise, key, finite)
    valued = np.isfinite(values).any(axis=1)
    rows = np.flatnonzero(kept)[valued]
    placed = Measurement(points[rows], values[valued], cells[rows], shape_values[rows], noise, window)
    if tracks := load._tracks:
        variances = tracks.variances[KDTree(tracks.points).query(placed.points)[1]]
        placed = replace(placed, variances=variances, overlap=tracks.overlap)
    return replace(placed, window_open=load.window == "auto", rotation=rotation), notices + said


def _given_window(load: Load, points: Floats, key: str) -> Floats | None:
    if isinstance(load.window, str) or not np.any(load.window):
        return None
    window = np.array(load.window, dtype=float)
    if (window > np.ptp(points, axis=0)).any():
        raise InputError(
            f"{key}.window is {window.max():g}, but the points span only {extent(points)}. Give it in the "
            "unit of the positions, not in pixels."
        )
    return window
