"""The warnings that follow from an inversion, as plain sentences."""

import numpy as np

from elastovi._inference.findings import background_discrepancy, measurement_error
from elastovi._inference.inverse import Inversion

LARGE_STRAIN = 0.05
FAILING_BACKGROUND = 0.05
LEAST_SIGNAL = 2.0  # deformation over measurement error, both root-mean-square
MANY_OUTLIERS = 0.05


def cautions(inversion: Inversion) -> list[str]:
    still = _no_deformation(inversion)
    return (
        still + ([] if still else _failing_law(inversion)) + _large_strain(inversion) + _odd_noise(inversion)
    )


def _no_deformation(inversion: Inversion) -> list[str]:
    readings, trust, error = inversion.readings, inversion.noise.trust, measurement_error(inversion)
    signal, noise = (
        readings.total(trust * part**2).reshape(-1, inversion.operators.dim)
        for part in (readings.values - error, error)
    )
    ratios = np.sqrt(signal / np.maximum(noise, 1e-300)).max(axis=1)
    return [
        f"The data of load {load + 1} hold almost no deformation: apart from rigid motion, it is "
        f"{ratio:.1f} times the noise. They say little about the modulus; use a frame under more load."
        for load, ratio in enumerate(ratios)
        if ratio < LEAST_SIGNAL
    ]


def _failing_law(inversion: Inversion) -> list[str]:
    size = background_discrepancy(inversion)
    if size < FAILING_BACKGROUND:
        return []
    return [
        f"The linear elastic law fails throughout: its stress is off by about {100 * size:.0f} % in a "
        "typical element. Check the Poisson ratio, the material model and the boundary entries; if they are "
        "right, the material is not linear and isotropic, and the modulus is an apparent one."
    ]


def _large_strain(inversion: Inversion) -> list[str]:
    operators = inversion.operators
    displacement = inversion.problem.latents.split(inversion.q.mean)["displacement"]
    gradient = np.einsum("lecd,ecj->ledj", displacement[:, operators.cells], operators.gradients)
    principal = np.abs(np.linalg.eigvalsh(gradient + gradient.swapaxes(2, 3))).max(axis=2) / 2
    strain = float(np.max(np.quantile(principal, 0.9, axis=1) * inversion.scales.strain))
    if strain < LARGE_STRAIN:
        return []
    return [
        f"Strains reach {100 * strain:.0f} %, too large for a small-strain law: in a real specimen, such large "
        "strains bias the modulus by a similar share, which the intervals leave out."
    ]


def _odd_noise(inversion: Inversion) -> list[str]:
    readings, noise, dim = inversion.readings, inversion.noise, inversion.operators.dim
    counts = readings.total(np.ones(len(readings.values)))
    outliers = readings.total(noise.outliers.astype(float)) / np.maximum(counts, 1)
    found = []
    for channel in np.flatnonzero(counts):
        load, ratio = channel // dim, noise.seen_level[channel] / noise.level[channel]
        reasons = []
        if readings.noise_given[channel] and not 0.5 < ratio < 1.5:
            seen = noise.seen_level[channel] * inversion.scales.displacement[load]
            reasons.append(f"they scatter by {seen:.2g}, {ratio:.2g} times the level given (try noise: auto)")
        if outliers[channel] > MANY_OUTLIERS:
            reasons.append(f"{100 * outliers[channel]:.0f} % are outliers, which were set aside")
        if inversion.drift is not None and channel in inversion.drift.channels:
            reasons.append("they are correlated between neighbouring points, which the intervals allow for")
        if reasons:
            name = f"u{'xyz'[channel % dim]} in load {load + 1}"
            found.append(f"The residuals of {name} do not look like the noise assumed: {'; '.join(reasons)}.")
    return found
