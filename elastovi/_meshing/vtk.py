"""The mesh of a `.vtk`, `.vtu` or `.vts` file. Arrays of whole numbers become groups."""

from dataclasses import replace
from itertools import product
from math import prod
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

import numpy as np

from elastovi._arrays import Floats, Indices
from elastovi._errors import InputError
from elastovi._meshing.conversion import Elements
from elastovi._meshing.vtk_grid import GRID_CELLS, POLYDATA_CELLS, Piece, grid_elements
from elastovi._readers.formats.stream import damaged
from elastovi._readers.formats.vtk_legacy import Sections, read_sections
from elastovi._readers.formats.vtk_xml import XmlFile, open_xml

MOST_GRID_POINTS = 1_000_000
"""Three numbers describe a structured grid of any size, and one beyond this could not be solved."""


def read_vtk(path: Path) -> Elements:
    """An unstructured grid, polydata, or a structured grid."""
    sections = read_sections(path)
    piece = _structured(sections) if "DIMENSIONS" in sections.geometry else _unstructured(sections)
    for owner, labels in (("POINT_DATA", piece.point_data), ("CELL_DATA", piece.cell_data)):
        arrays = sections.data[owner].items()
        labels |= {name: x[:, 0] for name, x in arrays if x.dtype.kind == "i" and x.shape[1] == 1}
    return grid_elements([piece])


def read_vtu(path: Path) -> Elements:
    """An unstructured or a structured grid. Of its data, only the labels are unpacked."""
    try:
        file = open_xml(path)
    except ParseError as error:
        raise damaged(f"it is not XML ({error})") from None
    if (kind := file.root.get("type", file.root.tag)) not in ("UnstructuredGrid", "StructuredGrid"):
        raise InputError(f"It holds {kind[:40]}. Save it as a VTK unstructured grid.")
    pieces = file.root.iterfind(f"{kind}/Piece")
    return grid_elements([_piece(file, piece) for piece in pieces if int(piece.get("NumberOfCells", 1))])


def _unstructured(sections: Sections) -> Piece:
    found, cells, _ = sections
    lists = [cells[name] for name in ("CELLS", *POLYDATA_CELLS) if name in cells] or [(np.zeros(0, int),) * 2]
    sizes, nodes = map(np.concatenate, zip(*lists, strict=True))
    implied = np.repeat(
        [*POLYDATA_CELLS.values()], [len(cells.get(name, [()])[0]) for name in POLYDATA_CELLS]
    )
    return Piece(found["POINTS"], found.get("CELL_TYPES", implied), sizes, nodes)


def _structured(sections: Sections) -> Piece:
    counts = sections.geometry["DIMENSIONS"].astype(int).reshape(3).tolist()
    if max(prod(counts), *counts) > MOST_GRID_POINTS:
        raise InputError(f"Its grid has over {MOST_GRID_POINTS:,} points, too many for a mesh. Coarsen it.")
    if (points := sections.points()).size != 3 * prod(counts):
        raise damaged(f"it has {points.size // 3} points in place of {prod(counts)}")
    return _grid(points.load().reshape(-1, 3), counts)


def _grid(points: Floats, counts: list[int]) -> Piece:
    grid = np.arange(len(points)).reshape([count for count in reversed(counts) if count > 1])
    corners = product((slice(-1), slice(1, None)), repeat=grid.ndim)
    cells = np.column_stack([grid[corner].ravel() for corner in corners])
    types, sizes = np.full(len(cells), GRID_CELLS[grid.ndim]), np.full(len(cells), cells.shape[1])
    return Piece(points, types, sizes, cells.ravel())


def _piece(file: XmlFile, piece: Element) -> Piece:
    def labels(section: str) -> dict[str, Indices]:
        return {
            array.attrib["Name"]: file.values(array)
            for array in piece.iterfind(f"{section}/DataArray")
            if "Int" in array.attrib["type"] and int(array.get("NumberOfComponents") or 1) == 1
        }

    positions, data = piece.findall("Points/DataArray")[0], (labels("PointData"), labels("CellData"))
    coordinates = file.values(positions).reshape(-1, int(positions.get("NumberOfComponents") or 3))
    counts = (np.diff(np.array(piece.get("Extent", "").split(), int))[::2] + 1).tolist()
    if len(coordinates) != (points := prod(counts) if counts else int(piece.attrib["NumberOfPoints"])):
        raise damaged(f"it announces {points} points but lists {len(coordinates)}")
    if counts:
        return replace(_grid(coordinates, counts), point_data=data[0], cell_data=data[1])
    named = {array.get("Name"): array for array in piece.iterfind("Cells/DataArray")}
    types, ends, nodes = (file.values(named[key]).astype(int) for key in ("types", "offsets", "connectivity"))
    if len(types) != (cells := int(piece.attrib["NumberOfCells"])):
        raise damaged(f"it announces {cells} cells but lists {len(types)}")
    return Piece(coordinates, types, np.diff(ends, prepend=0), nodes, *data)
