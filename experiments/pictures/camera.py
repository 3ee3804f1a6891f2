"""Photographs of a painted body before a background. Lengths are pixels; y runs up, and the top row is first.

Each pixel is the mean of four rays, traced back to the undeformed body. No picture is made from another.
"""

from collections.abc import Callable

import numpy as np
from scipy import ndimage

from elastovi._arrays import Floats

Field = Callable[[Floats], Floats]  # of points (n, 2)


def paint(rng: np.random.Generator, grain: float, cover: float = 0.5, side: int = 512) -> Field:
    """Brightness from 0 to 1, with dark spots about `grain` wide on the share `cover`."""
    field = ndimage.gaussian_filter(rng.normal(size=(2 * side, 2 * side)), 1.6, mode="wrap")
    spline = ndimage.spline_filter(field / field.std(), mode="grid-wrap")
    level = np.quantile(field / field.std(), cover)

    def brightness(points: Floats) -> Floats:
        height = ndimage.map_coordinates(spline, points.T * 4.5 / grain, mode="grid-wrap", prefilter=False)
        return (1 + np.tanh(1.5 * (height - level))) / 2

    return brightness


def undeformed(motion: Field, places: Floats) -> Floats:
    """The points that a motion takes to these places."""
    sample = np.random.default_rng(0).choice(places, 500)
    slope = np.linalg.lstsq(np.column_stack([sample, np.ones(len(sample))]), sample + motion(sample))[0][:2]
    points, inverse = places.copy(), np.linalg.inv(slope)
    for _ in range(30):
        gap = (places - points - motion(points)) @ inverse
        points += gap
        if np.quantile(np.abs(gap[::17]), 0.99) < 1e-4:
            break
    return points


def photograph(
    shape: tuple[int, int], body: Field, background: Field, motion: Field | None = None, blur: float = 0.5
) -> Floats:
    """(rows, columns) for a shape in x and y. `body` is the undeformed grey, and NaN off the body."""
    rays = np.indices(2 * np.array(shape)).reshape(2, -1).T / 2 - 0.25
    grey = body(rays if motion is None else undeformed(motion, rays))
    grey[np.isnan(grey)] = background(rays[np.isnan(grey)])
    grey = ndimage.gaussian_filter(grey.reshape(2 * shape[0], -1), 2 * blur)
    return grey.reshape(shape[0], 2, shape[1], 2).mean(axis=(1, 3)).T[::-1]


def exposed(grey: Floats, noise: float, rng: np.random.Generator) -> np.ndarray:
    """In 8 bits."""
    return np.clip(np.rint(grey + noise * rng.normal(size=grey.shape)), 0, 255).astype(np.uint8)
