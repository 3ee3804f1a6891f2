"""Refuse meshes that the mechanics cannot use."""

import numpy as np
from skfem import Mesh, MeshTet, MeshTri

from elastovi._arrays import Floats, Indices
from elastovi._errors import InputError
from elastovi._meshing.simplices import pieces, quality


def checked_mesh(mesh: Mesh) -> tuple[Mesh, tuple[str, ...]]:
    """Any scikit-fem mesh as valid linear simplices, and what was changed."""
    if type(mesh) not in (MeshTri, MeshTet):
        raise InputError("The mesh must be a MeshTri or a MeshTet.")
    check_simplices(mesh.p.T, mesh.t.T)
    return mesh, ()


def check_simplices(nodes: Floats, cells: Indices) -> None:
    if (np.abs(quality(nodes[cells])) < 1e-9).any():
        raise InputError("The mesh has degenerate elements.")
    if pieces(cells).max() > 0:
        raise InputError("The mesh is disconnected.")
