"""Which points are inside the specimen."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from elastovi._arrays import Floats, Mask
from elastovi._errors import InputError
from elastovi._readers.arrays.files import path_of
from elastovi._readers.arrays.opening import check_same_grid, file_arrays, only_array
from elastovi._readers.formats.containers import ARRAY_SUFFIXES
from elastovi._readers.kinds import suffix_of
from elastovi._readers.messages import naming, suggestion
from elastovi._readers.options import Options
from elastovi._readers.roles import as_mark, unused_notices
from elastovi._readers.stored import Stored
from elastovi._readers.units import split_unit
from elastovi._readers.waves.finding import Found
from elastovi._readers.waves.offsets import joined

# The Laplacian over the value, in voxels. Its lower quartile, which wraps hardly move, is about 2 for noise.
_NOISY = 1.2


def marked(
    found: Found, table: bool, axes: str, wave: np.ndarray, options: Options, folder: Path, notices: list[str]
) -> dict[str, Mask]:
    """The masks that the file and the option give, by name. Each is true inside.

    Args:
        wave: (components, *space) one picture of the wanted slice or volume.
    """
    masks = {}
    for role in ("valid", "invalid"):
        if role in found.others:
            name, array = found.others[role]
            marks = as_mark(name, array.load())
            masks[name] = marks > 0 if role == "valid" else np.nan_to_num(marks) == 0
    unused = {name: array for key, (name, array) in found.others.items() if key[0] == "/" and array.size > 3}
    wanted = options.mask
    name = "mask" if wanted is None and not table else wanted if isinstance(wanted, str) else ""
    named = [own for own in unused if name.lower() in (own.lower(), split_unit(own)[0].lower())]
    others = [own for own in unused if own not in named[:1]]
    notices += unused_notices(others, others if named or wanted is not None else [])
    if named:
        name, numbers = named[0], unused[named[0]].load()
    elif wanted is None or wanted is False:
        return masks
    elif isinstance(wanted, str | os.PathLike | Mapping):
        path, numbers, in_doubt = _from_file(wanted, list(unused), found.first[1], axes, folder, notices)
        name, numbers = path.name, _upright(numbers, wave, path, notices) if in_doubt else numbers
    else:
        try:
            name, numbers = "`mask`", np.asarray(wanted, dtype=float).squeeze()
        except (TypeError, ValueError):
            raise InputError("`mask` must be an array, or name one or a file.") from None
    if (np.nan_to_num(numbers) % 1).any():
        notices.append(f"Warning: {name} holds fractions. Every point above zero was taken as inside.")
    return masks | {name: numbers > 0}


def _from_file(
    wanted: object, names: list[str], wave: Stored, axes: str, folder: Path, notices: list[str]
) -> tuple[Path, Floats, bool]:
    """The file, its numbers, and whether those fit the wave either way round."""
    given = dict(wanted) if isinstance(wanted, Mapping) else {"file": wanted}
    if "file" not in given or given.keys() - {"file", "name", "axes"}:
        raise InputError("`mask` must be a name, a file, or like `{file: FILE, name: NAME, axes: yx}`.")
    path = path_of(given["file"], folder)
    if not path.suffix and not path.exists():
        mend = suggestion(wanted, names) if names else ""
        raise InputError(f"`mask`: no array and no file is named {str(given['file'])!r}. {mend}".strip())
    with naming(path):
        arrays = file_arrays(path, Options(wave=True), notices)
        name = only_array(arrays, given.get("name", "mask"), "the mask", "`mask: {file: FILE, name: NAME}`")
        check_same_grid([arrays[name]], [wave])
        numbers = np.abs(arrays[name].load())
        if own := str(given.get("axes", "")).lower():
            if len({*own} & {*axes}) != len(own) or len(own) != numbers.ndim:
                raise InputError(f"the mask's `axes` do not fit its shape {numbers.shape} and {axes}.")
            return path, numbers.transpose([own.index(letter) for letter in axes if letter in own]), False
        lopsided = numbers.shape == numbers.T.shape and ((numbers > 0) != (numbers.T > 0)).any()
        return path, numbers, lopsided and bool(wave.image) != bool(arrays[name].image)


def _upright(mask: Floats, wave: np.ndarray, path: Path, notices: list[str]) -> Floats:
    """The mask or its transpose, whichever leaves out noise or blanks. Else an array stays as it is."""
    mend = "Give `mask: {file: FILE, axes: yx}` if x runs along its rows as in a picture, or else `axes: xy`."
    kept = swapped = 0.0
    if wave[0].squeeze().shape == mask.shape:
        bends = sum(np.abs(ndimage.laplace(one.squeeze())) for one in wave)
        sizes = np.abs(wave).sum(axis=0).squeeze()
        roughness = np.fmin(bends / np.where(sizes > 0, sizes, np.nan), 10 * _NOISY)
        kept, swapped = (np.quantile(roughness[(one > 0) & ~(one.T > 0)], 0.25) for one in (mask, mask.T))
    if kept > max(_NOISY, 3 * swapped):
        notices.append(f"Warning: transposed {path.name}, which as it stands keeps noise. {mend}")
        return mask.T
    if swapped <= max(_NOISY, 3 * kept) and suffix_of(path) not in ARRAY_SUFFIXES:
        raise InputError(f"the mask {path.name} fits the wave either way round. {mend}")
    notices.append(f"Took {path.name} as indexed like the wave, though it fits either way round. {mend}")
    return mask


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
                "Give it on the same grid, or its `axes` beside its `file`, or `mask: false`."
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
    counts: dict[str, Any] = {"Dropped {}: no value.": np.isnan(sizes).all(axis=0) & inside.ravel()}
    counts["Dropped {}: no motion at all. `drop_zeros: false` keeps them."] = blanks.any(axis=0)
    counts["Kept {} that are at rest. `drop_zeros: true` drops them."] = ((sizes == 0) & ~blanks).any(axis=0)
    for text, points in counts.items():
        notices += [text.format(f"{points.sum():,} of {inside.sum():,} points")] * bool(points.any())
    gone = gone.reshape(len(whole), 1, 1, *inside.shape)
    return {part: np.where(gone, np.nan, array) for part, array in parts.items()}
