"""Stiffness maps with intervals, and where the material law fails, from measured displacements."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from elastovi._version import __version__ as __version__

if TYPE_CHECKING:
    from elastovi._case.case import Boundary, Case, Load, Material
    from elastovi._case.file import load_case
    from elastovi._case.pictures import track
    from elastovi._errors import InputError
    from elastovi._inference.infer import infer
    from elastovi._inference.settings import Settings
    from elastovi._public import Result
    from elastovi._readers.static.displacements import read_displacements

__all__ = [
    "Boundary",
    "Case",
    "InputError",
    "Load",
    "Material",
    "Result",
    "Settings",
    "infer",
    "load_case",
    "read_displacements",
    "track",
]

# Names load on first use, so that reading a file or a result does not wait for torch.
_HOMES = {
    "Boundary": "_case.case",
    "Case": "_case.case",
    "InputError": "_errors",
    "Load": "_case.case",
    "Material": "_case.case",
    "Result": "_public",
    "Settings": "_inference.settings",
    "infer": "_inference.infer",
    "load_case": "_case.file",
    "read_displacements": "_readers.static.displacements",
    "track": "_case.pictures",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'elastovi' has no attribute {name!r}")
    return getattr(import_module(f"elastovi.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
