"""Meshes from Gmsh, Abaqus and VTK files."""

import os
from pathlib import Path

from skfem import Mesh

from elastovi._errors import InputError
from elastovi._meshing.abaqus import read_abaqus
from elastovi._meshing.conversion import simplex_mesh
from elastovi._meshing.gmsh import read_gmsh
from elastovi._meshing.vtk import read_vtk, read_vtu
from elastovi._readers.formats.stream import damaged
from elastovi._readers.text import read_bytes

_READERS = {".msh": read_gmsh, ".inp": read_abaqus, ".vtk": read_vtk, ".vtu": read_vtu, ".vts": read_vtu}
MESH_SUFFIXES = tuple(_READERS)


def read_mesh(path: str | os.PathLike[str]) -> tuple[Mesh, tuple[str, ...]]:
    """A file's mesh as linear simplices, and sentences that say what was changed.

    Named edges, faces and node sets become `mesh.boundaries`, named regions `mesh.subdomains`.
    """
    file = Path(path)
    read_bytes(file, 1)
    if file.suffix.lower() not in _READERS:
        raise InputError(
            f"{path} is no Gmsh (.msh), Abaqus (.inp) or VTK (.vtk, .vtu, .vts) mesh. Convert it."
        )
    try:
        elements = _READERS[file.suffix.lower()](file)
        mesh, notices = simplex_mesh(elements.nodes, elements.blocks)
    except InputError as error:
        if str(error).startswith(str(file)):
            raise
        raise InputError(f"{path}: {error}") from None
    except (ValueError, LookupError, OverflowError) as error:
        raise InputError(f"{path}: {damaged('an entry is missing or malformed')}") from error
    return mesh, (*elements.notices, *notices)
