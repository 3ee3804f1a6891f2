"""The files of a series, in order, from a list, a pattern or a folder."""

import glob
import os
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from elastovi._errors import InputError
from elastovi._readers.arrays.files import files_of
from elastovi._readers.kinds import suffix_of
from elastovi._readers.messages import some
from elastovi._readers.options import File, Source

Series = File | Iterable[Source] | Mapping[str, File | Iterable[File]]

_NOT_DATA = re.compile(r"\.(tiff?|png|jpe?g|bmp|pdf|md|ya?ml|z?raw)")


def list_sources(series: Series, notices: list[str]) -> list[Source]:
    """One source for each file of a series. A list keeps its order; other files come in natural order."""
    if isinstance(series, Mapping):
        files = {role: [files_of(one)[0] for one in list_sources(series[role], notices)] for role in series}
        count = max(map(len, files.values()), default=0)
        uneven = [role for role, own in files.items() if len(own) != count and (own[1:] or role[0] in "uv")]
        if not count or uneven:
            listing = ", ".join(f"{len(own)} of {role}" for role, own in files.items())
            raise InputError(f"Each component needs the same number of files; there are {listing or 'none'}.")
        return [{role: own[index % len(own)] for role, own in files.items()} for index in range(count)]
    if not isinstance(series, str | os.PathLike):
        sources = list(series) if isinstance(series, Iterable) else []
        if not sources:
            raise InputError(f"The frames must be a folder, a pattern, a file or a list, not {series!r}.")
        return sources
    path = Path(series)
    if os.path.isdir(path):
        return [*_in_order(_in_folder(path, notices), notices)]
    if os.path.exists(path) or not re.search(r"[*?[]", str(path)):
        return [path]
    return [*_in_order(_matching(path), notices)]


def _matching(pattern: Path) -> list[Path]:
    """The files that match. The part of the pattern that is an existing folder is taken as it is written."""
    root = next(parent for parent in pattern.parents if os.path.isdir(parent))
    rest = str(pattern.relative_to(root))
    for form in (rest.replace("[", "[[]"), rest):
        found = (root / name for name in glob.glob(form, root_dir=root, recursive=True))
        if files := [file for file in found if file.is_file() and not file.name.startswith("~$")]:
            return files
    raise InputError(f"{pattern} matches no file. Check the pattern and the folder.")


def _in_folder(folder: Path, notices: list[str]) -> list[Path]:
    """The largest set of files whose names differ only in their numbers."""
    try:
        files = [one for one in folder.iterdir() if one.is_file() and not one.name.startswith((".", "~$"))]
    except OSError as error:
        raise InputError(f"{folder} cannot be opened: {error.strerror}.") from None
    files = [file for file in files if not _NOT_DATA.fullmatch(suffix_of(file))]
    forms = {file: re.sub(r"\d+(\.\d+)*", "*", file.stem) + file.suffix for file in files}
    ranked = Counter(forms.values()).most_common()
    if not ranked:
        raise InputError(f"{folder} holds no data files.")
    if len(ranked) > 1 and 2 * ranked[1][1] > ranked[0][1]:
        raise InputError(
            f"{folder} holds files named in several ways ({ranked[0][0]}, {ranked[1][0]}). Give a pattern "
            "that matches the frames alone, or list them."
        )
    taken = [file for file, form in forms.items() if form == ranked[0][0]]
    if left := sorted(forms.keys() - set(taken)):
        grave = "Warning: t" if any(file.suffix == taken[0].suffix for file in left) else "T"
        named = some([file.name for file in left])
        notices.append(f"{grave}ook the {len(taken)} files named {ranked[0][0]} as frames, and not {named}.")
    return taken


def _in_order(files: list[Path], notices: list[str]) -> list[Path]:
    """The files in the order of the numbers in their names."""

    def key(file: Path, number: str = r"(\d+)") -> list[str | float]:
        pieces = re.split(number, str(file).casefold())
        return [float(piece) if index % 2 else piece for index, piece in enumerate(pieces)]

    ordered = sorted(sorted(files), key=key)
    if ordered != sorted(ordered, key=lambda file: key(file, r"(\d+(?:\.\d+)?)")):
        raise InputError(
            f"The order of files like {ordered[-1].name} depends on whether a dot in them marks decimals. "
            "List them in order."
        )
    columns = zip(*(key(file)[1::2] for file in ordered), strict=False)
    counters = [column for column in columns if len(set(column)) > 1]
    steps = np.diff(np.array(counters[0], dtype=float)).tolist() if len(counters) == 1 else []
    if steps and max(steps) > min(steps) and 2 * steps.count(min(steps)) >= len(steps):
        gap = next(index for index, step in enumerate(steps) if step > min(steps))
        notices.append(f"Warning: the numbering jumps from {ordered[gap].name} to {ordered[gap + 1].name}.")
    return ordered
