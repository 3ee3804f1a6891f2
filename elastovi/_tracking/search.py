"""The first match, from anywhere in the deformed picture and at any angle."""

from dataclasses import replace

import numpy as np
from scipy import fft, ndimage

from elastovi._arrays import Floats
from elastovi._tracking.subsets import Matches, Subsets

_PEAKS, _SURE = 5, 0.9


def first_match(subsets: Subsets, point: Floats, trials: Floats) -> Matches:
    """The point's best `MATCH`: by a plain shift if that is sure, and otherwise after each trial (2, 2) too.

    Peaks of the normalised cross-correlation start subsets, which are wider so that chance fails in them.
    """
    stride = np.maximum(subsets.grain // 2, 1).astype(int)
    target = ndimage.uniform_filter(subsets.spline, stride)[:: stride[0], :: stride[1]]
    half = np.maximum(subsets.window / 2 // stride, 3).astype(int)
    mean, square = (ndimage.uniform_filter(one, 2 * half + 1, mode="wrap") for one in (target, target**2))
    spread, shape = np.sqrt(np.abs(square - mean**2) + 0.02 * target.var() + 1e-9), target.shape
    spectrum, arms = fft.rfft2(target, shape), (np.moveaxis(np.indices(2 * half + 1), 0, -1) - half) * stride
    wide, starts = replace(subsets, window=1.5 * subsets.window), [np.eye(2, 3)]
    for group in (np.eye(2)[None], trials):
        for trial in group:
            places = np.moveaxis(point - arms @ np.linalg.inv(trial).T, -1, 0)
            patch = ndimage.map_coordinates(subsets.reference[..., 0], places, order=1, mode="nearest")
            scores = fft.irfft2(spectrum * fft.rfft2(patch - patch.mean(), shape), shape)
            scores = np.roll(scores, -half, (0, 1)) / spread
            peaks = np.unravel_index(np.argpartition(-scores, _PEAKS, axis=None)[:_PEAKS], scores.shape)
            starts += [np.c_[trial, peak * stride - trial @ point] for peak in np.transpose(peaks)]
        found = wide.match(np.tile(point, (len(starts), 1)), np.array(starts))
        # A regular pattern matches in many places, of which the nearest counts.
        best = found[np.argmax(found["fit"] + 0.1 * found["share"].clip(0, 1) + 0.01 * np.eye(1, len(found)))]
        if best["fit"] > _SURE:
            break
    return best
