"""A lens that drifts: its magnification and its radial distortion change between the pictures."""

from collections.abc import Callable

import numpy as np

from elastovi._arrays import Floats


def drift(points: Floats, size: float, rng: np.random.Generator) -> Callable[[Floats], Floats]:
    """The false displacement as a function of position. Its `deformation` over `points` is `size`."""
    extent = np.ptp(points, axis=0)
    axis = points.mean(axis=0) + rng.uniform(-0.2, 0.2, 2) * extent
    mix = rng.uniform(0, 2 * np.pi)

    def shape(places: Floats) -> Floats:
        arms = (places - axis) / np.linalg.norm(extent / 2)
        return arms * (np.cos(mix) + 2 * np.sin(mix) * (arms**2).sum(axis=-1, keepdims=True))

    factor = size / deformation(points, shape(points))
    return lambda places: factor * shape(places)


def deformation(points: Floats, values: Floats) -> float:
    """The root mean square of a displacement's components, without its shift and its small rotation."""
    turn, rest = (points - points.mean(axis=0))[:, ::-1] * [-1, 1], values - values.mean(axis=0)
    return float(np.sqrt(np.mean((rest - turn * np.vdot(turn, rest) / np.vdot(turn, turn)) ** 2)))
