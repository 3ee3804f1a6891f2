"""Lumps in a thick body under a sliding plate, by the method of fundamental solutions.

Each region's motion is a sum of Kelvin's solutions for point forces outside it, so it obeys Navier's equation
exactly. Least squares matches motion and traction on the lumps' surfaces. Mirror images in y = 0 make the
plate, and y is the depth. Nothing here is shared with the inference.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from elastovi._arrays import Floats

POINTS, SOURCES = 600, 360  # on each surface, and on either side of it
WITHIN, AROUND = -0.8, 4.0  # where those lie; see `Lump.surface`
MIRROR = np.array([1.0, -1.0, 1.0])


@dataclass(frozen=True, eq=False)
class Lump:
    """An ellipsoid with half-axes along the columns of `turn`, and three lobes of that relative height."""

    centre: Floats
    axes: Floats
    contrast: float
    turn: Floats
    lobes: float = 0.0

    def level(self, points: Floats) -> Floats:
        """(n,) negative inside."""
        unit = (points - self.centre) @ self.turn / self.axes
        radius = np.linalg.norm(unit, axis=1) + 1e-12
        return radius - self._reach(unit / radius[:, None])

    def surface(self, count: int, offset: float = 0.0) -> Floats:
        """(count, 3), on a confocal copy whose squared half-axes are larger by `offset` times the least."""
        turns, height = np.arange(count) * np.pi * (3 - 5**0.5), 1 - (2 * np.arange(count) + 1) / count
        unit = np.column_stack([np.sqrt(1 - height**2) * f(turns) for f in (np.cos, np.sin)] + [height])
        axes = np.sqrt(self.axes**2 + offset * self.axes.min() ** 2)
        return self.centre + (unit * self._reach(unit)[:, None] * axes) @ self.turn.T

    def normals(self, points: Floats) -> Floats:
        slopes = np.column_stack([self.level(points + h) - self.level(points - h) for h in 1e-5 * np.eye(3)])
        return slopes / np.linalg.norm(slopes, axis=1, keepdims=True)

    def _reach(self, unit: Floats) -> Floats:
        return 1 + self.lobes * ((unit[:, 0] + 1j * unit[:, 1]) ** 3).real


@dataclass(frozen=True, eq=False)
class Loading:
    """A uniform strain (3,) along the axes, and a probe's pressure on a footprint (2,) in x and z.

    Attributes:
        probe: the strain that the probe adds at a depth of 15 below its middle.
    """

    strain: Floats
    probe: float = 0.0
    footprint: tuple[float, float] = (40.0, 14.0)

    def fields(self, points: Floats, normals: Floats, poisson: float) -> tuple[Floats, Floats]:
        """The motion and the traction (n, 3) of a body without lumps, at unit shear modulus."""
        ticks = [np.linspace(-side / 2, side / 2, round(side / 1.5)) for side in self.footprint]
        sources = np.stack(np.meshgrid(ticks[0], -1.0, ticks[1]), axis=-1).reshape(-1, 3)
        gauge = kelvin(np.array([[0, 14.5, 0], [0, 15.5, 0]]), sources, poisson)[:, 1, :, 1].sum(axis=1)
        force = self.probe / (gauge[1] - gauge[0])
        stress = 2 * self.strain + 2 * poisson / (1 - 2 * poisson) * self.strain.sum()
        return (
            points * self.strain + force * kelvin(points, sources, poisson)[..., 1].sum(axis=2),
            normals * stress + force * kelvin(points, sources, poisson, normals)[..., 1].sum(axis=2),
        )


def kelvin(points: Floats, sources: Floats, poisson: float, normals: Floats | None = None) -> Floats:
    """(points, 3, sources, 3) the motion under unit forces at unit shear modulus, or the traction."""
    arms = points[:, None] - sources
    gaps = np.linalg.norm(arms, axis=2)[..., None, None]
    unit = arms[..., None] / gaps
    outer, scale = unit * unit.mT, 1 / (16 * np.pi * (1 - poisson))
    if normals is None:
        return (scale * ((3 - 4 * poisson) * np.eye(3) + outer) / gaps).swapaxes(1, 2)
    across = normals[:, None, None]
    along, spin = across @ unit, unit * across - (unit * across).mT
    return (
        -2 * scale * ((1 - 2 * poisson) * (along * np.eye(3) + spin) + 3 * along * outer) / gaps**2
    ).swapaxes(1, 2)


def solve(lumps: list[Lump], loading: Loading, poisson: float, points: Floats) -> tuple[Floats, float]:
    """The motion at the points (n, 3), and its mismatch on the surfaces over what the lumps cause there."""
    motion = loading.fields(points, 0 * points, poisson)[0]
    if not lumps:
        return motion, 0.0
    within = np.vstack([lump.surface(SOURCES, WITHIN) for lump in lumps])
    around = [lump.surface(SOURCES, AROUND) for lump in lumps]

    def outer(at: Floats, normals: Floats | None = None) -> Floats:
        both = kelvin(at, within, poisson, normals) + kelvin(at, within * MIRROR, poisson, normals) * MIRROR
        return both.reshape(3 * len(at), -1)

    def inner(number: int, at: Floats, normals: Floats | None = None) -> Floats:
        blocks = np.zeros((len(at), 3, len(lumps), SOURCES, 3))
        blocks[:, :, number] = kelvin(at, around[number], poisson, normals)
        return blocks.reshape(3 * len(at), -1)

    rows, values = [], []
    for number, lump in enumerate(lumps):
        at = lump.surface(POINTS)
        normals, length = lump.normals(at), lump.axes.min() / 4 / max(1, lump.contrast)
        moved, traction = loading.fields(at, normals, poisson)
        rows += [
            np.hstack([outer(at), -inner(number, at)]),
            length * np.hstack([outer(at, normals), -lump.contrast * inner(number, at, normals)]),
        ]
        values += [-moved.ravel(), -length * traction.ravel()]
    matrix = np.vstack(rows)
    gram = matrix.T @ matrix
    forces = cho_solve(cho_factor(gram + 1e-12 * np.diag(gram.diagonal())), matrix.T @ np.concatenate(values))
    outside, inside = np.split(forces, 2)
    missed = max(
        np.linalg.norm(row @ forces - value) / np.linalg.norm(row[:, : len(outside)] @ outside)
        for row, value in zip(rows[::2], values[::2], strict=True)
    )
    for part in np.array_split(np.arange(len(points)), len(points) // 500 + 1):
        motion[part] += (outer(points[part]) @ outside).reshape(-1, 3)
    for number, lump in enumerate(lumps):
        own = lump.level(points) < 0
        motion[own] = (inner(number, points[own]) @ inside).reshape(-1, 3) if own.any() else 0
    return motion, float(missed)
