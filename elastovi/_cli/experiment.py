"""The synthetic case that an experiment's configuration describes."""

from collections.abc import Mapping
from dataclasses import asdict, fields, replace
from math import factorial, prod
from typing import Any

from elastovi._case.case import Case, Material
from elastovi._case.law import checked_law
from elastovi._case.material import checked_material, dimension
from elastovi._case.memory import require_memory
from elastovi._case.overrides import overridden
from elastovi._case.validation import checked_case, listed
from elastovi._case.values import (
    AXES,
    corners,
    is_list,
    number,
    numbers,
    positive,
    section,
    shown,
    suggestion,
)
from elastovi._errors import InputError
from elastovi._simulation import Inclusion, Loading, Phantom, Truth, forward_case, simulate
from elastovi._simulation.loading import KINDS

_LAW_KEYS = ("law", "poisson", "constants")
_FORMS = ("families", "form")  # the simulator reads these off the constants
_ONE_LOAD = (
    "One load cannot tell a nonlinear inclusion from a linear one that is merely stiff: both give nearly the "
    "same displacements, and a strong prior flags either. Two load levels can: compare +experiment=two_loads "
    "with +experiment=stiff_inclusion."
)


def synthetic_case(config: Mapping[str, Any], overrides: Mapping[str, Any]) -> tuple[Case, Truth]:
    """Simulate the phantom. An experiment without `snr` measures nothing, and is a forward problem.

    `material` and `mesh` describe both the phantom and the case; `loads` changes only what the case is told.
    """
    forward = "snr" not in config
    material = _material(config["material"], forward)
    mesh = section(config["mesh"], "mesh", ("size", "box", "holes", "file"), required=("size",))
    phantom, loadings = _phantom(config["phantom"], material, mesh), _loadings(config["phantom"])
    size = _size(mesh["size"], "mesh.size", phantom, len(loadings))
    if forward and config["material"].get("modulus") is not None:
        phantom = replace(phantom, background=positive(material.modulus, "material.modulus"), inclusions=())
    if forward:
        case, truth = forward_case(phantom, loadings, mesh=size, seed=config["seed"])
    else:
        case, truth = simulate(
            phantom, loadings, mesh=size, seed=config["seed"], **_measuring(config, phantom)
        )
    case = checked_case(
        replace(
            case,
            material=replace(material, modulus=case.material.modulus),
            loads=_loads(case, overrides),
            model_error=config.get("model_error", True),
            units=config.get("units") or {},
        )
    )
    if not forward and case.model_error and len(case.loads) == 1:
        case = replace(case, notices=(_ONE_LOAD,))
    return case, truth


def _material(given: Any, forward: bool) -> Material:
    given = section(given, "material", [field.name for field in fields(Material)])
    if not forward and (idle := [name for name in given if name.startswith("modulus")]):
        raise InputError(
            f"material.{idle[0]} has no effect where the modulus is inferred. Set phantom.background or "
            "phantom.inclusion.modulus, or use +experiment=propagation."
        )
    # A forward problem's modulus comes from the phantom, later.
    return checked_material({"modulus": 1.0, **given} if forward else given)


def _phantom(given: Any, material: Material, mesh: Mapping[str, Any]) -> Phantom:
    known = (
        "extent",
        "background",
        "inclusion",
        "loading",
        "levels",
        "points_per_node",
        "data_mesh",
        *_LAW_KEYS,
    )
    given = section(given, "phantom", known, required=("extent", "background", "loading", "levels"))
    dim = dimension(material)
    if is_list(given["extent"]) and len(given["extent"]) != dim:
        raise InputError(
            f"material.model {material.model} is {dim}D, but phantom.extent is {shown(given['extent'])}."
        )
    extent = [
        positive(end, "phantom.extent") for end in numbers(given["extent"], "phantom.extent", AXES[:dim])
    ]
    if "box" in mesh:
        lower, extent = corners(mesh["box"], "mesh.box", dim)
        if any(lower):
            raise InputError("An experiment's mesh.box starts at the origin. Give zeros as its first corner.")
    if others := [name for name in ("holes", "file") if name in mesh]:
        raise InputError(f"An experiment's specimen is a solid box, so mesh.{others[0]} needs a case file.")
    return Phantom(
        extent=extent,
        model=material.model,
        **_true_law(given, material),
        thickness=material.thickness,
        background=positive(given["background"], "phantom.background"),
        inclusions=[_inclusion(given["inclusion"], dim)] if "inclusion" in given else [],
    )


def _true_law(given: Mapping[str, Any], material: Material) -> dict[str, Any]:
    """The phantom's, by default with the material's Poisson ratio. A forward problem's is the material's."""
    own = {key: given[key] for key in _LAW_KEYS if key in given}
    if material.modulus is not None:
        if own:
            raise InputError(
                f"phantom.{next(iter(own))} has no effect in a forward problem. Set the material's."
            )
        own = {"law": material.law, "constants": material.constants or {}}
    try:
        law = checked_law({"poisson": material.poisson, "modulus": 1.0} | own, material.model)
    except InputError as error:
        reason = str(error).replace("material.", "phantom.").partition(" A forward problem")[0]
        raise InputError(f"The simulated specimen needs a whole law: {reason}") from None
    constants = {name: value for name, value in (law["constants"] or {}).items() if name not in _FORMS}
    if law["law"] == "veronda_westmann" and "second_share" in constants:
        raise InputError("Only the classic Veronda-Westmann law can be simulated. Remove second_share.")
    return {"law": law["law"], "poisson": law["poisson"], "constants": constants}


def _inclusion(given: Any, dim: int) -> Inclusion:
    key, weights = "phantom.inclusion", ("stiffening", "fibre_modulus")
    given = section(
        given, key, ("centre", "radius", "modulus", *weights), required=("centre", "radius", "modulus")
    )
    stiffening, fibre_modulus = (number(given.get(name, 0.0), f"{key}.{name}") for name in weights)
    if min(stiffening, fibre_modulus) < 0:
        raise InputError(f"{key}.stiffening and {key}.fibre_modulus cannot be negative.")
    return Inclusion(
        centre=numbers(given["centre"], f"{key}.centre", AXES[:dim]),
        radius=positive(given["radius"], f"{key}.radius"),
        modulus=positive(given["modulus"], f"{key}.modulus"),
        stiffening=stiffening,
        fibre_modulus=fibre_modulus,
    )


def _loadings(given: Mapping[str, Any]) -> list[Loading]:
    kind = given["loading"]
    if kind not in KINDS:
        raise InputError(f"phantom.loading cannot be {shown(kind)}. {suggestion(kind, KINDS)}")
    typed = listed(given["levels"], "loads") if is_list(given["levels"]) else [given["levels"]]
    levels = [number(level, "phantom.levels") for level in typed]
    if not levels or not all(levels):
        raise InputError("phantom.levels must hold one or more numbers other than zero, such as [0.3,1].")
    return [Loading(kind, level) for level in levels]


def _size(value: Any, key: str, phantom: Phantom, loads: int) -> float:
    size = positive(value, key)
    elements = factorial(phantom.dim) * prod(length / size for length in phantom.extent)
    require_memory(elements, loads, phantom.dim, size if key == "mesh.size" else None)
    return size


def _measuring(config: Mapping[str, Any], phantom: Phantom) -> dict[str, Any]:
    snr, density, data_mesh = config["snr"], *map(config["phantom"].get, ("points_per_node", "data_mesh"))
    if snr is not None and (isinstance(snr, bool) or not isinstance(snr, int | float) or not 0 <= snr <= 400):
        raise InputError(
            f"snr is {shown(snr)}. Give decibels from 0 to 400, such as 50, or null for no noise."
        )
    if density is not None and positive(density, "phantom.points_per_node") > 1000:
        raise InputError(f"phantom.points_per_node is {density}. Give at most 1000.")
    if isinstance(data_mesh, str) and data_mesh not in ("finer", "same"):
        raise InputError(f"phantom.data_mesh is '{data_mesh}'. Give finer, same or a grid spacing.")
    if not isinstance(data_mesh, str):
        data_mesh = _size(data_mesh, "phantom.data_mesh", phantom, 1)
    return {"snr": snr, "points_per_node": density, "data_mesh": data_mesh}


def _loads(case: Case, overrides: Mapping[str, Any]) -> list[Any]:
    """The case's loads as mappings, with the typed noise and boundary."""
    typed = {key: value for key, value in overrides.items() if key.partition(".")[0] == "loads"}
    told = [
        {"noise": load.noise, "boundary": [asdict(entry) for entry in load.boundary]} for load in case.loads
    ]
    changed = listed(overridden({"loads": told}, typed)["loads"], "loads")
    if len(changed) != len(told):
        raise InputError(
            f"This experiment has {len(told)} load{'s' * (len(told) > 1)}, counted from loads.0. "
            "phantom.levels sets their number."
        )
    loads = []
    for index, (entry, load) in enumerate(zip(changed, case.loads, strict=True)):
        entry = section(entry, f"loads.{index}", ("noise", "boundary", "data"))
        if "data" in entry:
            raise InputError(f"An experiment makes its own data, so loads.{index}.data needs a case file.")
        if load.points is None and entry.get("noise", "auto") != "auto":
            raise InputError(f"loads.{index}.noise has no effect in a forward problem. Remove it.")
        loads.append({**entry, "points": load.points, "values": load.values})
    return loads
