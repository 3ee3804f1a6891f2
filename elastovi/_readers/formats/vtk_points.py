"""The points and point data of a VTK dataset, whichever way the file is written."""

from collections.abc import Mapping, Sequence
from math import prod

import numpy as np

from elastovi._arrays import Floats
from elastovi._readers.stored import Entries, Stored

# What ITK and VTK call the only array of an image.
_NAMELESS = ("scalars", "vectors", "imagescalars", "imagefile", "metaimage", "nifti", "scalars_")


def rectilinear(axes: Sequence[Stored]) -> Stored:
    """(points, 3) positions from the coordinates along x, y and z, with x running fastest."""

    def fetch() -> Floats:
        grids = np.meshgrid(*(axis.load() for axis in axes[::-1]), indexing="ij")
        return np.stack(grids[::-1], axis=-1)

    return Stored((prod(axis.size for axis in axes), 3), fetch)


def point_entries(pieces: Sequence[tuple[Stored, Mapping[str, Stored]]]) -> Entries:
    """The arrays that all pieces have, end to end. A piece is its points and its data."""
    pieces = [(points, data) for points, data in pieces if points.size]
    if not pieces:
        return
    count = sum(points.shape[0] if points.ndim > 1 else 1 for points, _ in pieces)

    def joined(arrays: list[Stored], kind: str = "numbers") -> Stored:
        width = sum(array.size for array in arrays) // count
        return Stored(
            (count, width), lambda: np.concatenate([array.load().ravel() for array in arrays]), kind=kind
        )

    names = [name for name in pieces[0][1] if all(name in data for _, data in pieces)]
    for name in names:
        array = joined([data[name] for _, data in pieces])
        yield name, array
        if len(names) == 1 and name.lower() in _NAMELESS and array.shape[1:] in ((2,), (3,)):
            yield "displacement", array
    yield "points", joined([points for points, _ in pieces], "geometry")
