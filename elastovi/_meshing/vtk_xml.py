"""The mesh of a `.vtu` file."""

import lzma
import re
import zlib
from base64 import b64decode
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError, fromstring

import numpy as np

from elastovi._arrays import Indices
from elastovi._errors import InputError
from elastovi._meshing.conversion import Elements
from elastovi._meshing.stream import Stream, damaged, parsed_numbers
from elastovi._meshing.vtk_grid import Piece, grid_elements
from elastovi._readers.text import read_bytes

_KINDS = {
    f"{name}{8 * size}": f"{name[0].lower()}{size}"
    for name in ("Int", "UInt", "Float")
    for size in (1, 2, 4, 8)
}
_UNPACKERS: dict[str, Callable[[bytes], bytes]] = {
    "vtkZLibDataCompressor": zlib.decompress,
    "vtkLZMADataCompressor": lzma.decompress,
}


def read_vtu(path: Path) -> Elements:
    """Whole-number arrays become groups. No other data are unpacked."""
    content, appended, is_raw = read_bytes(path), b"", False
    # Raw appended data are not XML.
    if start := re.search(rb"<AppendedData([^>]*)>\s*_", content):
        appended, is_raw = content[start.end() : content.rfind(b"</AppendedData>")], b"raw" in start[1]
        content = content[: start.start()] + b"</VTKFile>"
    try:
        root = fromstring(content.lstrip())
        if root.get("type") != "UnstructuredGrid":
            raise InputError(f"It holds {root.get('type', root.tag)}. Save it as a VTK unstructured grid.")
        file = _File(root, appended, is_raw)
        return grid_elements([file.piece(piece) for piece in root.iterfind("UnstructuredGrid/Piece")])
    except ParseError as error:
        raise damaged(f"it is not XML ({error})") from None
    except (zlib.error, lzma.LZMAError):
        raise damaged("an array cannot be unpacked") from None


@dataclass(frozen=True)
class _File:
    root: Element
    appended: bytes
    is_raw: bool

    def piece(self, piece: Element) -> Piece:
        points, cells = int(piece.attrib["NumberOfPoints"]), int(piece.get("NumberOfCells", 0))
        if not cells:
            return Piece(np.zeros((0, 3)), np.zeros(0, int), np.zeros(0, int), np.zeros(0, int))
        named = {array.get("Name"): array for array in piece.iterfind("Cells/DataArray")}
        types, ends, nodes = (
            self.values(named[name]).astype(int) for name in ("types", "offsets", "connectivity")
        )
        if len(types) != cells:
            raise damaged(f"it announces {cells} cells but lists {len(types)}")
        positions = piece.findall("Points/DataArray")[0]
        coordinates = self.values(positions).reshape(-1, int(positions.get("NumberOfComponents") or 3))
        if len(coordinates) != points:
            raise damaged(f"it announces {points} points but lists {len(coordinates)}")
        data = (self.labels(piece, name) for name in ("PointData", "CellData"))
        return Piece(coordinates, types, np.diff(ends, prepend=0), nodes, *data)

    def labels(self, piece: Element, section: str) -> dict[str, Indices]:
        return {
            array.attrib["Name"]: self.values(array)
            for array in piece.iterfind(f"{section}/DataArray")
            if "Int" in array.attrib["type"] and int(array.get("NumberOfComponents") or 1) == 1
        }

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
            raise InputError(f"Its compression, {compressor}, is not supported. Save it with ZLib or none.")
        lengths = stream.numbers(stream.numbers(3, size)[0], size).tolist()
        return b"".join(_UNPACKERS[compressor](stream.take(length)) for length in lengths)


def _decoded(text: bytes) -> bytes:
    """An array's header may be encoded apart from its values, and so end in padding of its own."""
    return b"".join(map(b64decode, re.findall(rb"[^=]+=*", b"".join(text.split()))))
