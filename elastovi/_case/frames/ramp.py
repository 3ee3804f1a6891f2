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
    """Forces and strains count from the reference frame; the strains without any toe.

    Attributes:
        entry: the index among the case's loads.
        forces, strains: (frames,), NaN where unknown.
        loads: (frames,) the specimen's load that each frame went into, or -1.
        unloading: (frames,).
        linear_limit: the force at which the response stops being linear, if it does.
        stiffness_std: the relative standard error of the linear range's force over its strain.
        secant: the specimen may have yielded by the first frame.
    """

    entry: int
    forces: Floats
    strains: Floats
    loads: Indices
    unloading: Mask
    levels: tuple[Level, ...]
    linear_limit: float | None
    stiffness_std: float = 0.0
    secant: bool = False


def ramp_summary(ramps: Sequence[Ramp]) -> dict[str, Any]:
    """The keys of `summary.json`; none without frames."""
    tests = []
    for ramp in ramps:
        levels = [one._asdict() | ({"force": None} if np.isnan(one.force) else {}) for one in ramp.levels]
        test = {"entry": ramp.entry, "count": len(ramp.forces), "linear_limit": ramp.linear_limit}
        tests.append({**test, "levels": levels})
    limits = [ramp.linear_limit for ramp in ramps if ramp.linear_limit is not None]
    return {"linear_limit": min(limits, key=abs, default=None), "frames": tests} if ramps else {}


def ramp_arrays(ramps: Sequence[Ramp]) -> dict[str, Any]:
    """All frames in one run of rows."""
    fields = {"force": "forces", "strain": "strains", "load": "loads", "unloading": "unloading"}
    columns = {"entry": [np.full(len(ramp.forces), ramp.entry) for ramp in ramps]}
    columns |= {name: [getattr(ramp, own) for ramp in ramps] for name, own in fields.items()}
    return {name: np.concatenate(parts) for name, parts in columns.items() if parts}
