"""Pictures of a speckle pattern: Gaussian blobs that move and stretch with the body. Lengths are pixels.

No picture is interpolated from another. Its first axis is x.
"""

from collections.abc import Callable, Iterator

import numpy as np
from numba import njit

from elastovi._arrays import Floats

Motion = Callable[[Floats], Floats]  # (points, 2) to the displacements (frames, points, 2)
_NUDGE = 0.05


def pictures(
    extent: Floats, motion: Motion, noise: tuple[float, float], rng: np.random.Generator
) -> tuple[np.ndarray, Iterator[np.ndarray]]:
    """The pixel of the body's corner; and the reference, then each frame, in 8 bits.

    `noise` is the camera's, in grey levels: in the reference, and in the other pictures.
    """
    radius, dark, span = rng.uniform(1.2, 2.0), rng.uniform(10, 40), rng.uniform(140, 200)
    count = round(0.13 * np.prod(extent) / radius**2)
    centres = rng.uniform(0, extent - _NUDGE, (count, 2))
    radii = radius * rng.uniform(0.8, 1.25, count)
    moved = motion(centres)
    slopes = np.stack([motion(centres + _NUDGE * axis) - moved for axis in np.eye(2)], axis=-1) / _NUDGE
    corner = np.ceil(16 + np.abs(moved).max(axis=(0, 1))).astype(int)
    shape = np.ceil(extent).astype(int) + 2 * corner

    def taken(shift: Floats, slope: Floats, level: float) -> np.ndarray:
        inverse = np.linalg.inv(np.eye(2) + slope) / radii[:, None, None]
        grey = dark + span * np.exp(-_paint(corner + centres + shift, inverse, 4.5 * radii, *shape))
        return np.clip(np.rint(grey + level * rng.normal(size=shape)), 0, 255).astype(np.uint8)

    def series() -> Iterator[np.ndarray]:
        yield taken(0 * moved[0], 0 * slopes[0], noise[0])
        for shift, slope in zip(moved, slopes, strict=True):
            yield taken(shift, slope, noise[1])

    return corner, series()


@njit(cache=True, fastmath=True)
def _paint(centres: Floats, inverse: Floats, reach: Floats, width: int, height: int) -> Floats:
    """The paint's thickness. `inverse` takes the offset from a blob's centre back to the unit blob."""
    paint = np.zeros((width, height))
    for blob in range(len(centres)):
        x, y, far = centres[blob, 0], centres[blob, 1], reach[blob]
        for i in range(max(int(x - far) + 1, 0), min(int(x + far) + 1, width)):
            for j in range(max(int(y - far) + 1, 0), min(int(y + far) + 1, height)):
                a = inverse[blob, 0, 0] * (i - x) + inverse[blob, 0, 1] * (j - y)
                b = inverse[blob, 1, 0] * (i - x) + inverse[blob, 1, 1] * (j - y)
                paint[i, j] += np.exp(-(a * a + b * b) / 2)
    return paint
