"""One plane of a thick body. The mesh has plane strain, and observations add what lies beyond the plane."""

from elastovi._mechanics.bodies.body import Body

SLICE = Body(name="slice", dim=2, axes="xy", components=(0, 1, 5), cut=True)
