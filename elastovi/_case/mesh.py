"""The mesh that a case asks for."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from scipy.spatial import ConvexHull, KDTree, QhullError
from skfem import Mesh

from elastovi._arrays import Floats
from elastovi._case.case import Case
from elastovi._case.material import dimension
from elastovi._case.memory import counted_loads, data_bytes, require_memory
from elastovi._case.specimen import Waves
from elastovi._case.values import extent
from elastovi._errors import InputError
from elastovi._meshing import box_mesh, checked_mesh, mesh_from_points, read_mesh, suggested_size
from elastovi._meshing.points import mesh_from_loops
from elastovi._readers.messages import blaming
from elastovi._tracking.tracks import Tracks

# Simplices in a square or cube of one edge length.
_DENSITY = {2: 2.2, 3: 6.0}
# A forward problem has no data to choose a size from.
_FORWARD_ELEMENTS = 2000


def is_from_points(case: Case) -> bool:
    return case.mesh is None or (isinstance(case.mesh, Mapping) and not {"box", "file"} & set(case.mesh))


def margin_of(case: Case) -> float | None:
    return case.mesh.get("margin") if isinstance(case.mesh, Mapping) else None


def tracks_of(case: Case) -> Tracks | None:
    return next((load._tracks for load in case.loads if load._tracks), None)


def case_mesh(case: Case, clouds: Sequence[Floats], waves: Waves | None = None) -> tuple[Mesh, list[str]]:
    """The mesh of a checked case and notices about it. `clouds` holds each load's (points, dim)."""
    dim, loads = dimension(case.material), counted_loads(case.material, case.loads)

    def require(elements: float, size: float | None) -> None:
        require_memory(elements, loads, dim, size, data_bytes(case.loads))

    request = {} if case.mesh is None else case.mesh
    if isinstance(request, Mapping) and "file" not in request:
        return _generated(request, clouds, require, dim, waves, tracks_of(case))
    with blaming("mesh"):
        mesh, notices = read_mesh(request["file"]) if isinstance(request, Mapping) else checked_mesh(request)
    if mesh.dim() != dim:
        raise InputError(f"the mesh is {mesh.dim()}D but material.model is {dim}D. Change one.")
    require(mesh.nelements, None)
    return mesh, list(notices)


def _generated(
    request: Mapping[str, Any],
    clouds: Sequence[Floats],
    require: Callable[[float, float], None],
    dim: int,
    waves: Waves | None,
    tracks: Tracks | None,
) -> tuple[Mesh, list[str]]:
    box = np.array(request["box"]) if "box" in request else None
    if box is None:
        points = _union(clouds)
        volume = _hull_volume(points)
    else:
        volume = float(np.prod(box[1] - box[0]))
        clouds = [_within(box, cloud, index) for index, cloud in enumerate(clouds)]
    size = request.get("size")
    if size is None and clouds:
        size = min(suggested_size(cloud, waves.wavelengths.min() if waves else None) for cloud in clouds)
    elif size is None:
        size = (_DENSITY[dim] * volume / _FORWARD_ELEMENTS) ** (1 / dim)
    bounded = max(size, 1e-9 * volume ** (1 / dim))  # keeps the count of an absurd mesh finite
    require(_DENSITY[dim] * (volume ** (1 / dim) / bounded) ** dim, bounded)
    notices = []
    with blaming("mesh"):
        if box is None:
            mesh = mesh_from_loops(tracks.loops, size) if tracks else mesh_from_points(points, size)
            source = "picture's outline" if tracks else "data points"
            notices.append(f"The mesh was made from the {source}, with edges of about {size:.3g}.")
        else:
            mesh = box_mesh(box[0], box[1], size, request.get("holes", ()))
            if "size" not in request:
                notices.append(f"mesh.size was not given; {size:.3g} was chosen.")
    require(mesh.nelements, size)
    if "size" in request and size > np.ptp(mesh.p, axis=1).max() / 2:
        notices.append(
            f"Warning: mesh.size {size:g} leaves only {mesh.nelements} elements in a specimen that spans "
            f"{extent(mesh.p.T)}. It is the length of an edge, in the unit of the positions."
        )
    return mesh, notices


def _within(box: Floats, points: Floats, load: int) -> Floats:
    margin = 0.01 * (box[1] - box[0])
    inside = points[np.all((points >= box[0] - margin) & (points <= box[1] + margin), axis=1)]
    if len(inside) <= 2 * box.shape[1] or np.ptp(inside, axis=0).max() < 0.1 * (box[1] - box[0]).max():
        raise InputError(
            f"the points of loads.{load} ({extent(points)}) lie off mesh.box ({extent(box)}) or fill little "
            "of it. Are both in the same unit and axes?"
        )
    return inside


def _union(clouds: Sequence[Floats]) -> Floats:
    """The largest cloud, and what the others add to its region. Near twins would fake a fine spacing."""
    points, *others = sorted(clouds, key=len, reverse=True)
    for cloud in others:
        tree = KDTree(points)
        spacing = np.median(tree.query(points, k=2)[0][:, 1])
        points = np.concatenate([points, cloud[tree.query(cloud)[0] > 0.9 * spacing]])
    return points


def _hull_volume(points: Floats) -> float:
    """The volume of the convex hull, without the stray points that meshing leaves out."""
    low, high = np.percentile(points, [2, 98], axis=0)
    points = points[np.all(np.abs(points - (low + high) / 2) <= high - low, axis=1)]
    sample = points[np.random.default_rng(0).permutation(len(points))[:5000]]
    try:
        return float(ConvexHull(sample - sample.mean(axis=0)).volume)
    except QhullError:
        shape = "on one line" if points.shape[1] == 2 else "in one plane (use plane_stress or plane_strain)"
        raise InputError(f"the data points lie {shape}, and cannot be meshed: {extent(points)}.") from None
