"""Pictures as displacements: `track`, and the `images` of a load."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from elastovi._arrays import Floats
from elastovi._case.values import components, is_list, keyword, positive, section, shown
from elastovi._errors import InputError
from elastovi._readers.messages import blaming
from elastovi._readers.static.displacements import Displacements
from elastovi._readers.static.pictures import pages
from elastovi._readers.units import PIXEL
from elastovi._tracking.tracks import Tracks

_KEYS = ("reference", "deformed", "mask", "pixel_size", "kind")


def track(
    reference: Any, deformed: Any, mask: Any = None, pixel_size: Any = 1.0, *, kind: str = "optical"
) -> Displacements:
    """Find the displacements between pictures of a speckled specimen. y runs up, from 0 at the last row.

    Args:
        reference, deformed: PNG, TIFF, BMP or JPEG files, or arrays. If `deformed` is a list, a pattern or
            a stack, the values are (pictures, points, 2), and NaN where a point was lost.
        mask: the same, not zero inside. By default the specimen is found in the pictures.
        pixel_size: a length, or one along x and one along y.
        kind: `rf` for ultrasound lines, one a column.
    """
    given = reference, deformed, mask, None if np.array_equal(pixel_size, 1) else pixel_size, kind
    return _tracked(dict(zip(_KEYS, given, strict=True)), "", Path(), None)[0]


def from_images(entry: dict[str, Any], key: str, dim: int, folder: Path) -> tuple[Displacements, list[str]]:
    """A load's field, and the names of any frames. In `entry`, a window and tracks replace the images."""
    if other := [name for name in ("data", "frames", "points", "values", "frequency") if name in entry]:
        raise InputError(f"{key} has both images and {other[0]}. Keep one.")
    if dim != 2:
        raise InputError(f"{key}.images show a plane, but material.model is solid. Choose a plane model.")
    window = entry.get("window", "auto")
    window = None if keyword(window) == "auto" else tuple(_pair(window, f"{key}.window"))
    field, names, tracks = _tracked(entry.pop("images"), f"{key}.images", folder, window)
    entry |= {"window": tuple(tracks.window), "_tracks": tracks}
    return (replace(field, values=tracks.values), names) if names[1:] or "forces" in entry else (field, [])


def _tracked(images: Any, key: str, folder: Path, window: Any) -> tuple[Displacements, list[str], Tracks]:
    from elastovi._tracking.tracker import tracked  # slow to import

    given, notices = section(images, key, _KEYS, _KEYS[:2]), list[str]()
    with blaming(key):
        size, kind = _pair(given.get("pixel_size", 1), "pixel_size"), keyword(given.get("kind", "optical"))
        if kind not in ("optical", "rf"):
            raise InputError(f"kind must be optical or rf; got {shown(given['kind'])}.")
        read = {name: pages(given[name], name, folder, notices) for name in _KEYS[:3] if name in given}
        first, series, reference = read["reference"], read["deformed"], read["reference"][0].grey()
        notices += [f"The reference is the first of {len(first)} pictures."] * (len(first) > 1)
        mask = read["mask"][0].grey(reference.shape) != 0 if "mask" in read else None
        if mask is not None and not mask.any():
            raise InputError(f"{read['mask'][0].name} is zero everywhere. A mask is not zero inside.")
        readers = [partial(page.grey, reference.shape) for page in series]
        with blaming(f"{first[0].name} and {series[len(series) // 2].name}"):
            found = tracked(reference, readers, mask, size, kind == "rf", window, fitted=bool(key))
    (wide, high), (x, y) = found.window / size, np.sqrt(np.median(found.variances, axis=0)) / size
    notices.append(
        f"Tracked {len(found.points):,} points in windows of {wide:.0f} by {high:.0f} pixels, to about "
        f"{x:.2g} pixel in x and {y:.2g} in y. Holes in the outline: {len(found.loops) - 1}."
    )
    if (lost := found.lost.max()) > 0.02:
        notices.append(
            f"{'Warning: ' * int(lost > 0.2)}{100 * lost:.0f} % of the points did not match in "
            f"{series[found.lost.argmax()].name}. Look for glare, lost paint, or parts that leave the view."
        )
    values, unit = found.values if series[1:] else found.values[0], None if "pixel_size" in given else PIXEL
    return Displacements(found.points, values, tuple(notices), unit), [page.name for page in series], found


def _pair(value: Any, key: str) -> Floats:
    return np.array(components(value, key, 2, positive) if is_list(value) else [positive(value, key)] * 2)
