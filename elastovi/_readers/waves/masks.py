"""Which points are inside the specimen."""

import os
from collections.abc import Mapping
from pathlib import Path

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from elastovi._arrays import Floats, Mask
from elastovi._errors import InputError
from elastovi._readers.arrays.files import path_of
from elastovi._readers.arrays.opening import check_same_grid, file_arrays, only_array
from elastovi._readers.messages import naming, suggestion
from elastovi._readers.options import Options
from elastovi._readers.roles import unused_marks
from elastovi._readers.stored import Stored
from elastovi._readers.waves.finding import Found
from elastovi._readers.waves.offsets import joined


def marked(found: Found, table: bool, options: Options, folder: Path, notices: list[str]) -> dict[str, Mask]:
    """The masks that the file and the option give, by name. Each is true inside."""
    masks = {}
    for role in ("valid", "invalid"):
        if role in found.others:
            name, array = found.others[role]
            masks[name] = array.load() > 0 if role == "valid" else np.nan_to_num(array.load()) == 0
    unused = {name: array for key, (name, array) in found.others.items() if key[0] == "/" and array.size > 3}
    wanted = options.mask
    if wanted is None and not table:
        wanted = next((name for name in unused if name.lower() == "mask"), None)
    if wanted is None:
        notices += unused_marks(unused)
    if wanted is None or wanted is False:
        return masks
    if isinstance(wanted, str) and wanted in unused:
        name, numbers = wanted, unused[wanted].load()
    elif isinstance(wanted, str | os.PathLike | Mapping):
        name, numbers = _from_file(wanted, list(unused), found.first[1], folder)
    else:
        try:
            name, numbers = "`mask`", np.asarray(wanted, dtype=float).squeeze()
        except (TypeError, ValueError):
            raise InputError("`mask` must be an array, or name one or a file.") from None
    if (np.nan_to_num(numbers) % 1).any():
        notices.append(f"Warning: {name} holds fractions. Every point above zero was taken as inside.")
    return masks | {name: numbers > 0}


def _from_file(wanted: object, names: list[str], wave: Stored, folder: Path) -> tuple[str, Floats]:
    given = dict(wanted) if isinstance(wanted, Mapping) else {"file": wanted}
    if "file" not in given or given.keys() - {"file", "name"}:
        raise InputError("`mask` must be a name, a file, or both as in `mask: {file: FILE, name: NAME}`.")
    path = path_of(given["file"], folder)
    if not path.suffix and not path.exists():
        mend = suggestion(wanted, names) if names else ""
        raise InputError(f"`mask`: no array and no file is named {str(given['file'])!r}. {mend}".strip())
    with naming(path):
        arrays = file_arrays(path, Options(wave=True))
        name = only_array(arrays, given.get("name", "mask"), "the mask", "`mask: {file: FILE, name: NAME}`")
        check_same_grid([arrays[name]], [wave])
        return path.name, np.abs(arrays[name].load())


def _blank(size: Floats, places: np.ndarray, drop_zeros: bool | None) -> Mask:
    """Where a wave's (points,) size is zero for want of data. NaN marks points that are gone already.

    A clamped edge or a node is data: it is one point thick, and the wave falls towards it.
    """
    zero, moving = size == 0, size > 0
    if drop_zeros is not None or not zero.any() or not moving.any():
        return zero & (drop_zeros is not False)
    tree = KDTree(places[moving])
    distance, first = tree.query(places[zero])
    second = tree.query(2 * places[moving][first] - places[zero])[1]
    falls = size[moving][first].sum() < 0.9 * size[moving][second].sum()
    return zero & (not falls or distance.max() > 1.75 * distance.min())


def within(masks: Mapping[str, Mask], wanted: Mask, notices: list[str]) -> Mask:
    """The wanted entries that every mask allows. A mask covers the whole image, or the wanted slice."""
    inside = wanted.copy()
    sliced = wanted[ndimage.find_objects(wanted.astype(int))[0]].squeeze().shape
    for name, mask in masks.items():
        if mask.shape == wanted.squeeze().shape:
            inside &= mask.reshape(wanted.shape)
        elif mask.shape == sliced and mask.size == wanted.sum():
            inside[wanted] &= mask.ravel()
        else:
            raise InputError(
                f"the mask {name} has the shape {mask.shape}, but the wave {wanted.squeeze().shape}. "
                "Give it on the same grid, or give `mask: false`."
            )
        if not inside.any():
            raise InputError(f"the mask {name} leaves no point. It must be above zero inside the specimen.")
        notices.append(f"Kept {inside.sum():,} of {wanted.sum():,} points: those that {name} marks.")
    return inside


def without_blanks(
    parts: Mapping[str, np.ndarray], inside: Mask, positions: Floats, drop: bool | None, notices: list[str]
) -> dict[str, np.ndarray]:
    """(frequencies, components, offsets, *space) parts, with NaN where they are not data."""
    whole = joined(parts)
    sizes = np.abs(whole - whole[:, :, :1] if whole.shape[2] > 1 else whole).max(axis=2)
    if whole.shape[2] == 1 and "magnitude" in parts:
        sizes = np.abs(parts["magnitude"] + 0 * whole)[:, :, 0]
    sizes = np.where(inside, np.fmax.reduce(sizes, axis=1), np.nan).reshape(len(whole), -1)
    if not (sizes > 0).any(axis=1).all():
        raise InputError("it shows no motion: every value is zero, missing, or the same at all offsets.")
    places = positions if inside.ndim == 1 else np.indices(inside.shape).reshape(inside.ndim, -1).T
    blanks = np.array([_blank(size, places, drop) for size in sizes])
    gone = blanks | np.isnan(sizes)
    for count, text in (
        ((np.isnan(sizes).all(axis=0) & inside.ravel()).sum(), "Dropped {}: no value."),
        (blanks.any(axis=0).sum(), "Dropped {}: no motion at all. `drop_zeros: false` keeps them."),
        (
            ((sizes == 0) & ~blanks).any(axis=0).sum(),
            "Kept {} that are at rest. `drop_zeros: true` drops them.",
        ),
    ):
        notices += [text.format(f"{count:,} of {inside.sum():,} points")] * bool(count)
    gone = gone.reshape(len(whole), 1, 1, *inside.shape)
    return {part: np.where(gone, np.nan, array) for part, array in parts.items()}
