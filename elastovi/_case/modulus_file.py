"""The modulus of a forward problem, from a file."""

import re
from pathlib import Path

from elastovi._arrays import Floats
from elastovi._case.values import AXES
from elastovi._errors import InputError
from elastovi._readers.formats.containers import ARRAY_SUFFIXES, list_arrays
from elastovi._readers.messages import blaming
from elastovi._readers.tables.cells import is_comment
from elastovi._readers.tables.matrix import read_matrix
from elastovi._readers.text import read_text

_NUMBERS = re.compile(r'\s*"?([-+\u2212]?[.,]?\d|nan\b)|[^#%]*\d[,;\t] *[-+]?\d', re.IGNORECASE)
_UNIT = re.compile(r"\s*[\[(][^\])]*[\])]")


def read_modulus(path: Path) -> Floats:
    """(elements,) values, or (samples, dim + 1) rows of position and value."""
    with blaming(path):
        if path.suffix.lower() not in ARRAY_SUFFIXES:
            return _from_text(read_text(path))
        arrays = {name: one for name, one in list_arrays(path).items() if one.kind not in ("text", "complex")}
        names = [name for name in arrays if name.lower() in ("modulus", "e")] or list(arrays)
        if len(names) != 1 or arrays[names[0]].frames:
            listing = ", ".join(f"{name} {arrays[name].described}" for name in names) or "no real array"
            raise InputError(f"it holds {listing}. Save one plain array, or name it 'modulus'.")
        return arrays[names[0]].load()


def _from_text(text: str) -> Floats:
    lines = [line if line.strip(" \t,;") else "" for line in text.split("\n")]
    start = next((index for index, line in enumerate(lines) if _NUMBERS.match(line)), None)
    if start is None:
        raise InputError("it holds no numbers. Write one value a line, or rows of x, y, modulus.")
    table = read_matrix("\n" * start + "\n".join(lines[start:]), None)
    header = next((line for line in reversed(lines[:start]) if line.strip()), "")
    if table.ndim < 2 or not header:
        return table
    bare = _UNIT.sub("", header).strip("#%/ ").lower()
    names = [name.strip('" ') for name in re.split(r"[,;\t]" if re.search(r"[,;\t]", bare) else r"\s+", bare)]
    roles = [re.split(r"[\W_]", name)[0] for name in names]
    axes = AXES[: table.shape[1] - 1]
    if len(roles) == table.shape[1] and all(roles.count(axis) == 1 for axis in axes):
        order = [roles.index(axis) for axis in axes]
        return table[:, order + [column for column in range(len(roles)) if column not in order]]
    if is_comment(header) or len(roles) != table.shape[1]:
        return table
    raise InputError(f"cannot tell its columns ({', '.join(names)}). Name them x, y, any z, and modulus.")
