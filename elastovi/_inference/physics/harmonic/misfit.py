"""How much of the data is not the fitted wave, and which patches of the map that could fake."""

import numpy as np

from elastovi._arrays import Floats, Mask
from elastovi._inference.inversion import Inversion
from elastovi._inference.observations.correlated_noise import CorrelatedNoise
from elastovi._inference.physics.harmonic.discrepancy import BalanceDiscrepancy
from elastovi._preprocessing.parts import paired, wavenumbers
from elastovi._regions import surroundings

# A slip line shows as a soft band: at most so many wavelengths wide, and at least so many times as long.
NARROW, LONG = 0.4, 4.0


def misfit(fit: Inversion) -> Floats:
    """(elements,) the balance's background error and the smooth noise, over the wave there.

    Each load counts by the inverse of its square.
    """
    discrepancy, operators = fit.hyperparameters.discrepancy, fit.operators
    assert isinstance(discrepancy, BalanceDiscrepancy)
    smooth = np.zeros(fit.readings.channel_count)
    if channels := list(fit.problem.hypothesis.errors.correlated):
        smooth[channels] = (fit.fields[CorrelatedNoise.latent] ** 2).mean(axis=1)
    noise = smooth.reshape(-1, operators.components).mean(axis=1)[:, None] / discrepancy.amplitude**2
    squares = discrepancy.background * discrepancy.dispersion + paired(noise)
    return np.asarray(operators.to_elements @ (1 / squares).mean(axis=0) ** -0.5)


def credible(fit: Inversion, region: Mask, log_modulus: Floats) -> bool:
    """Whether a patch stands out of the misfit there, and is no slip line."""
    operators = fit.operators
    around = surroundings(operators.centroids, operators.volumes, region, region)
    contrast = log_modulus[region].mean() - np.median(log_modulus[around])
    one, other = region[operators.neighbours.T]
    perimeter = (operators.edges[operators.neighbours[one != other, 0]] ** (operators.dim - 1)).sum()
    width = 2 * operators.volumes[region].sum() / max(perimeter, 1e-12)
    length = np.linalg.norm(np.ptp(operators.centroids[region], axis=0))
    wavelength = 2 * np.pi / wavenumbers(fit.specimen, operators.length).mean()
    slips = contrast < 0 and width < NARROW * wavelength and length > LONG * width
    return bool(abs(contrast) > np.median(misfit(fit)[region]) and not slips)
