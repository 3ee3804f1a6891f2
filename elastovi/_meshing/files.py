"""Meshes from Gmsh, Abaqus and VTK files."""

import io
import os
import re
import tempfile
import warnings
from collections.abc import Callable
from contextlib import redirect_stderr
from pathlib import Path

import meshio
import numpy as np
from skfem import Mesh

from elastovi._arrays import Floats, Indices
from elastovi._errors import InputError
from elastovi._meshing.abaqus import read_abaqus
from elastovi._meshing.conversion import Block, simplex_mesh
from elastovi._meshing.splitting import SHAPES
from elastovi._readers.text import read_bytes, read_text

MESH_SUFFIXES = (".msh", ".inp", ".vtk", ".vtu")
MOST_LABELS = 64
"""A VTK array of whole numbers with more values than this numbers things and names no groups."""


def read_mesh(path: str | os.PathLike[str]) -> tuple[Mesh, tuple[str, ...]]:
    """A file's mesh as linear simplices, and sentences that say what was changed.

    Named edges, faces and node sets become `mesh.boundaries`, named regions `mesh.subdomains`.
    """
    file = Path(path)
    read_bytes(file, 1)
    readers = {".msh": _read_gmsh, ".inp": read_abaqus, ".vtk": _read_vtk, ".vtu": _read_vtk}
    if file.suffix.lower() not in readers:
        raise InputError(f"{path} is not a Gmsh (.msh), Abaqus (.inp) or VTK (.vtk, .vtu) mesh. Convert it.")
    try:
        return simplex_mesh(*readers[file.suffix.lower()](file))
    except InputError as error:
        if str(error).startswith(str(file)):
            raise
        raise InputError(f"{path}: {error}") from None


def _read_gmsh(path: Path) -> tuple[Floats, list[Block]]:
    content = read_bytes(path)
    names: dict[tuple[int, int], str] = {}
    if not re.match(rb"\s*\$MeshFormat\s+\S+\s+1\s", content):
        text = _tidy(read_text(path))
        if "$MeshFormat" not in text:
            raise InputError("It has no $MeshFormat line. Export it from Gmsh, in format 2.2 or 4.1.")
        text, names = _with_every_group_named(text[text.index("$MeshFormat") :])
        content = text.encode()
    if b"$EndElements" not in content:
        raise InputError("It is cut off before $EndElements. Export or copy it again.")
    mesh = _parsed(content, meshio.gmsh.read, "Gmsh")
    keys = {(int(dim), int(tag)): key for key, (tag, dim) in mesh.field_data.items()}
    blocks = _blocks(mesh)
    for index, block in enumerate(blocks):
        dim = SHAPES[block.shape][0]
        tags = mesh.cell_data["gmsh:physical"][index] if "gmsh:physical" in mesh.cell_data else np.zeros(0)
        for tag in sorted(
            {int(tag) for tag in np.unique(tags) if tag} | {tag for d, tag in keys if d == dim}
        ):
            key = keys.get((dim, tag), str(tag))
            rows = mesh.cell_sets[key][index] if key in mesh.cell_sets else np.flatnonzero(tags == tag)
            block.groups[names.get((dim, tag), key)] = np.asarray(rows, dtype=int)
    return mesh.points, blocks


def _with_every_group_named(text: str) -> tuple[str, dict[tuple[int, int], str]]:
    """A text file of Gmsh in which each group has a unique key, and the names by dimension and tag.

    meshio mixes up groups of one name, sees only the first unnamed group of an entity, and fails where
    some entities are in no group.
    """
    section = re.compile(r"\$PhysicalNames\n.*?\$EndPhysicalNames\n", re.DOTALL)
    listed = re.findall(r'^(\d)[ \t]+(\d+)[ \t]+"?(.*?)"?$', "".join(section.findall(text)), re.MULTILINE)
    names = {(int(dim), int(tag)): name for dim, tag, name in listed}
    entities = re.search(r"\$Entities\n(\d+) (\d+) (\d+) (\d+)\n(.*?)\n\$EndEntities", text, re.DOTALL)
    if entities and re.match(r"\$MeshFormat\s+4\.1", text):
        rows = [line.split() for line in entities[5].split("\n")]
        try:
            for dim, row in zip(
                np.repeat(range(4), list(map(int, entities.groups()[:4]))), rows, strict=True
            ):
                at = 7 if dim else 4
                tags = [abs(int(tag)) for tag in row[at + 1 : at + 1 + int(row[at])]]
                names = {(int(dim), tag): str(tag) for tag in tags} | names
                row[at : at + 1 + len(tags)] = map(str, [len(tags), *tags] if tags else [1, 0])
        except (ValueError, IndexError):
            raise InputError("Its $Entities section is damaged. Export it again.") from None
        text = text.replace(entities[5], "\n".join(" ".join(row) for row in rows), 1)
    keys = "".join(f'{dim} {tag} "{dim}:{tag}"\n' for dim, tag in names)
    header = f"$EndMeshFormat\n$PhysicalNames\n{len(names)}\n{keys}$EndPhysicalNames\n"
    return section.sub("", text).replace("$EndMeshFormat\n", header, 1), names


def _read_vtk(path: Path) -> tuple[Floats, list[Block]]:
    content = read_bytes(path)
    if path.suffix.lower() == ".vtu":
        mesh = _parsed(content, meshio.vtu.read, "VTK unstructured grid")
    else:
        if not re.search(rb"(?im)^\s*BINARY\s*$", content[:600]):
            version, title, rest = [*read_text(path).lstrip().split("\n", 2), "", ""][:3]
            content = f"{version.strip()}\n{title}\n{_tidy(rest)}".encode()
        if re.search(rb"(?im)^DATASET\s+POLYDATA", content[:600]):
            raise InputError("It holds POLYDATA. Save it as an unstructured grid.")
        mesh = _parsed(content, meshio.vtk.read, "VTK")
    blocks = _blocks(mesh)
    for name, arrays in mesh.cell_data.items():
        for label in _labels(
            np.concatenate([np.ravel(array) for array in arrays]), sum(map(len, mesh.cells))
        ):
            for block, array in zip(blocks, arrays, strict=True):
                block.groups[f"{name}_{label}"] = np.flatnonzero(array == label)
    for name, array in mesh.point_data.items():
        groups: dict[str, Indices] = {
            f"{name}_{label}": np.flatnonzero(array == label) for label in _labels(array, len(mesh.points))
        }
        groups.pop(f"{name}_0", None)
        blocks.append(Block("vertex", np.arange(len(mesh.points))[:, None], groups))
    return mesh.points, blocks


def _labels(array: np.ndarray, count: int) -> list[int]:
    """The values of an array that holds one of a few whole numbers for each of `count` items."""
    values = np.unique(array) if array.dtype.kind in "iu" and array.size == count else np.zeros(0)
    return [int(value) for value in values] if len(values) <= MOST_LABELS else []


def _tidy(text: str) -> str:
    """The text without empty lines, padding or tabs."""
    lines = (line.strip() if '"' in line else " ".join(line.split()) for line in text.split("\n"))
    return "".join(f"{line}\n" for line in lines if line)


def _parsed(content: bytes, reader: Callable[[str], meshio.Mesh], kind: str) -> meshio.Mesh:
    """What one of meshio's readers makes of `content`. They need a real file, and fail in many ways."""
    with tempfile.TemporaryDirectory() as folder, redirect_stderr(io.StringIO()) as remarks:
        file = Path(folder) / "mesh"
        file.write_bytes(content)
        try:
            with warnings.catch_warnings(action="ignore"):
                mesh = reader(str(file))
        except (Exception, SystemExit) as error:
            detail = f" ({error})"[:120] if isinstance(error, meshio.ReadError) and str(error) else ""
            raise InputError(
                f"It is damaged, cut off or not a {kind} file{detail}. Export it again."
            ) from None
    if "cannot handle" in " ".join(remarks.getvalue().split()):
        raise InputError("Some of its cells are of a kind that cannot be read. Convert them to simplices.")
    return mesh


def _blocks(mesh: meshio.Mesh) -> list[Block]:
    blocks = []
    for cells in mesh.cells:
        shape, data = cells.type.rstrip("0123456789"), cells.data
        if shape == "pixel":
            shape, data = "quad", data[:, [0, 1, 3, 2]]
        elif shape == "polygon" and data.shape[1] in (3, 4):
            shape = "triangle" if data.shape[1] == 3 else "quad"
        if shape not in SHAPES:
            raise InputError(f"Its {cells.type} cells are not supported. Convert them to simplices.")
        blocks.append(Block(shape, np.asarray(data, dtype=int)))
    return blocks
