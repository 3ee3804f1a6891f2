"""A label image: whole numbers on a grid, each of which marks a region."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy.ndimage import find_objects, map_coordinates

from elastovi._arrays import Floats
from elastovi._errors import InputError
from elastovi._readers.arrays.opening import file_arrays, only_array
from elastovi._readers.formats.containers import parsing
from elastovi._readers.kinds import suffix_of
from elastovi._readers.options import Options
from elastovi._readers.stored import Image
from elastovi._readers.text import read_bytes
from elastovi._readers.units import ratio
from elastovi._regions import Holds

_PICTURES = (".png", ".tif", ".tiff", ".bmp", ".gif")


@dataclass(frozen=True, eq=False)
class Labels:
    """Numbers with one axis for each dimension, and `to_points` (dim, dim + 1) from their indices."""

    numbers: np.ndarray
    to_points: Floats

    def region(self, labels: Sequence[int]) -> Holds:
        """That of these labels, or with none of all but 0. Its outline cuts the pixels' corners."""
        marked = (np.isin(self.numbers, labels) if labels else self.numbers != 0).astype(np.uint8)
        inverse, origin = np.linalg.inv(self.to_points[:, :-1]), self.to_points[:, -1]
        return lambda at: map_coordinates(marked, inverse @ (at - origin).T, float, 1, "grid-constant") >= 0.5


def read_labels(
    entry: Mapping[str, Any], dim: int, unit: str | None, wave: Mapping[str, Any], notices: Sequence[str]
) -> Labels:
    """An entry's `labels`, placed by its `pixel_size` and `origin`, on the wave's grid, or by their affine.

    Args:
        unit: that of the case's lengths.
        wave: the grid of a wave that was read from an image; or empty.
        notices: the case's, which say if the data's positions were turned into ITK's axes.
    """
    numbers, image, picture = _opened(entry["labels"])
    if numbers.dtype.kind not in "biuf" or not np.isfinite(numbers).all() or (numbers * 1.0 % 1).any():
        raise InputError("labels must be whole numbers. Save the segmentation, and not the image itself.")
    same = wave and numbers.squeeze().shape == np.squeeze(wave["mask"]).shape and not picture
    if "pixel_size" in entry:
        if image or numbers.ndim != dim:
            cause = "has positions of its own" if image else f"has {numbers.ndim} axes, and the model {dim}"
            raise InputError(f"pixel_size does not suit labels, which {cause}.")
        numbers = numbers[::-1].T if dim == 2 else numbers
        matrix = np.c_[np.eye(dim) * entry["pixel_size"], entry.get("origin", np.zeros(dim))]
    elif same and (not image or np.allclose(image.to_points, wave.get("nifti_affine", image.to_points)[:3])):
        (used,), matrix = find_objects(wave["mask"].astype(int)), wave["to_points"]
        matrix = np.c_[matrix[:, :-1], matrix @ [*(one.start for one in used), 1]]
        numbers = numbers.reshape(wave["mask"].shape)[used]
    elif image:
        lps = image.header and any("(LPS)" in notice for notice in notices)
        factor = np.nan_to_num(ratio(image.unit, unit), nan=1.0)
        matrix = (image.to_points * ([[-1], [-1], [1]] if lps else 1) * factor)[:dim]
        numbers = numbers.reshape((*numbers.shape, 1)[:3]) if np.prod(numbers.shape[3:]) == 1 else numbers
    else:
        raise InputError("labels has no positions of its own. Give its pixel_size, in the case's unit.")
    numbers, axes = numbers.squeeze(), np.flatnonzero(np.array(numbers.shape) > 1)
    if numbers.ndim != dim or axes[-1] > 2 or np.linalg.matrix_rank(matrix[:, axes]) < dim:
        wanted = "one slice in the x-y plane" if dim == 2 else "a volume"
        raise InputError(f"labels has the shape {numbers.shape}, but this model needs {wanted}.")
    return Labels(numbers, matrix[:, [*axes, -1]])


def _opened(source: Any) -> tuple[np.ndarray, Image | None, bool]:
    """The numbers, their place if the file has one, and whether it is a picture."""
    if not isinstance(source, str | os.PathLike):
        return np.asarray(source), None, False
    read_bytes(path := Path(source).expanduser(), 1)
    if suffix_of(path) not in _PICTURES:
        arrays = file_arrays(path, Options(wave=True), [])
        array = arrays[only_array(arrays, "labels", "the labels", "it the name `labels`")]
        return array.load().reshape(array.written if array.image else array.shape), array.image, False
    from PIL.Image import open as open_picture

    with parsing(path), open_picture(path) as picture:
        pixels, frames = np.atleast_3d(np.asarray(picture)), getattr(picture, "n_frames", 1)
    colours = pixels[..., : 3 if pixels.shape[2] > 2 else 1]
    if frames > 1 or (colours != colours[..., :1]).any():
        raise InputError(f"{path} has colours or several pages. Save one page, in grey or with a palette.")
    return pixels[..., 0], None, True
