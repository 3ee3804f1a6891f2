"""The warnings that follow from an inversion, as plain sentences."""

import numpy as np

from elastovi._inference.findings import background_discrepancy, drift_levels, measurement_error
from elastovi._inference.inverse import Inversion
from elastovi._inference.problem import blind_forces

LARGE_STRAIN = 0.05
FAILING_BACKGROUND = 0.05
FAILING_FREEDOM = 0.2  # degrees of freedom a node and load that the background must rest on
LEAST_SIGNAL = 2.0  # deformation over measurement error, both root-mean-square
MANY_OUTLIERS = 0.05
NOTABLE_DRIFT = 0.4  # of the white noise


def cautions(inversion: Inversion) -> list[str]:
    """All that apply, the gravest first."""
    gravest = _no_deformation(inversion) or _failing_law(inversion)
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
    loads, nodes, _ = inversion.problem.latents.shapes["displacement"]
    if size < FAILING_BACKGROUND or inversion.law.determined < FAILING_FREEDOM * loads * nodes:
        return []
    return [
        f"The linear elastic law fails throughout: its stress is off by about {100 * size:.0f} % in a "
        "typical element. Check the Poisson ratio, the material model and the boundary entries; if they are "
        "right, the material is not linear and isotropic, and the modulus is an apparent one."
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
    drift, found = drift_levels(inversion), []
    for channel in np.flatnonzero(readings.counts):
        load, ratio = channel // dim, noise.seen_level[channel] / noise.level[channel]
        reasons = []
        if readings.noise_given[channel] and not 0.5 < ratio < 1.5:
            seen = noise.seen_level[channel] * inversion.scales.displacement[load]
            reasons.append(f"they scatter by {seen:.2g}, {ratio:.2g} times the level given (try noise: auto)")
        if outliers[channel] > MANY_OUTLIERS:
            reasons.append(f"{100 * outliers[channel]:.0f} % are outliers, which were set aside")
        if drift[channel] > NOTABLE_DRIFT * noise.level[channel]:
            reasons.append("they are correlated between neighbouring points, which the intervals allow for")
        if reasons:
            name = f"u{'xyz'[channel % dim]} in loads.{load}"
            found.append(f"The residuals of {name} do not look like the noise assumed: {'; '.join(reasons)}.")
    return found


def _blind_edges(inversion: Inversion) -> list[str]:
    blind = blind_forces(inversion.specimen, inversion.readings).any(axis=1)
    return [
        f"In loads.{load}, u{axis} is not measured and part of the boundary has no entry for {axis}, so the "
        f"traction along {axis} is assumed to be small there. If the specimen is confined, say so."
        for load, axes in enumerate(blind)
        for axis, unknown in zip("xyz", axes, strict=False)
        if unknown
    ]
