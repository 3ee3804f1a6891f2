"""Photographs and frames of ultrasound, as grey values with x on the first axis and y running up."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from PIL import Image, ImageOps

from elastovi._errors import InputError
from elastovi._readers.arrays.files import path_of
from elastovi._readers.formats.containers import ARRAY_SUFFIXES, list_arrays, parsing
from elastovi._readers.static.listing import list_sources
from elastovi._readers.text import read_bytes


class Page(NamedTuple):
    """One picture, and what reads it as (rows, columns) or (rows, columns, colours)."""

    name: str
    fetch: Callable[[], np.ndarray]

    def grey(self, shape: tuple[int, ...] | None = None) -> np.ndarray:
        grey = self.fetch()
        if grey.dtype.kind not in "biuf" or min((*grey.shape, 0, 0)[:2]) < 16 or not np.isfinite(grey).all():
            raise InputError(f"{self.name} is no picture of finite real numbers, 16 or more to a side.")
        grey = np.ascontiguousarray((grey[..., :3].mean(axis=2) if grey.ndim == 3 else grey)[::-1].T)
        if shape and grey.shape != shape:
            sizes = "{} by {} pixels, and the reference {} by {}".format(*grey.shape, *shape)
            raise InputError(f"{self.name} differs in size: it has {sizes}. Crop, scale or turn all alike.")
        return grey


def pages(source: Any, name: str, folder: Path, notices: list[str]) -> list[Page]:
    """Those of a file, a pattern, an array, or a list of such. Messages call an array by `name`."""
    if isinstance(source, list | tuple) and source and np.ndim(source[0]) != 1:
        return [page for n, one in enumerate(source) for page in pages(one, f"{name}.{n}", folder, notices)]
    if isinstance(source, str | os.PathLike):
        files = [path] if (path := path_of(source, folder)).is_dir() else list_sources(path, notices)
        stacks = [(file.name, _of_file(file)) for file in map(Path, map(str, files))]
    else:
        stacks = [(name, _of_array(np.asarray(source)))]
    return [Page(own + f" ({n + 1})" * bool(n), one) for own, some in stacks for n, one in enumerate(some)]


def _of_array(array: np.ndarray, last: bool = False) -> list[Callable[[], np.ndarray]]:
    """A last axis of 3 or 4 is colour, unless signed. Else the first counts pictures, or a short last."""
    if array.ndim < 3 or (array.shape[2:] in ((3,), (4,)) and array.real.min() >= 0):
        return [array.view]
    return [one.view for one in (np.moveaxis(array, -1, 0) if last or array.shape[2] < 16 else array)]


def _of_file(path: Path) -> list[Callable[[], np.ndarray]]:
    read_bytes(path, 1)
    if path.suffix.lower() in ARRAY_SUFFIXES:
        arrays = [one for one in list_arrays(path).values() if one.ndim > 1]
        if len(arrays) != 1 or arrays[0].image or arrays[0].frames:
            raise InputError(f"{path} must hold one plain array of pictures. Save each in a file of its own.")
        return _of_array(arrays[0].load(), arrays[0].from_matlab)
    with parsing(path, "an image"), Image.open(path, formats=("PNG", "TIFF", "BMP", "JPEG", "PPM")) as file:
        count = getattr(file, "n_frames", 1) if file.format == "TIFF" else 1  # A JPEG's others are previews.
    return [partial(_upright, path, index) for index in range(count)]


def _upright(path: Path, index: int) -> np.ndarray:
    with parsing(path, "an image"), Image.open(path) as file:
        file.seek(index)
        page = ImageOps.exif_transpose(file)
        return np.asarray(page if page.mode[0] in "IF" or page.mode == "L" else page.convert("RGB"))
