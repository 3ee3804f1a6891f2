"""What became of one load's frames, for the description of a case and for its result."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from elastovi._arrays import Floats, Indices, Mask


class Level(NamedTuple):
    """One of the specimen's loads, and the number of frames behind it. `force` is NaN if none is known."""

    load: int
    force: float
    strain: float
    frames: int


@dataclass(frozen=True, eq=False)
class Ramp:
    """Forces and strains count from the reference frame.

    Attributes:
        entry: the index among the case's loads.
        forces, strains: (frames,), NaN where unknown.
        loads: (frames,) the specimen's load that each frame went into, or -1.
        unloading: (frames,).
        linear_limit: the force at which the response stops being linear, if it does.
    """

    entry: int
    forces: Floats
    strains: Floats
    loads: Indices
    unloading: Mask
    levels: tuple[Level, ...]
    linear_limit: float | None


def ramp_summary(ramps: Sequence[Ramp]) -> dict[str, Any]:
    """The keys of `summary.json`; none without frames."""
    tests = [
        {
            "entry": ramp.entry,
            "count": len(ramp.forces),
            "linear_limit": ramp.linear_limit,
            "levels": [
                level._asdict() | {"force": None if np.isnan(level.force) else level.force}
                for level in ramp.levels
            ],
        }
        for ramp in ramps
    ]
    limits = [ramp.linear_limit for ramp in ramps if ramp.linear_limit is not None]
    return {"linear_limit": min(limits, key=abs, default=None), "frames": tests} if ramps else {}


def ramp_arrays(ramps: Sequence[Ramp]) -> dict[str, Any]:
    """All frames in one run of rows."""
    columns = {
        "entry": [np.full(len(ramp.forces), ramp.entry) for ramp in ramps],
        "force": [ramp.forces for ramp in ramps],
        "strain": [ramp.strains for ramp in ramps],
        "load": [ramp.loads for ramp in ramps],
        "unloading": [ramp.unloading for ramp in ramps],
    }
    return {name: np.concatenate(parts) for name, parts in columns.items() if parts}
