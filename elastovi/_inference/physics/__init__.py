"""What is being solved: one `Physics` a file, or a folder if it is long."""

from elastovi._case.specimen import Specimen
from elastovi._inference.physics.finite import Finite
from elastovi._inference.physics.harmonic import Harmonic
from elastovi._inference.physics.physics import Physics
from elastovi._inference.physics.static import Static
from elastovi._laws.law import Law

PHYSICS: tuple[Physics, ...] = (Harmonic(), Finite(), Static())


def physics_of(specimen: Specimen, law: Law) -> Physics:
    """The first that applies."""
    return next(one for one in PHYSICS if one.applies(specimen, law))
