"""A volume. Its tetrahedra, six to a node, are too stiff at any Poisson ratio."""

from elastovi._mechanics.bodies.body import Body

SOLID = Body(name="solid", dim=3, axes="xyz", components=(0, 1, 2, 3, 4, 5), locking_lame=0.0)
