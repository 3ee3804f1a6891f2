"""The checks that need no mesh, the same for a case from a file and one built in Python."""

from collections.abc import Mapping
from dataclasses import fields, replace
from os import PathLike
from typing import Any

import numpy as np
from skfem import Mesh

from elastovi._arrays import Floats
from elastovi._case.case import Boundary, Case, Load
from elastovi._case.frames.keys import (
    check_boundary,
    checked_forces,
    checked_frames,
    force_components,
    says_frame,
)
from elastovi._case.material import checked_material, dimension
from elastovi._case.rigid import FEWEST_POINTS
from elastovi._case.stereo import flattened
from elastovi._case.values import (
    AXES,
    components,
    corners,
    is_list,
    labelled,
    numbers,
    positive,
    real_array,
    section,
    shown,
)
from elastovi._errors import InputError
from elastovi._readers.dimension import fills_volume

BOUNDARY_KINDS = ("traction", "force", "displacement")
MOST_LOADS = 200


def checked_case(case: Case) -> Case:
    """A copy of the case in one plain form (tuples, floats, its own arrays), or an `InputError`."""
    if not isinstance(case, Case):
        raise InputError(f"expected a Case; got {shown(case)}. Read a case file with elastovi.load_case.")
    material = checked_material(case.material)
    dim = dimension(material)
    entries = listed(case.loads, "loads")
    if not entries:
        raise InputError("loads is empty. Give at least one load.")
    notices = list(case.notices)
    loads = tuple(_checked_load(load, f"loads.{index}", dim, notices) for index, load in enumerate(entries))
    mesh = _checked_mesh_section(case.mesh, dim)
    for index, load in enumerate(loads):
        if material.modulus is None and load.points is None:
            raise InputError(
                f"loads.{index} has no data. Give its measured displacements, or give material.modulus "
                "and no data for a forward problem."
            )
        if material.modulus is not None and load.points is not None:
            raise InputError(
                f"material.modulus makes this a forward problem, but loads.{index} has data. Remove one of "
                "them; a modulus known in one region goes in material.reference."
            )
    if material.modulus is not None and isinstance(mesh, dict) and not {"box", "file"} & set(mesh):
        raise InputError("a forward problem has no points to mesh. Give mesh.box or mesh.file.")
    if not isinstance(case.model_error, bool | np.bool_):
        raise InputError(f"model_error must be true or false; got {shown(case.model_error)}.")
    return replace(
        case,
        material=material,
        loads=loads,
        mesh=mesh or None,
        model_error=bool(case.model_error),
        units=checked_units(case.units),
        notices=tuple(notices),
    )


def checked_units(units: Any) -> dict[str, str]:
    labels = section({} if units is None else units, "units", ("length", "modulus"))
    for name, label in labels.items():
        if not isinstance(label, str):
            raise InputError(f"units.{name} must be a label such as mm or MPa; got {shown(label)}.")
    return labels


def listed(value: Any, key: str) -> list[Any]:
    """The entries of a list; a lone entry counts as a list of one."""
    if isinstance(value, Mapping | Load | Boundary):
        return [value]
    if value is not None and not is_list(value):
        raise InputError(f"{key} must be a list, each entry starting with '- '; got {shown(value)}.")
    entries = [] if value is None else list(value)
    if key == "loads" and len(entries) > MOST_LOADS:
        raise InputError(
            f"loads has {len(entries)} entries, and the limit is {MOST_LOADS}. Keep a few levels."
        )
    return entries


def _entries(value: Any, kind: type, key: str, required: tuple[str, ...] = ()) -> dict[str, Any]:
    known = [field.name for field in fields(kind)]
    return section(vars(value) if isinstance(value, kind) else value, key, known, required)


def _checked_mesh_section(mesh: Any, dim: int) -> Mesh | dict[str, Any]:
    if isinstance(mesh, Mesh):
        return mesh
    if isinstance(mesh, str | PathLike):
        mesh = {"file": mesh}
    given = section({} if mesh is None else mesh, "mesh", ("box", "holes", "size", "file"))
    if "file" in given:
        if not isinstance(given["file"], str | PathLike):
            raise InputError(f"mesh.file must be a path; got {shown(given['file'])}.")
        if others := [name for name in given if name != "file"]:
            raise InputError(f"mesh.file is used as it is, so mesh.{others[0]} has no effect. Remove one.")
    if "size" in given:
        given["size"] = positive(given["size"], "mesh.size")
    if "box" in given:
        given["box"] = corners(given["box"], "mesh.box", dim)
    if "holes" in given:
        holes = listed(given["holes"], "mesh.holes")
        holes = [holes] if holes and not is_list(holes[0]) else holes
        if holes and "box" not in given:
            raise InputError(
                "mesh.holes needs mesh.box. Add it, or leave both out: the points show the holes."
            )
        given["holes"] = [_checked_hole(hole, f"mesh.holes.{index}", dim) for index, hole in enumerate(holes)]
    return given


def _checked_hole(hole: Any, key: str, dim: int) -> list[float]:
    """A disc, a sphere, or in 3D a cylinder along z."""
    axes = AXES[:2] if is_list(hole) and len(hole) == 3 else AXES[:dim]
    checked = numbers(hole, key, [*axes, "radius"])
    positive(checked[-1], f"the radius of {key}")
    return checked


def _checked_load(load: Any, key: str, dim: int, notices: list[str]) -> Load:
    given = _entries(load, Load, key)
    if "frames" in given and "values" in given:
        raise InputError(f"{key} has both values and frames. Keep one.")
    if "forces" in given and "frames" not in given:
        raise InputError(f"{key}.forces needs frames. The force of a single field goes in its boundary.")
    if ("points" in given) != ("values" in given or "frames" in given):
        raise InputError(
            f"{key} needs both points and {'frames' if 'frames' in given else 'values'}, or neither."
        )
    data = _checked_data(given, key, dim, notices) if "points" in given else {}
    if "forces" in given:
        data["forces"] = checked_forces(given["forces"], len(data["frames"]), f"{key}.forces")
    boundary = tuple(
        _checked_boundary(entry, f"{key}.boundary.{index}", dim)
        for index, entry in enumerate(listed(given.get("boundary"), f"{key}.boundary"))
    )
    noise = _checked_noise(given.get("noise", "auto"), f"{key}.noise", dim)
    check_boundary(boundary, key, frames="frames" in data, forces="forces" in data)
    return Load(**data, noise=noise, boundary=boundary)


def _checked_data(given: Mapping[str, Any], key: str, dim: int, notices: list[str]) -> dict[str, Any]:
    """`points`, and `values` or `frames`. Stereo data come back in their plane."""
    points = real_array(given["points"], f"{key}.points")
    points = _table(points, f"{key}.points", 3 if dim == 2 and _is_surface(points) else dim)
    if "frames" in given:
        stack = checked_frames(given["frames"], points, f"{key}.frames")
    else:
        stack = _table(given["values"], f"{key}.values", points.shape[1])[None]
        if len(points) != stack.shape[1]:
            raise InputError(f"{key} has {len(points)} points but {stack.shape[1]} rows of values.")
    if points.shape[1] > dim:
        points, stack, said = flattened(points, np.where(np.isfinite(stack), stack, np.nan))
        notices += labelled(said, key)
    return {"points": points} | ({"frames": stack} if "frames" in given else {"values": stack[0]})


def _is_surface(points: Floats) -> bool:
    if points.ndim != 2 or points.shape[1] != 3:
        return False
    placed = points[np.isfinite(points).all(axis=1)]
    return len(placed) >= FEWEST_POINTS and not fills_volume(placed)


def _table(value: Any, key: str, dim: int) -> Floats:
    table = real_array(value, key)
    if table.ndim == 2 and table.shape[1] == dim:
        return table
    mend = "Check material.model, and fill a component that was not measured with NaN."
    if table.ndim == 2 and table.shape[0] == dim:
        mend = "Transpose it."
    raise InputError(f"{key} must have the shape (points, {dim}); got {table.shape}. {mend}")


def _checked_noise(noise: Any, key: str, dim: int) -> str | float | tuple[float | None, ...]:
    def is_auto(value: Any) -> bool:
        return isinstance(value, str) and value.lower() == "auto"

    if is_auto(noise):
        return "auto"
    if isinstance(noise, str) and noise.isalpha():
        raise InputError(f"{key} must be auto, a standard deviation, or one per component; got '{noise}'.")
    if not is_list(noise):
        return positive(noise, key)
    levels = components([None if is_auto(level) else level for level in noise], key, dim)
    return tuple(None if level is None else positive(level, key) for level in levels)


def _checked_boundary(entry: Any, key: str, dim: int) -> Boundary:
    given = _entries(entry, Boundary, key, required=("where",))
    if says_frame(given.get("traction")) or says_frame(given.get("displacement")):
        raise InputError(f"{key}: frame stands for a total force. Write it under force.")
    known: dict[str, Any] = {
        kind: (force_components if kind == "force" else components)(given[kind], f"{key}.{kind}", dim)
        for kind in BOUNDARY_KINDS
        if kind in given
    }
    if not known:
        raise InputError(f"{key} says nothing. Add traction, force or displacement.")
    parts = list(given["where"]) if is_list(given["where"]) else [given["where"]]
    if not parts:
        raise InputError(f"{key}.where is empty. Name a side, holes, a group of the mesh, or a box.")
    return Boundary(where=tuple(_checked_part(part, f"{key}.where", dim) for part in parts), **known)


def _checked_part(part: Any, key: str, dim: int) -> str | dict[str, Any]:
    if isinstance(part, str | int) and not isinstance(part, bool):
        return str(part)
    if not isinstance(part, Mapping):
        raise InputError(
            f"{key} must be a name, {{box: [[lower], [upper]]}}, or a list of those; got {shown(part)}."
        )
    return {"box": corners(section(part, key, ("box",), ("box",))["box"], f"{key}.box", dim, flat=True)}
