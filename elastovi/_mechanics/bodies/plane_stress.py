"""A sheet whose faces are free."""

from elastovi._mechanics.bodies.body import Body

PLANE_STRESS = Body(name="plane_stress", dim=2, axes="xy", components=(0, 1, 5), thin=True)
