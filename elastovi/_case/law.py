"""The keys of the material section that choose the law and give its constants."""

from collections.abc import Mapping
from typing import Any

from elastovi._case.values import keyword, number, section, shown, suggestion
from elastovi._errors import InputError
from elastovi._laws import NAMES, law_named
from elastovi._laws.law import Law

_HINTS = {"transverse_ratio": " The modulus is that of the stiff axis: turn the angle by 90 degrees."}


def checked_law(given: Mapping[str, Any], model: str) -> dict[str, Any]:
    """`law`, `poisson` and `constants` in one plain form. A constant that is `auto` is left out."""
    name = keyword(given.get("law", "linear"))
    if name not in NAMES:
        raise InputError(f"material.law cannot be {shown(given['law'])}. {suggestion(name, NAMES)}")
    typed = given.get("constants", {})
    if not isinstance(typed, Mapping):
        raise InputError(f"material.constants must be a mapping, such as {{angle: 30}}; got {shown(typed)}.")
    if "poisson" in typed:
        raise InputError("give the Poisson ratio as material.poisson, not among material.constants.")
    poisson, constants, unknown = given.get("poisson", "auto"), {}, []
    if keyword(poisson) == "auto":
        poisson, unknown = "auto", ["material.poisson"]
    else:
        poisson = number(poisson, "material.poisson")
    if name == "linear":  # needs no torch
        if typed:
            raise InputError(
                f"the linear law has no constant '{next(iter(typed))}'. Set material.law, or remove it."
            )
        _check_isotropic(poisson, model)
    else:
        law = law_named(name)
        constants = _checked_constants(law, model, typed)
        known = {"poisson", *constants}
        unknown += [f"material.constants.{key}" for key in law.constants_in(model) if key not in known]
        if law.isotropic:
            _check_isotropic(poisson, model)
    if unknown and "modulus" in given:
        raise InputError(f"{unknown[0]} is missing. A forward problem has no data to learn it from: add it.")
    return {"law": name, "poisson": poisson, "constants": constants or None}


def _check_isotropic(poisson: float | str, model: str) -> None:
    if poisson == 0.5 and model != "plane_stress":
        raise InputError(f"material.poisson must be below 0.5 for {model}. For soft tissue try 0.49.")
    if not isinstance(poisson, str) and not -1 < poisson <= 0.5:
        raise InputError(f"material.poisson must lie between -1 and 0.5; got {poisson:g}.")


def _checked_constants(law: Law, model: str, typed: Mapping[str, Any]) -> dict[str, float]:
    used, constants = law.constants_in(model), {}
    if idle := [name for name in typed if name in law.constants and name not in used]:
        raise InputError(f"material.constants.{idle[0]} has no effect in {model}. Remove it.")
    for name, value in section(
        typed, "material.constants", [name for name in used if name != "poisson"]
    ).items():
        if keyword(value) == "auto":
            continue
        key, least, most = f"material.constants.{name}", used[name].least, used[name].most
        constants[name] = number(value, key)
        if not least <= constants[name] <= most:
            raise InputError(
                f"{key} must lie between {least:g} and {most:g}; got {value:g}.{_HINTS.get(name, '')}"
            )
    return constants
