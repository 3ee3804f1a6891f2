"""Where a field of strain shows a jump in the displacement."""

import numpy as np

from elastovi._arrays import Floats, Mask
from elastovi._mechanics.operators import Operators

CORE, RIM = 6.0, 3.0  # strain over the specimen's median. A round inclusion reaches 3, however soft.
FLANKS = 4.0  # a crack's strain over that of the material beside it
SLENDER = 3.0  # length over width
WIDEST = 4.0  # in sizes of an element
# The size of the mean strain over its mean size: a wild spot opens one side and shuts the other.
COHERENT = 0.7
ALONG = 0.4  # the most of that strain that may lie along the crack
AT_RIM = 0.35  # the most of its elements that may lie along the boundary, where data are often wild


def cracks_in(operators: Operators, strain: Floats) -> Mask:
    """The thin bands that open or slide far more than their flanks, from strains (elements, dim, dim)."""
    size = np.linalg.norm(strain, axis=(1, 2))
    typical, found = np.median(size), np.zeros(len(size), dtype=bool)
    if size.max() <= CORE * typical:
        return found
    raised = size > RIM * typical
    patch = operators.patches(operators.smooth(raised.astype(float)) > 0)
    for number in np.unique(patch[size > CORE * typical]):
        band = raised & (patch == number)
        band &= size > 0.1 * np.quantile(size[band], 0.9)
        if _is_crack(operators, strain, size, band):
            found |= band
    return found


def _is_crack(operators: Operators, strain: Floats, size: Floats, band: Mask) -> bool:
    dim, volumes = operators.dim, operators.volumes[band]
    if band.sum() < 3 * dim or operators.at_rim[band].mean() > AT_RIM:
        return False
    points = operators.centroids[band]
    axes = np.linalg.eigh(np.cov(points.T))[1][:, 1:]
    element = (dim * volumes.mean()) ** (1 / dim)
    spans = np.ptp(points @ axes, axis=0) + element / 2
    width, mean = volumes.sum() / spans.prod(), np.average(strain[band], axis=0, weights=volumes)
    flanks = (operators.smooth(band.astype(float), 2) > 0) & ~band
    pieces = np.bincount(operators.patches(~band) + 1, operators.volumes)[1:]
    opening = np.linalg.norm(mean)
    return bool(
        width < min(WIDEST * element, spans.min() / SLENDER)
        and opening > COHERENT * np.average(size[band], weights=volumes)
        and np.linalg.norm(axes.T @ mean @ axes) < ALONG * opening
        and opening > FLANKS * np.median(size[flanks])
        and pieces.max()
        > 0.95 * pieces.sum()  # a band that severs the specimen carries its load: a soft layer
    )
