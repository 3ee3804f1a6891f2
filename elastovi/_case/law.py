"""The keys of the material section that choose the law and give its constants."""

from collections.abc import Mapping
from typing import Any

from elastovi._case.case import Material
from elastovi._case.values import is_list, keyword, number, section, shown
from elastovi._errors import InputError
from elastovi._laws import NAMES, variants
from elastovi._laws.law import Law
from elastovi._readers.messages import suggestion

_HINTS = {"transverse_ratio": " The modulus is that of the stiff axis: turn the angle by 90 degrees."}
_SMALL_STRAIN = ("linear", "orthotropic")


def may_be_finite(material: Material) -> bool:
    return material.law not in _SMALL_STRAIN


def checked_law(given: Mapping[str, Any], model: str) -> dict[str, Any]:
    """`law`, `poisson`, `constants` and `maps` in one plain form. A constant that is `auto` is left out."""
    law, typed = given.get("law", "linear"), given.get("constants", {})
    if not callable(law) and (law := keyword(law)) not in (*NAMES, "auto"):
        raise InputError(f"material.law cannot be {shown(given['law'])}. {suggestion(law, (*NAMES, 'auto'))}")
    if not isinstance(typed, Mapping):
        raise InputError(f"material.constants must be a mapping, such as {{angle: 30}}; got {shown(typed)}.")
    if "poisson" in typed:
        raise InputError("give the Poisson ratio as material.poisson, not among material.constants.")
    poisson = given.get("poisson", "auto")
    poisson = "auto" if keyword(poisson) == "auto" else number(poisson, "material.poisson")
    if law != "orthotropic":
        _check_isotropic(poisson, model)
    constants, names = {}, ["poisson"]
    if law not in ("linear", "auto"):  # those need no torch
        constants = _checked_constants(variants(law), model, typed)
        if not (forms := variants(law, constants)):
            raise InputError(
                f"material.constants contradict each other: no form of {law} has {', '.join(constants)}."
            )
        names = list(forms[0].constants_in(model))
    elif typed:
        raise InputError(
            f"law: {law} takes no constant '{next(iter(typed))}'. Name the law in material.law, or remove it."
        )
    maps = _checked_maps(given.get("maps", ()), names)
    if "modulus" in given:
        known = constants | {"poisson": poisson}
        _check_forward(law, [name for name in names if known.get(name, "auto") == "auto"], maps)
    return {"law": law, "poisson": poisson, "constants": constants or None, "maps": maps}


def _check_isotropic(poisson: float | str, model: str) -> None:
    if poisson == 0.5 and model != "plane_stress":
        raise InputError(f"material.poisson must be below 0.5 for {model}. For soft tissue try 0.49.")
    if not isinstance(poisson, str) and not -1 < poisson <= 0.5:
        raise InputError(f"material.poisson must lie between -1 and 0.5; got {poisson:g}.")


def _check_forward(law: Any, unknown: list[str], maps: tuple[str, ...]) -> None:
    if law == "auto" or maps:
        key = "material.maps" if maps else "law: auto"
        raise InputError(f"{key} needs data, but material.modulus makes this a forward problem. Remove one.")
    if unknown:
        key = unknown[0] if unknown[0] == "poisson" else f"constants.{unknown[0]}"
        raise InputError(f"material.{key} is missing. A forward problem has no data to learn it from.")


def _checked_constants(forms: list[Law], model: str, typed: Mapping[str, Any]) -> dict[str, Any]:
    every = {name: one for form in forms for name, one in form.constants.items() if name != "poisson"}
    used = {name: one for name, one in every.items() if model in one.models}
    if idle := [name for name in typed if name in every and name not in used]:
        raise InputError(f"material.constants.{idle[0]} has no effect in {model}. Remove it.")
    constants: dict[str, Any] = {}
    for name, value in section(typed, "material.constants", [*used, *forms[0].options]).items():
        key = f"material.constants.{name}"
        if keyword(value) == "auto":
            continue
        if name not in used:
            choices = {str(form.options[name]): form.options[name] for form in forms}
            if keyword(value) not in choices:
                raise InputError(f"{key} cannot be {shown(value)}. {suggestion(value, choices)}")
            constants[name] = choices[keyword(value)]
            continue
        constants[name], least, most = number(value, key), used[name].least, used[name].most
        if not least <= constants[name] <= most:
            span = "above zero" if most > 1e100 else f"between {least:g} and {most:g}"
            raise InputError(f"{key} must lie {span}; got {value:g}.{_HINTS.get(name, '')}")
    return constants


def _checked_maps(maps: Any, names: list[str]) -> tuple[str, ...]:
    listed = [keyword(name) if name not in names else name for name in (maps if is_list(maps) else [maps])]
    for name in listed:
        if name not in names:
            raise InputError(f"material.maps: this law has no constant '{name}'. {suggestion(name, names)}")
    return tuple(dict.fromkeys(listed))
