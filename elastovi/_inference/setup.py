"""A specimen under one law, in scaled units: all of a fit that no hypothesis changes."""

from dataclasses import dataclass

from elastovi._arrays import Floats
from elastovi._case.specimen import Specimen
from elastovi._inference.model.constants import Constants
from elastovi._inference.model.scales import Scales
from elastovi._inference.observations.observation import Observation
from elastovi._inference.plan import Plan
from elastovi._laws.law import Law
from elastovi._mechanics.operators import Operators
from elastovi._preprocessing.readings import Readings


@dataclass(frozen=True, eq=False)
class Setup:
    """From this and a `Hypothesis`, `posing` makes a `Problem`.

    Attributes:
        specimen: the plan's, with real loads only.
        readings: `None` in a forward problem.
        mesh_error: (readings,) what may be left of the mesh's error, if that was taken out of them.
        modulus_load: the load that defines the modulus.
        uniform_modulus: the one that fits the forces best; `None` if they explain none of the motion.
    """

    plan: Plan
    specimen: Specimen
    law: Law
    operators: Operators
    scales: Scales
    constants: Constants
    readings: Readings | None = None
    observations: tuple[Observation, ...] = ()
    modulus_load: int = 0
    uniform_modulus: float | None = None
    mesh_error: Floats | None = None
