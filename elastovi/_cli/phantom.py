"""The phantom and the loads that an experiment's `phantom` section describes."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from elastovi._case.case import Material
from elastovi._case.law import checked_law
from elastovi._case.load import listed
from elastovi._case.material import dimension
from elastovi._case.values import corners, is_list, number, numbers, positive, section, shown
from elastovi._errors import InputError
from elastovi._readers.messages import suggestion
from elastovi._result.layout import AXES
from elastovi._simulation import Inclusion, Loading, Phantom
from elastovi._simulation.loading import KINDS

_LAW_KEYS = ("law", "poisson", "constants")
_FORMS = ("families", "form")  # the simulator reads these off the constants


def described_phantom(given: Any, material: Material, mesh: Mapping[str, Any]) -> Phantom:
    waves = vibrates(given)
    excitation = ("frequencies", "viscosity") if waves else ("loading", "levels")
    law = ("poisson",) if waves else _LAW_KEYS
    known = ("extent", "background", "inclusion", *excitation, "points_per_node", "data_mesh", *law)
    given = section(given, "phantom", known, required=("extent", "background", *excitation))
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
    phantom = Phantom(
        extent=extent,
        model=material.model,
        **_true_law(given, material),
        thickness=material.thickness,
        background=positive(given["background"], "phantom.background"),
        inclusions=[_inclusion(given["inclusion"], dim)] if "inclusion" in given else [],
    )
    return _vibrating(phantom, given, material) if waves else phantom


def vibrates(given: Any) -> bool:
    return isinstance(given, Mapping) and "frequencies" in given


def _vibrating(phantom: Phantom, given: Mapping[str, Any], material: Material) -> Phantom:
    if (viscosity := number(given["viscosity"], "phantom.viscosity")) < 0:
        raise InputError("phantom.viscosity cannot be negative.")
    if any(inclusion.stiffening or inclusion.fibre_modulus for inclusion in phantom.inclusions):
        raise InputError("A vibrating phantom's inclusion takes no stiffening or fibre_modulus. Remove it.")
    return replace(phantom, density=positive(material.density, "material.density"), viscosity=viscosity)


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
    key, needed = "phantom.inclusion", ("centre", "radius", "modulus")
    weights = ("stiffening", "fibre_modulus")
    given = section(given, key, (*needed, *weights), required=needed)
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


def described_loads(given: Mapping[str, Any]) -> list[Any]:
    """The frequencies of a phantom that vibrates, or else its `Loading`s."""
    key = "frequencies" if vibrates(given) else "levels"
    values = listed(given[key], "loads") if is_list(given[key]) else [given[key]]
    if vibrates(given):
        if not values:
            raise InputError("phantom.frequencies must hold one or more frequencies in Hz, such as [50,70].")
        return [positive(value, "phantom.frequencies") for value in values]
    if (kind := given["loading"]) not in KINDS:
        raise InputError(f"phantom.loading cannot be {shown(kind)}. {suggestion(kind, KINDS)}")
    levels = [number(value, "phantom.levels") for value in values]
    if not levels or not all(levels):
        raise InputError("phantom.levels must hold one or more numbers other than zero, such as [0.3,1].")
    return [Loading(kind, level) for level in levels]
