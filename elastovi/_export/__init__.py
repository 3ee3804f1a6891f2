"""A result as the input of a finite-element program."""

import warnings
from pathlib import Path

from elastovi._errors import InputError
from elastovi._export import abaqus, febio
from elastovi._export.model import SIGNATURE, model_of
from elastovi._result.record import Record

_FORMATS = {".inp": abaqus, ".feb": febio}


def export(result: Record, path: Path, load: int) -> None:
    """See `Result.export`."""
    if not (target := _FORMATS.get(path.suffix.lower())):
        raise InputError(f"Cannot export to {path}. End its name in .inp (Abaqus, CalculiX) or .feb (FEBio).")
    model = model_of(result, load, target.BODIES)
    if model.law not in target.LAWS:
        others = [f" Export to {suffix}." for suffix, other in _FORMATS.items() if model.law in other.LAWS]
        mend = "".join(others) or " Fit another law, or take the map from fields.vtu."
        raise InputError(f"The law {model.law} cannot be exported to {target.PROGRAM}.{mend}")
    text = target.text(model)
    try:
        if path.is_file() and (before := path.read_bytes()).strip() and SIGNATURE.encode() not in before:
            raise InputError(f"{path} exists, and is no earlier export. Choose another name, or delete it.")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="ascii")
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror or error}.") from error
    for caution in model.cautions:
        warnings.warn(caution, stacklevel=3)
