"""Linear triangles and tetrahedra from a box, from measured points or from a file."""

from elastovi._meshing.box import box_mesh
from elastovi._meshing.conversion import checked_mesh
from elastovi._meshing.files import MESH_SUFFIXES, read_mesh
from elastovi._meshing.location import locate
from elastovi._meshing.points import mesh_from_points, suggested_size
from elastovi._meshing.widening import widened

__all__ = [
    "MESH_SUFFIXES",
    "box_mesh",
    "checked_mesh",
    "locate",
    "mesh_from_points",
    "read_mesh",
    "suggested_size",
    "widened",
]
