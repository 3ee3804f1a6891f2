"""What a scanner adds to a wave. Images are complex (x, y, slices), and `size` is the wave's typical one."""

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter


def complex_normal(rng: Generator, *shape: int) -> np.ndarray:
    return rng.normal(size=(*shape, 2)) @ [1, 1j] / np.sqrt(2)


def noise(shape: tuple[int, ...], size: float, steps: float, rng: Generator) -> np.ndarray:
    """Smoothed within each slice, over a standard deviation of so many steps."""
    field = gaussian_filter(complex_normal(rng, *shape), (steps, steps, 0), mode="wrap")
    return size * field / field.std()


def compression(points: np.ndarray, size: float, k: complex, rng: Generator) -> np.ndarray:
    """An offset, and a plane wave that is 15 to 100 times as long as the shear wave."""
    direction = rng.normal(size=3)
    along = points @ direction / np.linalg.norm(direction)
    offset, amplitude = size * rng.uniform(0, 0.8) * complex_normal(rng, 2)
    return offset + amplitude * np.exp(-1j * k.real / rng.uniform(15, 100) * along)


def beyond_slip_line(points: np.ndarray, reach: float, rng: Generator) -> np.ndarray:
    """The points beyond a line near the organ's edge, where it slides along its neighbour."""
    angle = rng.uniform(0, 2 * np.pi)
    return points[..., :2] @ [np.cos(angle), np.sin(angle)] > reach * rng.uniform(0.5, 0.8)


def wild(image: np.ndarray, size: float, share: float, rng: Generator) -> np.ndarray:
    """With a share of its points replaced, as where the phase failed to unwrap."""
    return np.where(
        rng.uniform(size=image.shape) < share, 4 * size * complex_normal(rng, *image.shape), image
    )
