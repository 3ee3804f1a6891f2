"""Tests whose strain does not follow the force: a toe at the start, or creep under a held force.

Each gives the forces as shares of the peak, and the deformations as shares of the elastic one at the peak.
The first frame is at rest.
"""

import numpy as np

from elastovi._arrays import Floats


def toe(count: int, rng: np.random.Generator) -> tuple[Floats, Floats, dict[str, float]]:
    """The specimen settles by `slack` until the force reaches `toe_end`, and is elastic from there."""
    end, slack = rng.uniform(0.04, 0.15), rng.uniform(0.04, 0.25)

    def deformed(forces: Floats) -> Floats:
        return forces + slack * (1 - (1 - np.minimum(forces / end, 1)) ** 2)

    forces = np.linspace(0, 1, count)
    if rng.random() < 0.7:  # the crosshead moves evenly, and not the force
        fine = np.linspace(0, 1, 1001)
        forces = np.interp(forces * (1 + slack), deformed(fine), fine)
    return forces, deformed(forces), {"toe_end": end, "slack": slack}


def creep(count: int, rng: np.random.Generator) -> tuple[Floats, Floats, dict[str, float]]:
    """A quick ramp and a long hold, in which the strain grows by `creep` of itself."""
    ramp, growth, rate = round(count * rng.uniform(0.3, 0.5)), rng.uniform(0.15, 1.0), rng.uniform(1, 4)
    forces = np.minimum(np.arange(count) / ramp, 1)
    held = np.maximum(np.arange(count) - ramp, 0) / (count - 1 - ramp)
    return forces, forces + growth * np.expm1(-rate * held) / np.expm1(-rate), {"creep": growth}
