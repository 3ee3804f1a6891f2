"""What runs along each axis of a wave's array."""

from collections.abc import Iterator
from itertools import permutations

import numpy as np

from elastovi._errors import InputError
from elastovi._readers.names import meaning, split_part, squashed
from elastovi._readers.options import LETTERS, Options
from elastovi._readers.reading import POSITIONS
from elastovi._readers.waves.finding import Found

EXTRA = "fct"


def spatial(axes: str) -> str:
    return "".join(letter for letter in axes if letter not in EXTRA)


def arranged(array: np.ndarray, axes: str) -> np.ndarray:
    """(frequencies, components, offsets, *space), with the spatial axes in the file's order."""
    axes += "".join(letter for letter in EXTRA if letter not in axes)
    array = array.reshape(array.shape + (1,) * (len(axes) - array.ndim))
    return array.transpose([axes.index(letter) for letter in EXTRA + spatial(axes)])


def bioqic_axes(found: Found) -> str | None:
    """Row, column, slice, time, component, frequency. MATLAB leaves out last axes of length 1."""
    name, array = found.first
    if not array.from_matlab or "" not in found.waves:
        return None
    if squashed(split_part(name)[0]) == "uft":
        return "yxzcf"
    described = "frequency" in found.others and "/dx_m" in found.others
    stack = "phase" in found.waves[""] or name.startswith("cube")
    return "yxztcf" if len(array.written) == 6 or (described and stack and len(array.written) > 3) else None


def find_axes(found: Found, options: Options, notices: list[str]) -> str:
    """A letter for each axis that is longer than 1."""
    (name, array), image = found.first, found.image
    stated = options.axes or bioqic_axes(found) or (_image_axes(found, options) if image else None)
    if not stated:
        return _only_fit(found, options, notices)
    stated = stated.replace("p", "xyz"[: image.dim]) if image else stated
    if image and not stated.startswith(spatial("xyz"[: len(spatial(stated))])):
        raise InputError("`axes` of an image file begins with xy or xyz, since its affine places those.")
    if not options.axes and (len(stated) > 3 or not image):
        notices.append(f"Took the axes of {name} {array.written} as {stated}. Give `axes` if they are not.")
    written = array.written + (1,) * (len(stated) - len(array.written)) * (array.from_matlab or bool(image))
    skips = image and 1 in array.written[: len(spatial(stated))]
    if len(stated) == array.ndim and options.axes and not skips:
        return stated
    if len(stated) != len(written) and not (image and set(written[len(stated) :]) == {1}):
        raise InputError(f"`axes: {stated}` does not fit {name}, of shape {array.written}; {LETTERS}.")
    return "".join(letter for letter, length in zip(stated, written, strict=False) if length > 1)


def _image_axes(found: Found, options: Options) -> str:
    """NIfTI has time fourth and components fifth, but the fourth is used for anything."""
    name, array = found.first
    parts, beyond = next(iter(found.waves.values())), array.written[3:]
    is_stack = array.kind != "complex" and "im" not in parts
    no_offsets = array.image and not array.image.header and (not is_stack or beyond == (2,))
    if no_offsets and beyond in ((2,), (3,), listed := (len(options.frequencies or ()),)):
        return "xyzf" if beyond == listed else "xyzc"
    unclear = beyond and beyond[0] > 1 and (not is_stack or (beyond[0] <= 3 and "phase" not in parts))
    if len(beyond) > 2 or unclear:
        raise InputError(
            f"cannot tell what the axes of {name}, of shape {array.written}, hold. Give `axes`, such as "
            f"xyzc, xyzt or xyztcf; {LETTERS}."
        )
    return "xyztc"[: len(array.written)]


def _only_fit(found: Found, options: Options, notices: list[str]) -> str:
    name, array = found.first
    fits = list(dict.fromkeys(_fits(found, options)))
    usual = [axes for axes in fits if spatial(axes) in ("p", "yx", "zyx")]
    fits = usual or fits
    if len(fits) == 1:
        placed = "x" in found.others and found.others["x"][1].shape == array.shape
        if not placed:
            notices.append(f"Took the axes of {name} {array.shape} as {fits[0]}. Give `axes` if not.")
        return fits[0]
    if not found.others.keys() >= {"x", "y"} and not options.spacing:
        raise InputError(
            f"{name}, of shape {array.shape}, has no positions. Name x and y with `columns`, or give the "
            "steps of an image, as in `spacing: [1.5, 1.5]`."
        )
    example = " or ".join(fits[:4]) or "yxt, yxc or zyxf"
    raise InputError(
        f"cannot tell what the axes of {name}, of shape {array.shape}, hold. Give `axes`, such as {example}; "
        f"{LETTERS}."
    )


def _fits(found: Found, options: Options) -> Iterator[str]:
    """The orders of axes that agree with the coordinates, the names and the options."""
    name, array = found.first
    parts = next(iter(found.waves.values()))
    places = [found.others[role][1].shape for role in POSITIONS if role in found.others]
    listed = found.others.get("frequency")
    counts = {len(options.frequencies or ()), listed[1].size if listed else 0}
    spaces = _spaces(found, options)
    is_vector = bool(meaning(split_part(name)[0])) or spaces == ["p"]
    allowed = {
        "f": lambda length: length in counts,
        "c": lambda length: "" in found.waves and (length == len(options.components or ()) or length <= 3),
        "t": lambda length: length >= 3 and array.kind != "complex" and "im" not in parts,
    }
    for space in spaces:
        for axes in map("".join, permutations(space + EXTRA, min(array.ndim, 7))):
            lengths = dict(zip(axes, array.shape, strict=False))
            if len(axes) < array.ndim or len(spatial(axes)) < len(space):
                continue
            if places and len(places[0]) == 1:
                placed = [(lengths[letter],) for letter in (space if space != "p" else "p" * len(places))]
                fitting = placed == places
            else:
                fitting = not places or tuple(lengths[letter] for letter in spatial(axes)) == places[0]
            if fitting and all(allowed[letter](lengths[letter]) for letter in EXTRA if letter in axes):
                yield axes
                if "c" in axes and "f" not in axes and not is_vector and not options.components:
                    yield axes.replace("c", "f")


def _spaces(found: Found, options: Options) -> list[str]:
    """The sets of spatial axes that the coordinates or the spacing allow."""
    places = [found.others[role][1] for role in POSITIONS if role in found.others]
    if len(places) > 1 and places[0].ndim > 1:
        return ["xyz"[: places[0].ndim]]
    if len(places) > 1:
        # The coordinates of an image rise or fall, which those of a list do only if it is a line.
        ordered = all(len(np.unique(np.sign(np.diff(place.load().real)))) == 1 for place in places)
        return ["xyz"[: len(places)]] if ordered and found.first[1].ndim > 1 else ["p"]
    count = len(options.spacing or ())
    if count == 1:
        return ["xyz"] if options.dim == 3 or options.slice else ["xy", "xyz"]
    return ["xyz"[:count]] if count else []
