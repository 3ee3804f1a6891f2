"""Material laws at unit Young's modulus, one a file. They load on first use, since they need torch."""

from importlib import import_module

from elastovi._laws.law import Law

NAMES = ("linear", "orthotropic")


def law_named(name: str) -> Law:
    return import_module(f"elastovi._laws.{name}").LAW
