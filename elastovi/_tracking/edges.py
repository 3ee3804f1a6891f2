"""The outline of a region, moved onto the edges that the picture shows."""

from collections.abc import Iterator
from functools import partial

import numpy as np
from contourpy import contour_generator
from PIL import Image, ImageDraw
from scipy import ndimage

from elastovi._arrays import Floats, Mask


def parts(region: Mask) -> Iterator[Mask]:
    """Its connected parts, the largest first."""
    labels = ndimage.label(region)[0]
    return (labels == 1 + label for label in np.argsort(-np.bincount(labels.ravel())[1:]))


def loops_around(region: Mask) -> list[Floats]:
    """Closed curves (n, 2) with its largest piece on their left: the outermost, and those of holes."""
    contours = contour_generator(z=np.pad(next(parts(region), region), 1).T * 1.0, line_type="Separate")
    loops = [np.asarray(loop)[:-1] - 1 for loop in contours.lines(0.5) if len(loop) > 20]
    return sorted(loops, key=lambda loop: loop[:, 0].min())


def enclosed(loops: list[Floats], shape: tuple[int, ...]) -> Mask:
    """The pixels inside the first loop and outside the others."""
    canvas = Image.new("1", (shape[1], shape[0]))
    for index, loop in enumerate(loops):
        ImageDraw.Draw(canvas).polygon(np.rint(loop[:, ::-1]).ravel().tolist(), fill=index == 0)
    return np.array(canvas)


def on_edge(loop: Floats, grey: Floats, grain: float) -> tuple[Floats, Mask]:
    """Moved to where the grey is halfway to the background's, or to the picture's border; and where it was.

    The roughness along the loop tells speckle from background. So does the mean, if the background is plain.
    """
    grains, last = grain / np.linalg.norm(np.diff(loop, axis=0), axis=1).mean(), np.array(grey.shape) - 1
    along = partial(ndimage.gaussian_filter1d, sigma=4 * grains, axis=0, mode="wrap")
    size = int(min(5 * grains, len(loop) / 12)) | 1
    loop = ndimage.median_filter(loop, (size, 1), mode="wrap")  # Unlike a mean, it keeps corners.
    inward = along(loop, sigma=grains, order=1)[:, ::-1] * [-1, 1]
    inward /= np.linalg.norm(inward, axis=1, keepdims=True) + 1e-12
    depths = np.linspace(-1, 1, 31) * (1.5 * grain + 3)
    places = loop.T[..., None] + inward.T[..., None] * depths
    seen = ndimage.map_coordinates(grey, places, order=1, mode="nearest")
    rough, across = (0.8 * along(np.abs(slope)) for slope in np.gradient(seen, 1 / grains, depths / grain))
    inner = rough[:, -11:].mean(axis=1)
    state = rough + 1j * along(seen) * (across[:, :8].mean(axis=1) < 0.25 * inner)[:, None]
    change = np.abs(state - state[:, :4].mean(axis=1, keepdims=True))
    full, rising = np.median(change[:, -11:], axis=1), np.maximum.accumulate(change, axis=1)
    clear = (full > 0.5 * inner) & (np.minimum(loop, last - loop).min(axis=1) > depths[-1] / 2)
    depth = np.array([np.interp(half, own, depths) for half, own in zip(full / 2, rising, strict=True)])
    loop = loop + inward * (along(clear * depth) / np.maximum(along(1.0 * clear), 0.3))[:, None]
    near = np.where(clear, 0, depths[-1] / 2 + 1)[:, None]
    loop = np.where(loop < near, 0, np.where(loop > last - near, last, loop))
    return loop, clear | (loop % last == 0).any(axis=1)
