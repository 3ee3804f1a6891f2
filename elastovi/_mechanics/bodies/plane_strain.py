"""A section of a long body that cannot stretch along its length."""

from elastovi._mechanics.bodies.body import Body

PLANE_STRAIN = Body(name="plane_strain", dim=2, axes="xy", components=(0, 1, 5))
