"""The synthetic case that an experiment's configuration describes."""

from collections.abc import Mapping
from dataclasses import asdict, fields, replace
from math import factorial, prod
from typing import Any

from elastovi._case.case import Case, Material
from elastovi._case.load import listed
from elastovi._case.material import checked_material
from elastovi._case.memory import require_memory
from elastovi._case.overrides import overridden
from elastovi._case.validation import checked_case
from elastovi._case.values import positive, section, shown
from elastovi._cli.phantom import described_loads, described_phantom, vibrates
from elastovi._errors import InputError
from elastovi._simulation import Phantom, Truth, forward_case, simulate, simulate_waves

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
    phantom, waves = described_phantom(config["phantom"], material, mesh), vibrates(config["phantom"])
    loadings = described_loads(config["phantom"])
    size = _size(mesh["size"], "mesh.size", phantom, len(loadings))
    if forward and config["material"].get("modulus") is not None:
        phantom = replace(phantom, background=positive(material.modulus, "material.modulus"), inclusions=())
    if forward:
        case, truth = forward_case(phantom, loadings, mesh=size, seed=config["seed"])
    else:
        simulator: Any = simulate_waves if waves else simulate
        measuring = _measuring(config, phantom, waves)
        case, truth = simulator(phantom, loadings, mesh=size, seed=config["seed"], **measuring)
    material, loads = replace(material, modulus=case.material.modulus), _loads(case, overrides)
    sought, units = config.get("model_error", True), config.get("units") or {}
    typed = {key: value for key, value in overrides.items() if key.partition(".")[0] == "regions"}
    regions = overridden({}, typed).get("regions") if typed else config.get("regions")
    case = replace(case, material=material, loads=loads, regions=regions or (), group=config.get("group"))
    case = checked_case(replace(case, model_error=sought, units=units))
    if not forward and not waves and case.model_error and len(case.loads) == 1:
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


def _size(value: Any, key: str, phantom: Phantom, loads: int) -> float:
    size = positive(value, key)
    elements = factorial(phantom.dim) * prod(length / size for length in phantom.extent)
    require_memory(elements, loads, phantom.dim, size if key == "mesh.size" else None)
    return size


def _measuring(config: Mapping[str, Any], phantom: Phantom, waves: bool) -> dict[str, Any]:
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
    if waves and data_mesh == "same":
        raise InputError("Waves need a mesh of their own. For phantom.data_mesh, give finer or a spacing.")
    if waves and (not isinstance(units := config.get("units"), Mapping) or units.get("length") != "mm"):
        raise InputError("A vibrating phantom is described in millimetres, so units.length must be mm.")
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
            f"phantom.{'frequencies' if case.loads[0].frequency else 'levels'} sets their number."
        )
    loads = []
    for index, (entry, load) in enumerate(zip(changed, case.loads, strict=True)):
        entry = section(entry, f"loads.{index}", ("noise", "boundary", "data"))
        if "data" in entry:
            raise InputError(f"An experiment makes its own data, so loads.{index}.data needs a case file.")
        if load.points is None and entry.get("noise", "auto") != "auto":
            raise InputError(f"loads.{index}.noise has no effect in a forward problem. Remove it.")
        loads.append({**entry, "points": load.points, "values": load.values, "frequency": load.frequency})
    return loads
