"""How the motion was measured. Each kind of observation adds one term to the equation `data`."""

from elastovi._case.specimen import Specimen
from elastovi._inference.observations.blur import Blur
from elastovi._inference.observations.camera import Camera
from elastovi._inference.observations.correlated_noise import CorrelatedNoise
from elastovi._inference.observations.depth import Depth
from elastovi._inference.observations.drift import Drift
from elastovi._inference.observations.far_field import FarField
from elastovi._inference.observations.long_waves import LongWaves
from elastovi._inference.observations.motion import Motion
from elastovi._inference.observations.observation import Observation
from elastovi._laws.law import Law
from elastovi._mechanics.operators import Operators
from elastovi._preprocessing.readings import Readings, gather_readings

OBSERVATIONS: tuple[type[Observation], ...] = (
    Motion,
    Blur,
    CorrelatedNoise,
    Camera,
    Drift,
    LongWaves,
    FarField,
    Depth,
)


def observed(specimen: Specimen, operators: Operators, law: Law) -> tuple[Readings, tuple[Observation, ...]]:
    """The observations that apply, and the readings that they leave, in the user's units."""
    readings, observations = gather_readings(specimen, operators), []
    for kind in OBSERVATIONS:
        if kind.applies(specimen):
            observations.append(kind(specimen, operators, law, readings))
            readings = observations[-1].cleaned(readings)
    return readings, tuple(observations)
