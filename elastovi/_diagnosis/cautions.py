"""The warnings that follow from an inversion, as plain sentences."""

import numpy as np

from elastovi._diagnosis.record import FitRecord

FAILING_BACKGROUND = 0.05
LEAST_FREEDOM = 0.2  # degrees of freedom a node and load
LARGE_STRAIN = 0.05
LEAST_SIGNAL = 2.0  # deformation over measurement error, both root-mean-square
MANY_OUTLIERS = 0.05
GROSS_DRIFT = 0.05  # of the deformation
MISSED_REFERENCE = 0.04  # in log-modulus: four times its prior spread
ODD_SCALE = 8.0
NOTABLE_DRIFT = 0.4  # of the white noise
_CHECKS = (
    "Check the directions of the data's axes, the Poisson ratio, the material model and the boundary entries"
)


def cautions(record: FitRecord) -> list[str]:
    """All that apply, the gravest first."""
    gravest = _no_deformation(record) or _failing_law(record) + _doubtful_scale(record)
    return gravest + _large_strain(record) + _odd_noise(record) + _blind_edges(record)


def background_discrepancy(record: FitRecord) -> float | None:
    """`None` if it is large but rests on too little to tell from measurement error."""
    known = record.background < FAILING_BACKGROUND or record.freedom > LEAST_FREEDOM
    return record.background if known else None


def _no_deformation(record: FitRecord) -> list[str]:
    ratios = (record.channels.fitted / np.maximum(record.channels.error, 1e-300)).max(axis=1)
    return [
        f"The data of loads.{load} hold almost no deformation: apart from rigid motion, it is "
        f"{ratio:.1f} times the noise. They say little about the modulus; use a frame under more load."
        for load, ratio in enumerate(ratios)
        if ratio < LEAST_SIGNAL
    ]


def _failing_law(record: FitRecord) -> list[str]:
    size = background_discrepancy(record)
    if size is None or size < FAILING_BACKGROUND:
        return []
    return [
        f"The linear elastic law fails throughout: its stress is off by about {100 * size:.0f} % in a "
        "typical element. " + _CHECKS + "; if they are "
        "right, the material is not linear and isotropic, and the modulus is an apparent one."
    ]


def _doubtful_scale(record: FitRecord) -> list[str]:
    if not any(conditions.forces.any() for conditions in record.specimen.conditions):
        return []
    uniform, reference = record.uniform_modulus, record.specimen.reference
    if uniform is None:
        return [
            "The forces given explain almost none of the motion, so the scale of the modulus means little. "
            "Check that they act along the axis of the load, on the right part of the boundary."
        ]
    if reference is not None:
        missed = abs(record.level_miss) > MISSED_REFERENCE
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
        f"{_CHECKS}."
    ]


def _large_strain(record: FitRecord) -> list[str]:
    gradient = record.gradient
    principal = np.abs(np.linalg.eigvalsh(gradient + gradient.swapaxes(2, 3))).max(axis=2) / 2
    strain = float(np.max(np.quantile(principal, 0.9, axis=1)))
    if strain < LARGE_STRAIN:
        return []
    return [
        f"Strains reach {100 * strain:.0f} %, too large for a small-strain law: in a real specimen, such "
        "large strains bias the modulus, and the intervals leave that out."
    ]


def _odd_noise(record: FitRecord) -> list[str]:
    channels, found = record.channels, []
    for load, axis in np.argwhere(channels.counts):
        noise, seen, drift = (
            one[load, axis] for one in (channels.noise, channels.seen_noise, channels.drift)
        )
        deformation, reasons = channels.observed[load].max(), []
        if channels.noise_given[load, axis] and not 0.5 < seen / noise < 1.5:
            reasons.append(
                f"they scatter by {seen:.2g}, {seen / noise:.2g} times the level given (try noise: auto)"
            )
        if channels.outliers[load, axis] > MANY_OUTLIERS:
            reasons.append(f"{100 * channels.outliers[load, axis]:.0f} % are outliers, which were set aside")
        if drift > max(GROSS_DRIFT * deformation, 3 * noise):
            reasons.append(
                f"a smooth error of {100 * drift / deformation:.0f} % of the deformation had to be set "
                f"aside. If the measurement is not that biased, the case is wrong and so is the map. {_CHECKS}"
            )
        elif drift > NOTABLE_DRIFT * noise:
            reasons.append("they are correlated between neighbouring points, which the intervals allow for")
        if reasons:
            name = f"u{'xyz'[axis]} in loads.{load}"
            found.append(f"The residuals of {name} do not look like the noise assumed: {'; '.join(reasons)}.")
    return found


def _blind_edges(record: FitRecord) -> list[str]:
    return [
        f"In loads.{load}, u{axis} is not measured and part of the boundary has no entry for {axis}, so the "
        f"traction along {axis} is assumed to be small there. If the specimen is confined, say so."
        for load, axes in enumerate(record.channels.blind)
        for axis, unknown in zip("xyz", axes, strict=False)
        if unknown
    ]
