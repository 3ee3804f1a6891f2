"""A section of a body of revolution about the axis x = 0. Its last stress and strain are the hoop's."""

from elastovi._mechanics.bodies.body import Body

AXISYMMETRIC = Body(name="axisymmetric", dim=2, axes="xy", components=(0, 1, 5, 2), ring=True)
