"""The warnings that follow from a fit, as plain sentences."""

import numpy as np

from elastovi._case.specimen import Specimen
from elastovi._diagnosis.body import revolved, thick
from elastovi._diagnosis.departures import CHECKS, LARGE_STRAIN, law_failures
from elastovi._diagnosis.instrument import instrument_notices, no_law_fits, unresolved
from elastovi._diagnosis.measurement import noise_warnings, understated_noise
from elastovi._diagnosis.record import FitRecord
from elastovi._mechanics.bodies import BODIES

LEAST_SIGNAL = 2.0  # deformation over measurement error, both root-mean-square
MISSED_REFERENCE = 0.04  # in log-modulus: four times its prior spread
ODD_SCALE = 8.0
GRAVE_STRAIN = 0.07  # at which a small-strain law can misread rubber by 15 %
EXTRAPOLATED = 1.15, 1.5  # a finite law's modulus over the linear one's, for a notice and for a warning
LOCKS_ABOVE = 0.45


def cautions(record: FitRecord, suggested: str | None) -> tuple[list[str], list[str]]:
    """What bears on the answer, the gravest first, with all of the law in one warning; and notices."""
    law, (strain, grave) = law_failures(record), _large_strain(record)
    law = ((law and revolved(record)) or thick(record)) + law
    strain += [f"Try material.law: {suggested}."] * bool(strain and suggested)
    law, notices = ([" ".join(law + strain)], []) if law or grave else ([], strain)
    gravest = _no_deformation(record) or no_law_fits(record) + law + _cracks(record) + _doubtful_scale(record)
    residuals = noise_warnings(record.channels)
    if (gravest or residuals) and (cause := understated_noise(record.channels)):
        gravest, residuals = cause, []
    return gravest + residuals + unresolved(record) + _blind_edges(record), notices + instrument_notices(
        record
    )


def forward_warnings(specimen: Specimen) -> list[str]:
    """What bears on the answer of a forward problem."""
    material = specimen.material
    if BODIES[material.model].thin or specimen.given["poisson"] <= LOCKS_ABOVE:
        return []
    return [
        f"At a Poisson ratio of {material.poisson}, the linear elements of a forward problem lock: "
        "displacements come out too small and stresses rough, and the intervals leave that out."
    ]


def _cracks(record: FitRecord) -> list[str]:
    if not record.cracked.any():
        return []
    return [
        "The displacement jumps along a crack. The law was dropped in the elements that it cuts, so their "
        "modulus is only their neighbours'; and beside an open crack there is little stress to measure it "
        "by."
    ]


def _no_deformation(record: FitRecord) -> list[str]:
    ratios = (record.channels.fitted / np.maximum(record.channels.error, 1e-300)).max(axis=1)
    return [
        f"The data of loads.{load} hold almost no deformation: apart from rigid motion, it is "
        f"{ratio:.1f} times the noise. They say little about the modulus; use a frame under more load."
        for load, ratio in enumerate(ratios)
        if ratio < LEAST_SIGNAL
    ]


def _doubtful_scale(record: FitRecord) -> list[str]:
    if not any(conditions.loaded for conditions in record.specimen.conditions):
        return []
    uniform, reference = record.uniform_modulus, record.specimen.reference
    if uniform is None:
        return [
            "The forces given explain almost none of the motion, so the scale of the modulus means little. "
            "Check that they act along the axis of the load, on the right part of the boundary."
        ]
    if reference is not None:
        allowed = 3 * max((one.uncertainty for one in record.specimen.regions), default=0.0)
        missed = abs(record.level_miss) > MISSED_REFERENCE + allowed
        if missed or abs(np.log(reference[1] / uniform)) > np.log(ODD_SCALE):
            return [
                f"The forces suggest a modulus near {uniform:.3g}, which sits ill with the reference modulus "
                f"of {reference[1]:.3g}. Check their units and the thickness, or leave one of the two out."
            ]
    gap = float(np.median(np.log(record.modulus / uniform)))
    if abs(gap) < np.log(ODD_SCALE):
        return []
    return [
        f"The forces suggest a modulus near {uniform:.3g}, but the map's median is "
        f"{uniform * np.exp(gap):.3g}. Unless the specimen is that uneven, the case is wrong. "
        f"{CHECKS}."
    ]


def _large_strain(record: FitRecord) -> tuple[list[str], bool]:
    """What large strains do to the modulus, and whether that is grave even where the law seems to hold."""
    strain, uniform = record.peak_strain, record.uniform_modulus
    if strain < LARGE_STRAIN:
        return [], False
    if not record.law.finite:
        return [
            f"Strains reach {100 * strain:.0f} %, too large for a small-strain law: in a real specimen, such "
            "large strains bias the modulus, and the intervals leave that out. Use a gentler load."
        ], strain > GRAVE_STRAIN
    if uniform is None or record.specimen.reference or np.quantile(record.strains, 0.25) < strain / 2:
        return [], False
    gap = abs(np.median(np.log(record.modulus / uniform)))
    return [
        f"All strains are large and alike, up to {100 * strain:.0f} %, so the data cannot check the law. The "
        f"modulus at small strain, {np.median(record.modulus):.3g}, is the law's extrapolation: the linear "
        f"law reads {uniform:.3g}. The intervals leave that out. Add a gentle load."
    ] * bool(gap > np.log(EXTRAPOLATED[0])), bool(gap > np.log(EXTRAPOLATED[1]))


def _blind_edges(record: FitRecord) -> list[str]:
    return [
        f"In loads.{load}, u{axis} is not measured and part of the boundary has no entry for {axis}, so the "
        f"traction along {axis} is assumed to be small there. If the specimen is confined, say so."
        for load, axes in enumerate(record.channels.blind)
        for axis, unknown in zip("xyz", axes, strict=False)
        if unknown and not record.operators.body.cut
    ]
