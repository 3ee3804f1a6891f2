"""Filters that an export has been through. They take signal and noise alike, as (frames, nx, ny, 2)."""

import numpy as np
from scipy import ndimage, signal

from elastovi._arrays import Floats

FILTERS = ("gaussian", "box", "savitzky_golay", "kernel_ridge")


def smoothed(values: Floats, noise: float, rng: np.random.Generator) -> tuple[Floats, str, float]:
    """By a filter drawn at random: the values, its name, and its width in steps.

    The width is a side, or for a Gaussian kernel the side of a box with the same variance.
    """
    name, widest = str(rng.choice(FILTERS)), min(values.shape[1:3]) / 3
    if name == "savitzky_golay":
        side = _odd(rng.uniform(5, np.clip(widest, 5, 12)))
        for axis in (1, 2):
            values = signal.savgol_filter(values, side, 2, axis=axis)
        return values, name, side
    if name == "kernel_ridge":
        length = rng.uniform(2, 4)
        return kernel_ridge(values, length, noise), name, float(np.sqrt(12) * length)
    side = rng.uniform(2.2, np.clip(widest, 3, 7))
    if name == "box":
        return convolved(values, np.ones(_odd(side))), name, _odd(side)
    return convolved(values, signal.windows.gaussian(_odd(2.5 * side), side / np.sqrt(12))), name, side


def convolved(values: Floats, kernel: Floats) -> Floats:
    """Along both axes. The field is continued by point reflection, which keeps the strain at the edges."""
    half = len(kernel) // 2
    values = np.pad(values, [(0, 0), (half, half), (half, half), (0, 0)], "reflect", reflect_type="odd")
    for axis in (1, 2):
        values = ndimage.correlate1d(values, kernel / kernel.sum(), axis)
    return values[:, half:-half, half:-half]


def kernel_ridge(values: Floats, length: float, noise: float) -> Floats:
    """Gaussian basis functions about an affine trend, with the ridge that the noise calls for."""
    places = np.indices(values.shape[1:3]).reshape(2, -1).T
    design = np.c_[places, np.ones(len(places))]
    trend = (design @ (np.linalg.pinv(design) @ values.reshape(len(values), -1, 2))).reshape(values.shape)
    rest = values - trend
    (along_x, x), (along_y, y) = (
        np.linalg.eigh(np.exp(-(np.subtract.outer(np.arange(n), np.arange(n)) ** 2) / (2 * length**2)))
        for n in values.shape[1:3]
    )
    power = rest.var(axis=(1, 2)).max(axis=0)[:, None, None] * np.outer(along_x, along_y).clip(0)
    modes = x.T @ np.moveaxis(rest, -1, 1) @ y
    return trend + np.moveaxis(x @ (modes * power / (power + noise**2)) @ y.T, 1, -1)


def _odd(side: float) -> int:
    return 2 * int(side / 2) + 1
