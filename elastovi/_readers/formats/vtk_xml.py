"""VTK's XML files. meshio reads only unstructured grids that have cells, and keeps only the last piece."""

import lzma
import re
import zlib
from base64 import b64decode
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from math import prod
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, fromstring

import numpy as np

from elastovi._errors import InputError
from elastovi._readers.formats.stream import Stream, damaged, parsed_numbers
from elastovi._readers.formats.vtk_points import centres, on_cells, point_entries, rectilinear
from elastovi._readers.kinds import MOST_NUMBERS, check_size
from elastovi._readers.stored import Entries, Stored, lattice
from elastovi._readers.text import read_bytes

_KINDS = {
    f"{name}{8 * size}": f"{name[0].lower()}{size}"
    for name in ("Int", "UInt", "Float")
    for size in (1, 2, 4, 8)
}
_UNPACKERS: dict[str, Callable[[], Any]] = {
    "vtkZLibDataCompressor": zlib.decompressobj,
    "vtkLZMADataCompressor": lzma.LZMADecompressor,
}
_DATASETS = ("UnstructuredGrid", "PolyData", "ImageData", "StructuredGrid", "RectilinearGrid")


def list_vtk_xml(path: Path) -> Entries:
    file = open_xml(path)
    kind = file.root.get("type", file.root.tag)
    if kind not in _DATASETS:
        raise InputError(f"it holds {kind[:40]}, which is not read. Save one VTK dataset with point data.")
    pieces = [_piece(file, grid, piece) for grid in file.root.iterfind(kind) for piece in grid.iter("Piece")]
    return point_entries(pieces)


def _piece(file: "XmlFile", grid: Element, piece: Element) -> tuple[Stored, dict[str, Stored]]:
    def stored(array: Element, count: int) -> Stored:
        return Stored((count, int(array.get("NumberOfComponents") or 1)), lambda: file.values(array))

    def stated(name: str, default: str) -> np.ndarray:
        return np.array(grid.get(name, default).split(), dtype=float)

    def named(owner: str) -> dict[str, Element]:
        found = piece.iterfind(f"{owner}/DataArray")
        return {array.get("Name", ""): array for array in found if array.get("type") in _KINDS}

    low, high = np.array(piece.get("Extent", "0 " * 6).split(), dtype=int).reshape(3, 2).T
    counts = (high - low + 1).tolist()
    count = int(piece.get("NumberOfPoints", prod(counts)))
    if grid.tag == "ImageData":
        steps = (stated("Direction", "1 0 0 0 1 0 0 0 1").reshape(3, 3) * stated("Spacing", "1")).T
        points = lattice(counts, stated("Origin", "0") + low @ steps, steps)
    elif grid.tag == "RectilinearGrid":
        points = rectilinear(list(map(stored, piece.findall("Coordinates/DataArray"), counts)))
    else:
        points = stored(piece.findall("Points/DataArray")[0], count)
    arrays, per_cell = named("PointData"), named("CellData")
    if on_cells(arrays, per_cell):
        listed = {name: file.values(array) for name, array in (named("Polys") | named("Cells")).items()}
        cells = (np.diff(listed["offsets"], prepend=0), listed["connectivity"]) if listed else None
        count, arrays = (points := centres(points, counts, cells)).shape[0], per_cell
    return points, {name: stored(array, count) for name, array in arrays.items()}


def open_xml(path: Path) -> "XmlFile":
    content, appended, is_raw = read_bytes(path), b"", False
    # Raw appended data are not XML.
    if start := re.search(rb"<AppendedData([^>]*)>\s*_", content):
        appended, is_raw = content[start.end() : content.rfind(b"</AppendedData>")], b"raw" in start[1]
        content = content[: start.start()] + b"</VTKFile>"
    return XmlFile(fromstring(content.lstrip()), appended, is_raw)


@dataclass(frozen=True)
class XmlFile:
    """A file's tree, and the means to unpack its arrays."""

    root: Element
    appended: bytes
    is_raw: bool

    def values(self, array: Element) -> np.ndarray:
        kind, layout = _KINDS[array.attrib["type"]], array.get("format", "ascii")
        text = " ".join([array.text or "", *(child.tail or "" for child in array)])
        if layout == "ascii":
            return parsed_numbers(text.split(), kind)
        order = ">" if self.root.get("byte_order") == "BigEndian" else "<"
        if layout == "binary":
            stream = Stream(_decoded(text.encode()), order)
        else:
            start = int(array.attrib["offset"])
            offsets = (int(other.get("offset", 0)) for other in self.root.iter())
            part = self.appended[start : min((at for at in offsets if at > start), default=None)]
            stream = Stream(part if self.is_raw else _decoded(part), order)
        content = self._unpacked(stream)
        return Stream(content, order).numbers(len(content) // int(kind[1]), kind)

    def _unpacked(self, stream: Stream) -> bytes:
        size, compressor = _KINDS[self.root.get("header_type", "UInt32")], self.root.get("compressor")
        if not compressor:
            return stream.take(int(stream.numbers(1, size)[0]))
        if compressor not in _UNPACKERS:
            raise InputError(f"its compression, {compressor}, is not supported. Save it with ZLib or none.")
        count, block, _ = stream.numbers(3, size).tolist()
        check_size("an array", count * block // 8, "numbers", MOST_NUMBERS)
        lengths = stream.numbers(count, size).tolist()
        return b"".join(_inflated(_UNPACKERS[compressor](), stream.take(n), block) for n in lengths)


def _inflated(unpacker: Any, packed: bytes, size: int) -> bytes:
    """A whole block of at most `size` bytes."""
    with suppress(zlib.error, lzma.LZMAError):
        block = unpacker.decompress(packed, size + 1)
        if unpacker.eof:
            return block
    raise damaged("an array cannot be unpacked")


def _decoded(text: bytes) -> bytes:
    """An array's header may be encoded apart from its values, and so end in padding of its own."""
    return b"".join(map(b64decode, re.findall(rb"[^=]+=*", b"".join(text.split()))))
