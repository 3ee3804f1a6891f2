"""The points or cells and the data of a VTK dataset, whichever way the file is written."""

from collections.abc import Collection, Mapping, Sequence
from math import prod

import numpy as np

from elastovi._arrays import Floats, Indices
from elastovi._readers.names import meaning
from elastovi._readers.stored import Entries, Stored, held

_HIDDEN = 2 | 32  # the bits of `vtkGhostType` for a point and for a cell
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
    pieces = [(points, data) for points, data in pieces if points.size and data]
    if not pieces:
        return
    for _, data in pieces:  # A grid's size is believed only once an array has that many numbers.
        for array in list(data.values())[:1]:
            array.load()
    count = sum(points.shape[0] if points.ndim > 1 else 1 for points, _ in pieces)

    def joined(arrays: list[Stored], kind: str = "numbers") -> Stored:
        width = sum(array.size for array in arrays) // count
        return Stored((count, width), lambda: np.hstack([one.load().ravel() for one in arrays]), kind=kind)

    names = [name for name in pieces[0][1] if all(name in data for _, data in pieces)]
    for name in names:
        array = joined([data[name] for _, data in pieces])
        if name == "vtkGhostType":
            array = held(array.load().astype(int) & _HIDDEN)
        yield name, array
        alone = {*names} <= {name, "vtkGhostType"}
        if alone and name.lower() in _NAMELESS and array.shape[1:] in ((2,), (3,)):
            yield "displacement", array
    yield "points", joined([points for points, _ in pieces], "geometry")


def on_cells(point_data: Collection[str], cell_data: Collection[str]) -> bool:
    """Whether the measurements belong to the cells, as spam writes them."""
    moves = [
        any((known := meaning(name)) and known.kind == "displacement" for name in names)
        for names in (point_data, cell_data)
    ]
    return bool(cell_data) and not moves[0] and (moves[1] or not point_data)


def centres(points: Stored, counts: Sequence[int], cells: tuple[Indices, Indices] | None) -> Stored:
    """Those of a grid's cells; or of listed `cells`, which are their numbers of nodes and all those nodes."""

    def fetch() -> Floats:
        if cells:
            sizes, nodes = cells
            return np.add.reduceat(points.load()[nodes], np.cumsum(sizes) - sizes) / sizes[:, None]
        grid = points.load().reshape(*counts[::-1], -1)
        for axis in np.flatnonzero(np.array(counts[::-1]) > 1):
            grid = (np.delete(grid, 0, axis) + np.delete(grid, -1, axis)) / 2
        return grid

    total = len(cells[0]) if cells else prod(max(1, count - 1) for count in counts)
    return Stored((total, points.shape[-1]), fetch)
