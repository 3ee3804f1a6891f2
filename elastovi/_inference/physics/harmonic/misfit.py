"""How much of the data is not the fitted wave, and which patches of the map that could fake."""

import numpy as np

from elastovi._arrays import Floats, Mask
from elastovi._inference.inversion import Inversion
from elastovi._inference.physics.harmonic.discrepancy import BalanceDiscrepancy
from elastovi._preprocessing.parts import wavenumbers
from elastovi._regions import surroundings

# A slip line shows as a soft band: at most so many wavelengths wide, and at least so many times as long.
NARROW, LONG = 0.4, 4.0


def misfit(fit: Inversion) -> Floats:
    assert isinstance(fit.hyperparameters.discrepancy, BalanceDiscrepancy)
    return fit.hyperparameters.discrepancy.misfit(fit.q)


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
