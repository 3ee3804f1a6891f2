"""What a finished inversion of waves says, as the entries of its summary."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from elastovi._arrays import Floats, Mask
from elastovi._case.specimen import Specimen
from elastovi._diagnosis.failures import patches
from elastovi._diagnosis.flags import local_failures
from elastovi._diagnosis.measurement import noise_levels, noise_notices, noise_warnings
from elastovi._diagnosis.record import Channels, Known, LawError, Patterns
from elastovi._diagnosis.unseen import unchecked, unseen
from elastovi._mechanics.operators import Operators

SOME_IMBALANCE, GROSS_IMBALANCE = 0.03, 0.15  # of the inertial force
GROWING = -0.01  # the loss tangent below which a wave grows
MOSTLY_WEAK = 0.5
# Shear moduli in Pa: below the softest gel, and above diamond; and above any gel, tissue or rubber.
SOFTEST, STIFFEST, STIFFEST_LIGHT, LIGHT = 5.0, 1e12, 1e8, 1100.0


@dataclass(frozen=True, eq=False, kw_only=True)
class WaveRecord:
    """All that diagnosis knows of waves.

    Attributes:
        error, active: as in a `FitRecord`, but of the balance of forces.
        weak: (elements,) the wave is too weak to say anything.
        storage: the median storage modulus, in Pa.
        balance: (loads,) the error of the balance over the inertial force, in the median element.
        constants: those that were learned, with the mean `loss_tangent`.
    """

    specimen: Specimen
    operators: Operators
    channels: Channels
    error: LawError
    active: Mask
    weak: Mask
    storage: float
    balance: Floats
    constants: dict[str, Known]
    patterns: Patterns | None


def diagnose_waves(record: WaveRecord) -> tuple[Mask, dict[str, Any]]:
    """The flagged elements, and the summary's entries."""
    operators, waves, axes = record.operators, record.specimen.waves, record.operators.body.axes
    assert waves is not None
    flagged = local_failures(operators, record.active & ~record.weak, record.error)
    imbalance = _imbalance(record)
    gross, slight = (imbalance, []) if record.balance.max() > GROSS_IMBALANCE else ([], imbalance)
    return flagged, {
        "frequencies": list(map(float, waves.frequencies)),
        "constants": {name: known.entry() for name, known in record.constants.items()},
        "failures": patches(operators, [flagged], lambda _: ("unknown", list(range(len(record.balance))))),
        "unseen": unseen(record.patterns, waves=True),
        "balance_error": record.balance.tolist(),
        "background_discrepancy": float(record.balance.max()),
        "noise": noise_levels(record.channels),
        "warnings": _implausible(record)
        + _weak(record)
        + _growing(record)
        + gross
        + noise_warnings(record.channels, axes),
        "notices": slight + noise_notices(record.channels, axes) + unchecked(record.patterns),
    }


def _implausible(record: WaveRecord) -> list[str]:
    waves = record.specimen.waves
    assert waves is not None
    if SOFTEST < record.storage < (STIFFEST_LIGHT if waves.density <= LIGHT else STIFFEST):
        return []
    size = np.ptp(record.specimen.mesh.p, axis=1).max() * waves.metres
    return [
        f"A storage modulus of {record.storage:.2g} Pa is implausible at this density. It goes with the "
        "square of both the frequency and the unit of length: the frequency was taken as "
        f"{waves.frequencies[0]:g} Hz, and the specimen as {size:.3g} m across. Check `frequency` and "
        "`units.length`."
    ]


def _weak(record: WaveRecord) -> list[str]:
    share = record.operators.volumes @ record.weak
    if share < MOSTLY_WEAK:
        return []
    return [
        f"The wave is too weak to measure the modulus in {100 * share:.0f} % of the specimen. The map there "
        "only continues its surroundings."
    ]


def _growing(record: WaveRecord) -> list[str]:
    tangent = record.constants["loss_tangent"]
    if tangent.value > GROWING or tangent.high > 0:
        return []
    return [
        f"The wave grows as it travels: the loss modulus is {tangent} times the storage modulus. Most likely "
        "the phase offsets are in reversed order, or the data follow exp(-iωt); the storage modulus then "
        "holds, and the loss has the opposite sign. Reverse the offsets or conjugate the data. Sources "
        "inside the view can do the same."
    ]


def _imbalance(record: WaveRecord) -> list[str]:
    if record.balance.max() < SOME_IMBALANCE:
        return []
    crossing = "waves that cross the slice, which read too stiff; " if record.operators.dim == 2 else ""
    return [
        f"The balance of forces is off by {100 * record.balance.max():.0f} % of the inertial force under "
        f"loads.{record.balance.argmax()}. Likely causes: {crossing}sources inside the view; or a wrong "
        "material.model. The intervals allow for the scatter that this causes, but not for a bias."
    ]
