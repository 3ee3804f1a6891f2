"""A body of revolution, brought to one side of its axis x = 0."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from skfem import Mesh

from elastovi._case.case import Boundary, Case, Load
from elastovi._case.surface import Surface
from elastovi._errors import InputError

_WIDE = 0.7  # of the other side's reach. A narrower side is a cut through the body, and too little to fit.


def folded(case: Case, keys: list[str]) -> tuple[Case, list[str]]:
    """What spans the axis is mirrored onto x > 0. A second side has its own errors, so it is another load."""
    box = case.mesh.get("box") if isinstance(case.mesh, Mapping) else None
    clouds = [load.points for load in case.loads if load.points is not None]
    x = np.vstack([*clouds, box or [0, 0]])[:, 0]
    left, right = -np.nanmin(x), np.nanmax(x)
    if min(left, right) <= 1e-6 * max(left, right):
        return case, keys
    # The side that reaches less far is no surface, and its name goes to the axis.
    names = {"left": "right" if left > _WIDE * right else "left"}
    names["right"] = "right" if right > _WIDE * left else "left"
    sides = [_sides(replace(one, boundary=[_entry(x, names) for x in one.boundary])) for one in case.loads]
    seconds = [key for key, own in zip(keys, sides, strict=True) if own[1:]]
    notices = ["The case spans the axis x = 0, and was mirrored onto x > 0, where its results lie."]
    notices += [f"The second side of {key} is load {n}." for n, key in enumerate(seconds, len(keys) + 1)]
    notices += ["A side that shows little of the body was left out."] * (len(seconds) < len(clouds))
    mesh, reference = case.mesh, case.material.reference
    if isinstance(mesh, Mapping) and box:
        mesh = _box(mesh) | {"holes": [[abs(hole[0]), *hole[1:]] for hole in mesh.get("holes", ())]}
    material = replace(case.material, reference=reference and _box(reference))
    loads = [own[0] for own in sides] + [second for own in sides for second in own[1:]]
    case = replace(case, material=material, mesh=mesh, loads=loads, notices=[*case.notices, *notices])
    return case, keys + seconds


def at_axis(mesh: Mesh, ragged: bool) -> Mesh:
    """The mesh of one side. One that follows points up to the last edge before the axis is drawn onto it."""
    surface, nodes = Surface(mesh), mesh.p.copy()
    if ragged:
        near = np.abs(surface.centres[:, 0]) < np.median(surface.areas)
        nodes[0, surface.touched(near & (np.abs(surface.normals[:, 0]) > 0.7))] = 0
    if min(-nodes[0].min(), nodes[0].max()) > 1e-6 * np.ptp(nodes[0]):
        raise InputError("under axisymmetric the mesh must lie on one side of the axis x = 0. Give one half.")
    return replace(mesh, doflocs=nodes)


def _sides(load: Load) -> list[Load]:
    if load.points is None or load.values is None:
        return [load]
    x, sides = load.points[:, 0], []
    for sign, own in ((1, x >= 0), (-1, x < 0)):
        if np.nanmax(sign * x) > _WIDE * np.nanmax(np.abs(x)):
            sides.append(
                replace(load, points=load.points[own] * [sign, 1], values=load.values[own] * [sign, 1])
            )
    return sides


def _entry(entry: Boundary, names: Mapping[str, str]) -> Boundary:
    """One that lies wholly at x < 0 also changes the sign of its x components."""
    parts: list[Any] = list(entry.where)
    where = [names.get(part.strip().lower(), part) if isinstance(part, str) else _box(part) for part in parts]
    if all(x.strip().lower() == "left" if isinstance(x, str) else x["box"][1][0] <= 0 for x in parts):
        traction, motion = (
            one and (one[0] and -one[0], one[1]) for one in (entry.traction, entry.displacement)
        )
        entry = replace(entry, traction=traction, displacement=motion)
    return replace(entry, where=where)


def _box(owner: Mapping[str, Any]) -> dict[str, Any]:
    (left, bottom), (right, top) = owner["box"]
    return {**owner, "box": [[max(left, -right, 0.0), bottom], [max(-left, right), top]]}
