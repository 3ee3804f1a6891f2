"""The warnings that follow from an inversion, as plain sentences."""

import numpy as np

from elastovi._inference.balance import unknown_forces
from elastovi._inference.findings import (
    FAILING_BACKGROUND,
    background_discrepancy,
    drift_levels,
    measurement_error,
)
from elastovi._inference.inverse import Inversion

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


def cautions(inversion: Inversion) -> list[str]:
    """All that apply, the gravest first."""
    gravest = _no_deformation(inversion) or _failing_law(inversion) + _doubtful_scale(inversion)
    return gravest + _large_strain(inversion) + _odd_noise(inversion) + _blind_edges(inversion)


def _no_deformation(inversion: Inversion) -> list[str]:
    readings, trust, error = inversion.readings, inversion.noise.trust, measurement_error(inversion)
    signal, noise = readings.total(trust * (readings.values - error) ** 2), readings.total(trust * error**2)
    ratios = np.sqrt(signal / np.maximum(noise, 1e-300)).reshape(-1, inversion.operators.dim).max(axis=1)
    return [
        f"The data of loads.{load} hold almost no deformation: apart from rigid motion, it is "
        f"{ratio:.1f} times the noise. They say little about the modulus; use a frame under more load."
        for load, ratio in enumerate(ratios)
        if ratio < LEAST_SIGNAL
    ]


def _failing_law(inversion: Inversion) -> list[str]:
    size = background_discrepancy(inversion)
    if size is None or size < FAILING_BACKGROUND:
        return []
    return [
        f"The linear elastic law fails throughout: its stress is off by about {100 * size:.0f} % in a "
        "typical element. " + _CHECKS + "; if they are "
        "right, the material is not linear and isotropic, and the modulus is an apparent one."
    ]


def _doubtful_scale(inversion: Inversion) -> list[str]:
    if not any(conditions.forces.any() for conditions in inversion.specimen.conditions):
        return []
    if not inversion.forces_tell:
        return [
            "The forces given explain almost none of the motion, so the scale of the modulus means little. "
            "Check that they act along the axis of the load, on the right part of the boundary."
        ]
    uniform, reference = inversion.scales.modulus, inversion.specimen.reference
    if reference is not None:
        missed = abs(float(inversion.q.residual("modulus_level")[0])) > MISSED_REFERENCE
        if missed or abs(np.log(reference[1] / uniform)) > np.log(ODD_SCALE):
            return [
                f"The forces suggest a modulus near {uniform:.3g}, which sits ill with the reference modulus "
                f"of {reference[1]:.3g}. Check their units and the thickness, or leave one of the two out."
            ]
    gap = float(np.median(inversion.problem.latents.split(inversion.q.mean)["log_modulus"]))
    if abs(gap) < np.log(ODD_SCALE):
        return []
    return [
        f"The forces suggest a modulus near {uniform:.3g}, but the map's median is "
        f"{uniform * np.exp(gap):.3g}. Unless the specimen is that uneven, the case is wrong. "
        f"{_CHECKS}."
    ]


def _large_strain(inversion: Inversion) -> list[str]:
    displacement = inversion.problem.latents.split(inversion.q.mean)["displacement"]
    gradient = inversion.operators.gradient(displacement)
    principal = np.abs(np.linalg.eigvalsh(gradient + gradient.swapaxes(2, 3))).max(axis=2) / 2
    strain = float(np.max(np.quantile(principal, 0.9, axis=0) * inversion.scales.strain))
    if strain < LARGE_STRAIN:
        return []
    return [
        f"Strains reach {100 * strain:.0f} %, too large for a small-strain law: in a real specimen, such "
        "large strains bias the modulus, and the intervals leave that out."
    ]


def _odd_noise(inversion: Inversion) -> list[str]:
    readings, noise, dim = inversion.readings, inversion.noise, inversion.operators.dim
    outliers = readings.total(noise.outliers.astype(float)) / np.maximum(readings.counts, 1)
    squares = readings.total(noise.trust * readings.values**2) / np.maximum(readings.counts, 1)
    drift, deformation, found = drift_levels(inversion), np.sqrt(squares.reshape(-1, dim).max(axis=1)), []
    for channel in np.flatnonzero(readings.counts):
        load, ratio = channel // dim, noise.seen_level[channel] / noise.level[channel]
        reasons = []
        if readings.noise_given[channel] and not 0.5 < ratio < 1.5:
            seen = noise.seen_level[channel] * inversion.scales.displacement[load]
            reasons.append(f"they scatter by {seen:.2g}, {ratio:.2g} times the level given (try noise: auto)")
        if outliers[channel] > MANY_OUTLIERS:
            reasons.append(f"{100 * outliers[channel]:.0f} % are outliers, which were set aside")
        if drift[channel] > max(GROSS_DRIFT * deformation[load], 3 * noise.level[channel]):
            share = 100 * drift[channel] / deformation[load]
            reasons.append(
                f"a smooth error of {share:.0f} % of the deformation had to be set aside. If the measurement "
                f"is not that biased, the case is wrong and so is the map. {_CHECKS}"
            )
        elif drift[channel] > NOTABLE_DRIFT * noise.level[channel]:
            reasons.append("they are correlated between neighbouring points, which the intervals allow for")
        if reasons:
            name = f"u{'xyz'[channel % dim]} in loads.{load}"
            found.append(f"The residuals of {name} do not look like the noise assumed: {'; '.join(reasons)}.")
    return found


def _blind_edges(inversion: Inversion) -> list[str]:
    blind = np.asarray(unknown_forces(inversion.specimen, inversion.readings.counts == 0).any(axis=1))
    return [
        f"In loads.{load}, u{axis} is not measured and part of the boundary has no entry for {axis}, so the "
        f"traction along {axis} is assumed to be small there. If the specimen is confined, say so."
        for load, axes in enumerate(blind)
        for axis, unknown in zip("xyz", axes, strict=False)
        if unknown
    ]
