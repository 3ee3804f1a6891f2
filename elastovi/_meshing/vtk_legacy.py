"""The mesh of a `.vtk` file: an unstructured grid, polydata, or a structured grid."""

import re
from itertools import product
from math import prod
from pathlib import Path
from urllib.parse import unquote

import numpy as np

from elastovi._arrays import Floats, Indices
from elastovi._errors import InputError
from elastovi._meshing.conversion import Elements
from elastovi._meshing.stream import Stream, damaged
from elastovi._meshing.vtk_grid import (
    PIXEL,
    POLY_LINE,
    POLY_VERTEX,
    POLYGON,
    STRIP,
    VOXEL,
    Piece,
    grid_elements,
)
from elastovi._readers.text import read_bytes, read_text

MOST_GRID_POINTS = 1_000_000
"""Three numbers describe a structured grid of any size, and one beyond this could not be solved."""

_KINDS = {"float": "f4", "double": "f8", "vtkidtype": "i4", "signed_char": "i1"}
_KINDS |= {"vtktypefloat32": "f4", "vtktypefloat64": "f8"}
for _name, _bytes in (("char", 1), ("short", 2), ("int", 4), ("long", 8)):
    _KINDS |= dict.fromkeys((_name, f"vtktypeint{8 * _bytes}"), f"i{_bytes}")
    _KINDS |= dict.fromkeys((f"unsigned_{_name}", f"vtktypeuint{8 * _bytes}"), f"u{_bytes}")
# In the order in which polydata numbers its cells.
_POLYDATA = {"VERTICES": POLY_VERTEX, "LINES": POLY_LINE, "POLYGONS": POLYGON, "TRIANGLE_STRIPS": STRIP}
_WIDTHS = {"VECTORS": 3, "NORMALS": 3, "TENSORS": 9, "TENSORS6": 6}
_WIDTHS |= dict.fromkeys(("GLOBAL_IDS", "PEDIGREE_IDS", "EDGE_FLAGS"), 1)
_GEOMETRY = ("DIMENSIONS", "ORIGIN", "SPACING", "ASPECT_RATIO")


def read_vtk(path: Path) -> Elements:
    """Whole-number arrays become groups."""
    stream = _opened(path)
    found: dict[str, np.ndarray] = {}
    cells: dict[str, tuple[Indices, Indices]] = {}
    data: dict[str, dict[str, Indices]] = {"": {}, "POINT_DATA": {}, "CELL_DATA": {}}
    owner, count = "", 0
    while line := stream.line():
        keyword, *words = line.split()
        keyword = keyword.upper()
        if keyword in _GEOMETRY:
            found[keyword] = np.array(words, dtype=float).reshape(3)
        elif keyword in ("POINTS", "X_COORDINATES", "Y_COORDINATES", "Z_COORDINATES"):
            found[keyword] = _array(stream, int(words[0]), 3 if keyword == "POINTS" else 1, words[1])
        elif keyword == "CELLS" or keyword in _POLYDATA:
            cells[keyword] = _cells(stream, int(words[0]), int(words[1]))
        elif keyword == "CELL_TYPES":
            found[keyword] = stream.numbers(int(words[0]), "i4")
        elif keyword in data:
            owner, count = keyword, int(words[0])
        elif keyword != "DATASET":
            for name, array in _attributes(stream, keyword, words, count).items():
                if array.dtype.kind == "i" and array.shape[1] == 1:
                    data[owner][unquote(name)] = array[:, 0]
    if "DIMENSIONS" in found:
        piece = _structured(found)
    else:
        lists = [cells[name] for name in ("CELLS", *_POLYDATA) if name in cells] or [(np.zeros(0, int),) * 2]
        sizes, nodes = map(np.concatenate, zip(*lists, strict=True))
        implied = np.repeat([*_POLYDATA.values()], [len(cells.get(name, [()])[0]) for name in _POLYDATA])
        piece = Piece(found["POINTS"], found.get("CELL_TYPES", implied), sizes, nodes)
    piece.point_data, piece.cell_data = data["POINT_DATA"], data["CELL_DATA"]
    return grid_elements([piece])


def _opened(path: Path) -> Stream:
    content, header = read_bytes(path), rb"(?im)^\s*(%s)\s+(?=DATASET\s)"
    if binary := re.search(header % b"BINARY", content[:1000]):
        return Stream(content, ">", binary.end())
    content = read_text(path).encode()
    if text := re.search(header % b"ASCII", content[:1000]):
        return Stream(content, "", text.end())
    raise InputError("It is not a VTK file: it has no DATASET line. Export it again.")


def _array(stream: Stream, count: int, width: int, name: str) -> np.ndarray:
    """(count, width) values of the named type, and past the METADATA that may follow them."""
    name, size = name.lower(), count * width
    if name in _KINDS:
        values = stream.numbers(size, _KINDS[name])
    elif name == "bit" and stream.order:
        values = np.unpackbits(stream.numbers(-(-size // 8), "u1").astype(np.uint8), count=size).astype(int)
    elif name == "bit":
        values = stream.numbers(size, "u1")
    elif name in ("string", "utf8_string"):
        _skip_strings(stream, size)
        values = np.zeros(size)
    else:
        raise InputError(f"Its array of type {name[:40]} is not supported. Save the mesh without it.")
    start = stream.at
    if stream.line().upper() != "METADATA":
        stream.at = start
        return values.reshape(count, width)
    while line := stream.raw_line():
        for _ in range(width if line.upper() == "COMPONENT_NAMES" else 0):
            stream.raw_line()
    return values.reshape(count, width)


def _skip_strings(stream: Stream, count: int) -> None:
    """Text has one a line. In binary, the two leading bits say how many bytes hold the length."""
    if count > len(stream.content):
        raise damaged("it has fewer strings than it announces")
    for _ in range(count):
        if stream.order:
            lead = stream.take(1)[0]
            stream.take(int.from_bytes(bytes([lead & 63]) + stream.take((8 >> (lead >> 6)) - 1)))
        else:
            stream.raw_line()


def _cells(stream: Stream, count: int, total: int) -> tuple[Indices, Indices]:
    """Each cell's number of nodes, and all those nodes."""
    start = stream.at
    if (line := stream.line()).upper().startswith("OFFSETS"):
        offsets = _array(stream, count, 1, line.split()[1])[:, 0]
        return np.diff(offsets), _array(stream, total, 1, stream.line().split()[1])[:, 0]
    stream.at = start
    values = stream.numbers(total, "i4")
    plain, heads, at = values.tolist(), [], 0
    while at < total and plain[at] >= 0:
        heads.append(at)
        at += plain[at] + 1
    if len(heads) != count or at != total:
        raise damaged(f"it announces {count} cells but lists {len(heads)}")
    return values[heads], np.delete(values, heads)


def _attributes(stream: Stream, keyword: str, words: list[str], count: int) -> dict[str, np.ndarray]:
    """The arrays under one keyword, each (items, components)."""
    colour = "unsigned_char" if stream.order else "float"
    if keyword == "SCALARS":
        start = stream.at
        if not stream.line().upper().startswith("LOOKUP_TABLE"):
            stream.at = start
        return {words[0]: _array(stream, count, int(words[2]) if words[2:] else 1, words[1])}
    if keyword in _WIDTHS:
        return {words[0]: _array(stream, count, _WIDTHS[keyword], words[1])}
    if keyword == "FIELD":
        arrays = {}
        for _ in range(int(words[1])):
            if (line := stream.line()) != "NULL_ARRAY":
                name, width, items, kind = line.split()
                arrays[name] = _array(stream, int(items), int(width), kind)
        return arrays
    if keyword == "TEXTURE_COORDINATES":
        _array(stream, count, int(words[1]), words[2])
    elif keyword == "COLOR_SCALARS":
        _array(stream, count, int(words[1]), colour)
    elif keyword == "LOOKUP_TABLE":
        _array(stream, int(words[1]), 4, colour)
    else:
        raise damaged(f"'{keyword[:20]}' stands where a keyword belongs, so a count may be wrong")
    return {}


def _structured(found: dict[str, np.ndarray]) -> Piece:
    counts = found["DIMENSIONS"].astype(int).tolist()
    if max(prod(counts), *counts) > MOST_GRID_POINTS:
        raise InputError(
            f"Its grid has more than {MOST_GRID_POINTS:,} points, too many for a mesh. Coarsen it."
        )
    points = found["POINTS"] if "POINTS" in found else _lattice(found, counts)
    if len(points) != prod(counts):
        raise damaged(f"it has {len(points)} points in place of {prod(counts)}")
    grid = np.arange(len(points)).reshape([count for count in reversed(counts) if count > 1])
    corners = product((slice(-1), slice(1, None)), repeat=grid.ndim)
    cells = np.column_stack([grid[corner].ravel() for corner in corners])
    kind = (POLY_VERTEX, POLY_LINE, PIXEL, VOXEL)[grid.ndim]
    return Piece(points, np.full(len(cells), kind), np.full(len(cells), cells.shape[1]), cells.ravel())


def _lattice(found: dict[str, np.ndarray], counts: list[int]) -> Floats:
    """Points with x running fastest."""
    origin = found.get("ORIGIN", np.zeros(3))
    spacing = found.get("SPACING", found.get("ASPECT_RATIO", np.ones(3)))
    axes = [
        found.get(f"{name}_COORDINATES", start + step * np.arange(count))
        for name, start, step, count in zip("XYZ", origin, spacing, counts, strict=True)
    ]
    return np.stack(np.meshgrid(*axes[::-1], indexing="ij")[::-1], axis=-1).reshape(-1, 3)
