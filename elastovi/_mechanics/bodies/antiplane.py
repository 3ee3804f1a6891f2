"""A section that moves only across its plane, and so only shears."""

from elastovi._mechanics.bodies.body import Body

ANTIPLANE = Body(
    name="antiplane",
    dim=2,
    axes="z",
    components=(4, 3),
    strain=lambda gradients: gradients.transpose(0, 2, 1),
)
