"""`.vtk` files. meshio reads neither polydata, nor images of two components, nor METADATA."""

import re
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

import numpy as np

from elastovi._arrays import Indices
from elastovi._errors import InputError
from elastovi._readers.formats.stream import Stream, damaged
from elastovi._readers.formats.vtk_points import centres, on_cells, point_entries, rectilinear
from elastovi._readers.stored import Entries, Stored, held, lattice
from elastovi._readers.text import read_bytes, read_text

_KINDS = {"float": "f4", "double": "f8", "vtkidtype": "i4", "signed_char": "i1"}
_KINDS |= {"vtktypefloat32": "f4", "vtktypefloat64": "f8"}
for _name, _bytes in (("char", 1), ("short", 2), ("int", 4), ("long", 8)):
    _KINDS |= dict.fromkeys((_name, f"vtktypeint{8 * _bytes}"), f"i{_bytes}")
    _KINDS |= dict.fromkeys((f"unsigned_{_name}", f"vtktypeuint{8 * _bytes}"), f"u{_bytes}")
_CELLS = ("CELLS", "VERTICES", "LINES", "POLYGONS", "TRIANGLE_STRIPS")
_WIDTHS = {"VECTORS": 3, "NORMALS": 3, "TENSORS": 9, "TENSORS6": 6}
_WIDTHS |= dict.fromkeys(("GLOBAL_IDS", "PEDIGREE_IDS", "EDGE_FLAGS"), 1)
_GEOMETRY = ("DIMENSIONS", "ORIGIN", "SPACING", "ASPECT_RATIO", "DIRECTION")


class Sections(NamedTuple):
    """A file's content by keyword.

    Attributes:
        cells: each cell's number of nodes, and all those nodes.
        data: (items, components) arrays by name, under POINT_DATA and CELL_DATA.
    """

    geometry: dict[str, np.ndarray]
    cells: dict[str, tuple[Indices, Indices]]
    data: dict[str, dict[str, np.ndarray]]

    def points(self) -> Stored:
        """(points, 3) positions, whether they are listed or follow from a grid."""
        found = self.geometry
        if "POINTS" in found:
            return held(found["POINTS"])
        if "X_COORDINATES" in found:
            return rectilinear([held(found[f"{axis}_COORDINATES"]) for axis in "XYZ"])
        if "DIMENSIONS" not in found:
            raise InputError("it is a VTK file without points. Save the displacements as point data.")
        direction = found.get("DIRECTION", np.eye(3)).reshape(3, 3)
        steps = (direction * found.get("SPACING", found.get("ASPECT_RATIO", 1.0))).T
        return lattice(found["DIMENSIONS"].astype(int).tolist(), found.get("ORIGIN", 0.0), steps)


def list_vtk(path: Path) -> Entries:
    sections = read_sections(path)
    points, data = sections.points(), sections.data["POINT_DATA"]
    if on_cells(data, sections.data["CELL_DATA"]):
        counts, data = sections.geometry.get("DIMENSIONS", np.zeros(0)), sections.data["CELL_DATA"]
        points = centres(points, counts.astype(int).tolist(), next(iter(sections.cells.values()), None))
    if any(len(array) != points.shape[0] for array in data.values()) and points.ndim > 1:
        data = {name: array for name, array in data.items() if len(array) == points.shape[0]}
        if not data:
            raise damaged("its data are not as many as its points or cells")
    return point_entries([(points, {name: held(array) for name, array in data.items()})])


def read_sections(path: Path) -> Sections:
    stream = _opened(path)
    found, cells, data = sections = Sections({}, {}, {"": {}, "POINT_DATA": {}, "CELL_DATA": {}})
    owner, count = "", 0
    while line := stream.line():
        keyword, *words = line.split()
        keyword = keyword.upper()
        if keyword in _GEOMETRY:
            found[keyword] = np.array(words, dtype=float).reshape(9 if keyword == "DIRECTION" else 3)
        elif keyword in ("POINTS", "X_COORDINATES", "Y_COORDINATES", "Z_COORDINATES"):
            found[keyword] = _array(stream, int(words[0]), 3 if keyword == "POINTS" else 1, words[1])
        elif keyword in _CELLS:
            cells[keyword] = _cells(stream, int(words[0]), int(words[1]))
        elif keyword == "CELL_TYPES":
            found[keyword] = stream.numbers(int(words[0]), "i4")
        elif keyword in data:
            owner, count = keyword, int(words[0])
        elif keyword != "DATASET":
            arrays = _attributes(stream, keyword, words, count)
            data[owner] |= {unquote(name): array for name, array in arrays.items()}
    return sections


def _opened(path: Path) -> Stream:
    content, header = read_bytes(path), rb"(?im)^\s*(%s)\s+(?=DATASET\s)"
    if not re.search(rb"(?i)DATASET\s", content[:1000]) and content.lstrip().startswith(b"<"):
        raise InputError("it is XML. Give it the suffix of its kind: .vtu, .vtp, .vti, .vts or .vtr.")
    if binary := re.search(header % b"BINARY", content[:1000]):
        return Stream(content, ">", binary.end())
    content = read_text(path).encode()
    if text := re.search(header % b"ASCII", content[:1000]):
        return Stream(content, "", text.end())
    raise InputError("it is not a VTK file: it has no DATASET line. Export it again.")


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
        raise InputError(f"its array of type {name[:40]} is not supported. Save the file without it.")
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
