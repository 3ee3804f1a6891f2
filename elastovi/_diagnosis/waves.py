"""What a finished inversion of waves says, as the entries of its summary."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from elastovi._arrays import NORMAL_95, Floats, Mask
from elastovi._case.specimen import Specimen
from elastovi._diagnosis.failures import patches
from elastovi._diagnosis.flags import local_failures
from elastovi._diagnosis.measurement import noise_levels, noise_notices, noise_warnings
from elastovi._diagnosis.record import Channels, Known, LawError, Patterns
from elastovi._diagnosis.unseen import unchecked, unseen
from elastovi._mechanics.operators import Operators

SOME_IMBALANCE, GROSS_IMBALANCE = 0.03, 0.15  # of the inertial force
SOME_CROSSING, UNSURE = 0.02, 0.15  # a correction worth a notice, and a half-width worth a warning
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
        crossing: what was taken off the log-modulus for crossing waves, and its standard deviation.
        adjacent: adjacent slices showed that.
        unsure: the relative half-width of the mean storage modulus's interval, under the worst load.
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
    crossing: tuple[float, float]
    adjacent: bool
    unsure: float
    patterns: Patterns | None


def diagnose_waves(record: WaveRecord) -> tuple[Mask, dict[str, Any]]:
    """The flagged elements, and the summary's entries."""
    operators, waves, axes = record.operators, record.specimen.waves, record.operators.body.axes
    assert waves is not None
    flagged = local_failures(operators, record.active & ~record.weak, record.error)
    imbalance, crossing, (shift, std) = _imbalance(record), _crossing(record), record.crossing
    gross, slight = (imbalance, []) if record.balance.max() > GROSS_IMBALANCE else ([], imbalance)
    steep, mild = (crossing, []) if record.unsure > UNSURE else ([], crossing)
    # A smooth error is set aside, and what it leaves is in the intervals and in `weak`.
    channels = replace(record.channels, correlated=np.fmin(record.channels.correlated, record.channels.noise))
    noise = _one_phase(record) + noise_notices(channels, axes)
    ends = {"value": shift, "low": shift - NORMAL_95 * std, "high": shift + NORMAL_95 * std}
    return flagged, {
        "frequencies": list(map(float, waves.frequencies)),
        "constants": {name: known.entry() for name, known in record.constants.items()},
        "failures": patches(operators, [flagged], lambda _: ("unknown", list(range(len(record.balance))))),
        "unseen": unseen(record.patterns, waves=True),
        "balance_error": record.balance.tolist(),
        "crossing": {name: float(np.expm1(end)) for name, end in ends.items()},
        "background_discrepancy": float(record.balance.max()),
        "noise": noise_levels(record.channels),
        "warnings": _implausible(record)
        + _weak(record)
        + _growing(record)
        + gross
        + steep
        + noise_warnings(channels, axes),
        "notices": slight + mild + noise + unchecked(record.patterns),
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
    crossing = "waves that cross the slice; " if record.operators.dim == 2 else ""
    return [
        f"The balance of forces is off by {100 * record.balance.max():.0f} % of the inertial force under "
        f"loads.{record.balance.argmax()}. Likely causes: {crossing}sources inside the view; or a wrong "
        "material.model. The intervals allow for the scatter that this causes."
    ]


def _crossing(record: WaveRecord) -> list[str]:
    shift, std = record.crossing
    if shift < SOME_CROSSING and NORMAL_95 * std <= UNSURE:
        return []
    source = "The adjacent slices show" if record.adjacent else "The slice shows"
    mend = " Adjacent slices would narrow that: give the whole stack, with `slice`." * (not record.adjacent)
    return [
        f"{source} waves that cross the slice or spread out of it. {-100 * np.expm1(-shift):.0f} % was taken "
        f"off the moduli for that, and their mean stays uncertain by {100 * record.unsure:.0f} %.{mend}"
    ]


def _one_phase(record: WaveRecord) -> list[str]:
    return [
        "A wave at one phase does not show how it fades as it travels, so the loss's interval is wide. Give "
        "complex amplitudes, or three or more phase offsets."
    ] * bool(record.specimen.waves and record.specimen.waves.real)
