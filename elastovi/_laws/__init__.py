"""Material laws at unit Young's modulus, one a file. They load on first use, since they need torch."""

from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any

from elastovi._laws.law import Law

# In the order in which `law: auto` tries them.
NAMES = (
    "linear",
    "orthotropic",
    "neo_hookean",
    "mooney_rivlin",
    "veronda_westmann",
    "holzapfel",
    "ramberg_osgood",
)


def variants(law: str | Callable[..., Any], given: Mapping[str, Any] | None = None) -> list[Law]:
    """The forms of a law, or of a user's strain energy, that agree with the given constants."""
    if callable(law):
        return [import_module("elastovi._laws.own").own_law(law)]
    forms: list[Law] = list(import_module(f"elastovi._laws.{law}").LAWS)
    given = given or {}
    return [
        form
        for form in forms
        if all(form.options.get(name, value) == value for name, value in given.items())
        and given.keys() <= {*form.options, *form.constants, "poisson"}
    ]


def law_named(name: str) -> Law:
    """Its first form."""
    return variants(name)[0]
