"""Where a picture has speckle, and how coarse that is."""

import numpy as np
from scipy import fft, ndimage

from elastovi._arrays import Floats, Indices

BLUR = 0.7  # of every picture, against the detail that no interpolant follows


def smoothed(picture: np.ndarray, order: int = 0) -> Floats:
    """In standard deviations from its mean; with an order, as the coefficients of such a spline."""
    grey = ndimage.gaussian_filter(np.float32((picture - picture.mean()) / (picture.std() or 1)), BLUR)
    return ndimage.spline_filter(grey, order, np.float32) if order else grey


def with_slopes(grey: Floats) -> Floats:
    """(x, y, 3) the grey, and the slopes of its cubic spline."""
    slopes = (np.gradient(ndimage.spline_filter1d(grey, 3, axis, np.float32), axis=axis) for axis in (0, 1))
    return np.stack([grey, *slopes], axis=-1)


def blocks(field: np.ndarray, sides: Indices) -> np.ndarray:
    """(across, up, *sides) the whole blocks of a picture."""
    across, up = np.array(field.shape) // sides
    return field[: across * sides[0], : up * sides[1]].reshape(across, sides[0], up, sides[1]).swapaxes(1, 2)


def texture(reference: Floats, sides: Indices, reach: float = 0) -> Floats:
    """In each block and so many around it, the slope in the poorest direction. An edge or streak has none."""
    x, y = (blocks(reference[..., axis], sides) for axis in (1, 2))
    means = (np.einsum("abij,abij->ab", *pair) / sides.prod() for pair in ((x, x), (x, y), (y, y)))
    xx, xy, yy = (ndimage.gaussian_filter(one, reach) for one in means)
    return np.sqrt(np.maximum((xx + yy) / 2 - np.hypot((xx - yy) / 2, xy), 0))


def grain_of(reference: Floats) -> Floats:
    """(2,) the width at half height of the autocorrelation, in the tiles that have most texture."""
    sides = np.minimum(max(96, min(reference.shape[:2]) // 12), reference.shape[:2])
    strength = texture(reference, sides)
    tiles = blocks(reference[..., 0], sides)[strength >= 0.6 * np.quantile(strength, 0.98)]
    tiles = tiles[:: 1 + len(tiles) // 60]
    tiles = tiles - ndimage.uniform_filter(tiles, (1, *(sides // 3)))  # Light and edges are no speckle.
    lagged = fft.irfft2(np.abs(fft.rfft2(tiles)) ** 2, tuple(sides))
    typical = np.median(lagged / (lagged[:, :1, :1] + 1e-30), axis=0)
    curves = (np.minimum.accumulate(curve[: len(curve) // 2]) for curve in (typical[:, 0], typical[0]))
    return np.array([2 * np.interp(-0.5, -curve, np.arange(len(curve))) for curve in curves]).clip(1)
