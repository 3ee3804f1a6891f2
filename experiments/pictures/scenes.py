"""Pairs of photographs whose motion and outline are known."""

from dataclasses import dataclass

import numpy as np

from elastovi._arrays import Floats
from experiments.pictures.camera import Field, exposed, paint, photograph

BACKGROUNDS = ("dark", "bright", "grey", "cluttered", "speckled")
ENDS = ("cut", "tape", "brushed grips", "rough grips")


@dataclass(frozen=True)
class Scene:
    """Its pictures, the motion, and the depth (n,) of points in the specimen, which is negative off it."""

    reference: np.ndarray
    deformed: np.ndarray
    motion: Field
    depth: Field
    area: float


def turn(degrees: float) -> Floats:
    cosine, sine = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return np.array([[cosine, -sine], [sine, cosine]])


def strip(seed: int, background: str, ends: str, scale: float = 1.0, rotation: float = 0.0) -> Scene:
    """A slightly tilted strip with a hole, pulled along y in a light that fades to one side."""
    rng = np.random.default_rng(seed)
    shape = np.rint(scale * np.array([600 if rotation else 360, 600])).astype(int)
    half, centre = scale * rng.uniform([80, 190], [120, 230]), shape / 2 + rng.uniform(-15, 15, 2) * scale
    radius, tilt = half[0] * rng.uniform(0.25, 0.4), turn(rng.uniform(-2, 2) * (seed % 2))
    strain, shift = np.exp(rng.uniform(np.log(0.003), np.log(0.04))), rng.uniform(-6, 6, 2) * (seed % 3 > 0)
    grain, fade = rng.uniform(3, 6) * max(scale, 1), rng.uniform(-0.5, 0.5, 2) / shape
    spots, other = paint(rng, grain, rng.uniform(0.2, 0.6)), paint(rng, grain)

    def depth(points: Floats) -> Floats:
        local = (points - centre) @ tilt
        return np.minimum((half - np.abs(local)).min(axis=1), np.hypot(*local.T) - radius)

    def motion(points: Floats) -> Floats:
        x, y = ((points - centre) @ tilt).T
        gauge, near = np.clip(y, -half[1], half[1]), radius**2 / np.maximum(x**2 + y**2, radius**2)
        necking = np.cos(np.pi / 2 * gauge / half[1])  # The grips are rigid.
        own = strain * np.column_stack([-0.3 * x * necking, gauge * (1 + near * necking) + half[1]])
        return (points - centre + own @ tilt.T) @ turn(rotation).T + centre + shift - points

    def body(points: Floats) -> Floats:
        local, grey = (points - centre) @ tilt, np.full(len(points), np.nan)
        beyond = np.abs(local[:, 1]) > half[1]
        held = beyond & (np.abs(local[:, 0]) < half[0] * (1 if ends == "tape" else 1.35)) & (ends != "cut")
        stretch = {"tape": 0.2, "brushed grips": [0.02, 1]}.get(ends, 0.8)
        contrast = {"tape": 12, "brushed grips": 90}.get(ends, 110)
        grey[held] = 160 + contrast * (other(local[held] * stretch + 900) - 0.5)
        inside = depth(points) > 0
        grey[inside] = 25 + 180 * spots(points[inside])
        return grey

    def behind(points: Floats) -> Floats:
        if background in ("cluttered", "speckled"):
            return 40 + 150 * other(points * (0.1 if background == "cluttered" else 1))
        return np.full(len(points), {"dark": 20.0, "bright": 210.0, "grey": 115.0}[background])

    light = (1 + (np.indices(shape).T - centre) @ fade)[::-1]
    noise, blur = rng.uniform(0.5, 3), rng.uniform(0.4, 0.9)
    before, after = (photograph(tuple(shape), body, behind, one, blur) * light for one in (None, motion))
    pictures = exposed(before, noise, rng), exposed(after * rng.uniform(0.85, 1.05), noise, rng)
    return Scene(*pictures, motion, depth, 4 * half.prod() - np.pi * radius**2)


def sinusoid(
    seed: int, shape: tuple[int, int] = (1500, 400), shortest: float = 150.0, angle: float = 0.0
) -> Scene:
    """A wave of 0.1 pixel whose length falls to `shortest`, under noise of a twentieth of the range."""
    rng = np.random.default_rng(seed)
    spots, direction = paint(rng, rng.uniform(3, 5)), turn(angle)[:, 0]

    def motion(points: Floats) -> Floats:
        return np.outer(
            0.1 * np.sin(np.pi * (points @ direction) ** 2 / (shortest * (direction @ shape))), direction
        )

    pictures = (photograph(shape, lambda at: 70 + 110 * spots(at), spots, one) for one in (None, motion))
    return Scene(
        *(exposed(one, 5.5, rng) for one in pictures), motion, lambda at: 1 + 0 * at[:, 0], np.prod(shape)
    )
