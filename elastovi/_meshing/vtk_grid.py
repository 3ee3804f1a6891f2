"""From the arrays of a VTK grid, in one piece or several, to elements and their groups.

meshio's readers keep only the last piece, and drop the cells that they do not know.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from elastovi._arrays import Floats, Indices, Mask
from elastovi._errors import InputError
from elastovi._meshing.conversion import Block, Elements
from elastovi._meshing.splitting import SHAPES
from elastovi._readers.formats.stream import damaged

MOST_LABELS = 64
"""An array of whole numbers with more values than this numbers things and names no groups."""

POLY_VERTEX, POLY_LINE, STRIP, POLYGON, PIXEL, VOXEL, _WEDGE, _POLYHEDRON = 2, 4, 6, 7, 8, 11, 13, 42
GRID_CELLS = (POLY_VERTEX, POLY_LINE, PIXEL, VOXEL)  # by dimension
# In the order in which polydata numbers its cells.
POLYDATA_CELLS = {"VERTICES": POLY_VERTEX, "LINES": POLY_LINE, "POLYGONS": POLYGON, "TRIANGLE_STRIPS": STRIP}
_GHOSTS, _HIDDEN_POINT, _HIDDEN_CELL = "vtkGhostType", 2, 8 | 32
_TYPES = {
    "vertex": (1, POLY_VERTEX),
    "line": (3, POLY_LINE, 21, 35, 68, 75),
    "triangle": (5, STRIP, 22, 34, 69, 76),
    "quad": (9, PIXEL, 23, 28, 30, 70, 77),
    "tetra": (10, 24, 71, 78),
    "pyramid": (14, 27, 37, 74, 81),
    "wedge": (_WEDGE, 26, 31, 32, 73, 80),
    "hexahedron": (12, VOXEL, 25, 29, 33, 72, 79),
}
_SHAPE_OF = {kind: shape for shape, kinds in _TYPES.items() for kind in kinds}
_CORNER_ORDER = {PIXEL: [0, 1, 3, 2], VOXEL: [0, 1, 3, 2, 4, 5, 7, 6], _WEDGE: [0, 2, 1, 3, 5, 4]}


@dataclass
class Piece:
    """Points (points, 3), and cells as their types, their numbers of nodes, and all those nodes in a row.

    The data are the arrays with one whole number for each point or cell.
    """

    points: Floats
    types: Indices
    sizes: Indices
    nodes: Indices
    point_data: dict[str, Indices] = field(default_factory=dict)
    cell_data: dict[str, Indices] = field(default_factory=dict)


def grid_elements(pieces: Sequence[Piece]) -> Elements:
    """The pieces as one mesh, with a group for each value of each array of labels."""
    for piece in pieces:
        _check_counts(piece)
    pieces = [piece for piece in pieces if len(piece.types)]
    if not pieces:
        raise InputError("It has no cells, so it is not a mesh. Points with displacements belong in `data`.")
    starts = np.cumsum([0, *(len(piece.points) for piece in pieces)])
    nodes = np.concatenate([piece.nodes + start for piece, start in zip(pieces, starts, strict=False)])
    points, number = _joined(np.vstack([piece.points for piece in pieces]), starts, nodes)
    types, sizes = np.concatenate([(piece.types, piece.sizes) for piece in pieces], axis=1)
    regions = list(_groups([piece.cell_data for piece in pieces], [len(piece.types) for piece in pieces]))
    shown, blocks = np.concatenate([_shown(piece) for piece in pieces]), []
    for shape, cells, parents in _runs(types, sizes, number[nodes]):
        cells, parents = cells[shown[parents]], parents[shown[parents]]
        blocks.append(Block(shape, cells, {name: np.flatnonzero(mask[parents]) for name, _, mask in regions}))
    marked = _groups([piece.point_data for piece in pieces], np.diff(starts).tolist())
    groups: dict[str, Indices] = {name: np.flatnonzero(members) for name, label, members in marked if label}
    notices = () if shown.all() else (f"{np.sum(~shown)} cells that {_GHOSTS} hides were dropped.",)
    return Elements(points, [*blocks, Block("vertex", number[:, None], groups)], notices)


def _shown(piece: Piece) -> Mask:
    """(cells,) neither hidden, nor refined into others, nor with a hidden point."""
    hidden = piece.point_data.get(_GHOSTS, np.zeros(len(piece.points), int)) & _HIDDEN_POINT
    cells = np.arange(len(piece.sizes))
    touches = np.bincount(cells.repeat(piece.sizes), hidden[piece.nodes], len(cells))
    return (touches == 0) & (piece.cell_data.get(_GHOSTS, 0) & _HIDDEN_CELL == 0)


def _check_counts(piece: Piece) -> None:
    if len(piece.types) != len(piece.sizes):
        raise damaged(f"it has {len(piece.sizes)} cells but {len(piece.types)} cell types")
    if piece.sizes.sum() != len(piece.nodes) or (piece.sizes < 0).any():
        raise damaged("its cells do not have the number of nodes that it announces")
    if ((piece.nodes < 0) | (piece.nodes >= len(piece.points))).any():
        raise damaged("its cells use points that it does not have")
    for data, count in ((piece.point_data, len(piece.points)), (piece.cell_data, len(piece.types))):
        for name, array in data.items():
            if len(array) != count:
                raise damaged(f"the array '{name}' has {len(array)} values in place of {count}")


def _joined(points: Floats, starts: Indices, used: Indices) -> tuple[Floats, Indices]:
    """The points that remain, and each one's new number. Twins within a piece stay apart, as at a crack."""
    own = np.arange(len(points))
    if len(starts) == 2:
        return points, own
    piece, idle = np.searchsorted(starts, own, side="right"), ~np.isin(own, used)
    order = np.argsort(idle, kind="stable")
    _, first, twin = np.unique(points[order], axis=0, return_index=True, return_inverse=True)
    leader = order[first][twin.ravel()][np.argsort(order)]
    kept, number = np.unique(np.where(idle | (piece[leader] != piece), leader, own), return_inverse=True)
    return points[kept], number


def _groups(data: list[dict[str, Indices]], counts: list[int]) -> Iterator[tuple[str, int, np.ndarray]]:
    """Each group's name, label, and mask over all the pieces."""
    for name in dict.fromkeys(name for arrays in data for name in arrays if name != _GHOSTS):
        labels = np.unique(np.concatenate([arrays[name] for arrays in data if name in arrays]))
        for label in labels.tolist() if len(labels) <= MOST_LABELS else ():
            masks = [
                arrays[name] == label if name in arrays else np.zeros(count, bool)
                for arrays, count in zip(data, counts, strict=True)
            ]
            yield f"{name}_{label}", label, np.concatenate(masks)


def _runs(types: Indices, sizes: Indices, nodes: Indices) -> Iterator[tuple[str, Indices, Indices]]:
    """In the file's order: a shape, its elements, and the cell that each came from."""
    offsets = np.r_[0, sizes.cumsum()]
    breaks = np.flatnonzero(np.diff(types) | np.diff(sizes)) + 1
    for start, end in pairwise([0, *breaks, len(types)]):
        kind, size = int(types[start]), int(sizes[start])
        if not size:  # VTK's placeholder for a deleted cell
            continue
        shape = {3: "triangle", 4: "quad"}.get(size) if kind == POLYGON else _SHAPE_OF.get(kind)
        if shape is None:
            name = {POLYGON: f"polygons of {size} corners", _POLYHEDRON: "polyhedra"}.get(kind)
            raise InputError(f"Its {name or f'cells of type {kind}'} are not supported. Triangulate them.")
        corners = SHAPES[shape][1]
        if size < corners:
            raise damaged(f"a {shape} has only {size} nodes")
        cells, parents = nodes[offsets[start] : offsets[end]].reshape(-1, size), np.arange(start, end)
        if kind in (POLY_VERTEX, POLY_LINE, STRIP):
            cells = np.lib.stride_tricks.sliding_window_view(cells, corners, axis=1).reshape(-1, corners)
            parents = parents.repeat(size - corners + 1)
        yield shape, cells[:, _CORNER_ORDER.get(kind, slice(None))], parents
