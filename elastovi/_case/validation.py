"""The checks that need no mesh, the same for a case from a file and one built in Python."""

from dataclasses import replace
from functools import partial
from numbers import Real
from os import PathLike
from typing import Any

import numpy as np
from skfem import Mesh

from elastovi._case.case import Case
from elastovi._case.load import checked_load, listed
from elastovi._case.material import checked_material, dimension
from elastovi._case.regions import checked_regions
from elastovi._case.transient import steady_loads
from elastovi._case.values import corners, is_list, number, numbers, positive, section, shown, with_checks
from elastovi._case.vibration import check_vibration, vibrates
from elastovi._errors import InputError
from elastovi._readers.units import PIXEL, length_unit, unit_of

_MESH_RULES = {
    f"file {name}": f"mesh.file is used as it is, so mesh.{name} has no effect. Remove one."
    for name in ("box", "holes", "size", "margin")
} | {"margin box": "mesh.margin is for a mesh made from points; mesh.box has the edges. Remove one."}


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
    loads = tuple(
        checked_load(load, f"loads.{n}", material, notices)
        for n, entry in enumerate(entries)
        for load in steady_loads(entry, f"loads.{n}", notices)
    )
    mesh = _checked_mesh_section(case.mesh, dim)
    case = replace(case, material=material, loads=loads, mesh=mesh or None, units=checked_units(case.units))
    check_vibration(case)
    case = replace(case, regions=checked_regions(case, dim))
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
    forced = any(any(entry.force or ()) for load in loads for entry in load.boundary)
    in_pixels = length_unit(case.units.get("length")) == PIXEL
    if forced and in_pixels and unit_of(case.units.get("modulus"), "stress"):
        notices.append(
            f"Warning: the data are in pixels, so the modulus is a force per square pixel and not in "
            f"{case.units['modulus']}. Give the data's pixel_size."
        )
        case = replace(case, units={**case.units, "modulus": "force/pixel²"})
    if not isinstance(case.model_error, bool | np.bool_):
        raise InputError(f"model_error must be true or false; got {shown(case.model_error)}.")
    if isinstance(case.group, bool) or not isinstance(case.group, str | Real | None):
        raise InputError(f"group must be a label such as treated; got {shown(case.group)}. Put it in quotes.")
    case = replace(case, group=None if case.group is None else str(case.group).strip() or None)
    units = {**case.units, "modulus": "Pa"} if vibrates(case) else case.units
    return replace(case, model_error=bool(case.model_error), units=units, notices=tuple(notices))


def checked_units(units: Any) -> dict[str, str]:
    labels = section({} if units is None else units, "units", ("length", "modulus"))
    for name, label in labels.items():
        if not isinstance(label, str):
            raise InputError(f"units.{name} must be a label such as mm or MPa; got {shown(label)}.")
    return labels


def _checked_mesh_section(mesh: Any, dim: int) -> Mesh | dict[str, Any]:
    if isinstance(mesh, Mesh):
        return mesh
    checks: dict[str, Any] = {"box": partial(corners, dim=dim), "holes": partial(_checked_holes, dim=dim)}
    checks |= {"size": positive, "margin": number}
    mesh = {} if mesh is None else {"file": mesh} if isinstance(mesh, str | PathLike) else mesh
    given = with_checks(section(mesh, "mesh", [*checks, "file"]), "mesh", checks, _MESH_RULES)
    if not isinstance(given.get("file", ""), str | PathLike):
        raise InputError(f"mesh.file must be a path; got {shown(given['file'])}.")
    if given.get("margin", 0) < 0:
        raise InputError(f"mesh.margin cannot be negative; got {given['margin']:g}.")
    if given.get("holes") and "box" not in given:
        raise InputError("mesh.holes needs mesh.box. Add it, or leave both out: the points show the holes.")
    return given


def _checked_holes(value: Any, key: str, dim: int) -> list[list[float]]:
    holes = listed(value, key)
    holes = [holes] if holes and not is_list(holes[0]) else holes
    return [_checked_hole(hole, f"{key}.{index}", dim) for index, hole in enumerate(holes)]


def _checked_hole(hole: Any, key: str, dim: int) -> list[float]:
    """A disc, a sphere, or in 3D a cylinder along z."""
    axes = "xyz"[: 2 if is_list(hole) and len(hole) == 3 else dim]
    checked = numbers(hole, key, [*axes, "radius"])
    positive(checked[-1], f"the radius of {key}")
    return checked
