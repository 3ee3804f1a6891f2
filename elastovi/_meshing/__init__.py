"""Linear triangles and tetrahedra from a box, from measured points or from a file."""

from elastovi._meshing.box import box_mesh
from elastovi._meshing.checks import checked_mesh
from elastovi._meshing.location import locate

__all__ = ["box_mesh", "checked_mesh", "locate"]
