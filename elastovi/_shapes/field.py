"""The log-modulus that the latents `shapes` stand for."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from elastovi._arrays import Floats, Indices, Mask
from elastovi._mechanics.operators import Operators
from elastovi._shapes.modes import Modes
from elastovi._shapes.outline import Outline

LONGEST_MOVE, LONGEST_CONTRAST = 0.7, 0.7  # of one step: in edges of an element, and in log-modulus
FINEST = {2: 0.32, 3: 1.0}  # the longest edge that refinement leaves at an outline, in radii
RESOLVED = {2: 0.256, 3: 0.6}  # the mean edge at which an outline no longer creeps, in radii
NEGLIGIBLE_SHARE, CUT_SHARE = 1e-3, 0.01  # of an element: beyond a region's reach, and cut by its outline


class Slots(NamedTuple):
    """Where an outline's latents stand: its log-contrast, its squared blur and its moves, both in radii."""

    contrast: int
    blur: int
    moves: Indices


class Meshed(NamedTuple):
    """An outline that a mesh follows: its latents when that was made, and each element's share inside."""

    latents: Floats
    shares: Floats


@dataclass(frozen=True, eq=False)
class Shapes:
    """A smooth trend, if any, and the outlines. The trend's latents come first.

    Attributes:
        meshed: one for each outline, if the mesh follows them.
    """

    trend: Modes | None = None
    outlines: Sequence[Outline] = ()
    meshed: Mapping[Outline, Meshed] = field(default_factory=dict)

    @cached_property
    def slots(self) -> list[Slots]:
        starts = np.cumsum([self.trend_size, *(2 + len(one.modes) for one in self.outlines)])
        return [Slots(a, a + 1, np.arange(a + 2, b)) for a, b in pairwise(starts)]

    @property
    def trend_size(self) -> int:
        return len(self.trend or ())

    @property
    def size(self) -> int:
        return self.trend_size + sum(2 + len(one.modes) for one in self.outlines)

    def common(self, other: "Shapes") -> tuple[Indices, Indices]:
        """Where the latents of the shapes that both have stand: here, and there."""
        here = there = np.arange(self.trend_size * (self.trend is other.trend))
        for outline, slots in zip(self.outlines, self.slots, strict=True):
            if outline in other.outlines:
                here = np.hstack([here, *slots])
                there = np.hstack([there, *other.slots[other.outlines.index(outline)]])
        return here, there


class ShapeField:
    """Shapes on a mesh. An element that an outline cuts gets that share of its log-contrast.

    On a mesh that follows the outlines, an element is inside or outside, and only their moves since then
    are shared. A move changes the stiffness along an outline by the jump of the modulus, and the compliance
    across it by the jump of that. Shared by both sides, a log-contrast c does both as `2 tanh(c / 2)`.
    """

    def __init__(self, shapes: Shapes, operators: Operators) -> None:
        self.shapes, self._edges, points = shapes, operators.edges, operators.centroids
        self._dim = operators.dim
        self._trend = shapes.trend.at(points) if shapes.trend else np.zeros((len(points), 0))
        self._placed = [outline.at(points) for outline in shapes.outlines]
        arms, dim = operators.nodes[operators.cells] - points[:, None], operators.dim
        self._spread = (arms**2).sum(axis=(1, 2)) / (dim * (dim + 1) * (dim + 2))  # of a point, squared
        self._gains, self._offsets = np.ones(len(self._placed)), np.zeros((len(self._placed), len(points)))
        self._meshed = [shapes.meshed[outline] for outline in shapes.outlines if shapes.meshed]
        if self._meshed:
            at = np.hstack([np.zeros(shapes.trend_size), *(one.latents for one in self._meshed)])
            halves = at[[slots.contrast for slots in shapes.slots]] / 2
            self._gains = np.tanh(halves) / halves
            self._offsets = np.array([one.shares for one in self._meshed]) - self.fills(at)

    def scores(self, latents: Tensor) -> Iterator[tuple[Tensor, Tensor]]:
        """For each outline, how deep inside (..., elements) each element lies in widths, and that width."""
        for outline, slots, placed in zip(self.shapes.outlines, self.shapes.slots, self._placed, strict=True):
            distance, moves = map(torch.from_numpy, placed)
            width = (
                torch.from_numpy(self._spread) + outline.radius**2 * latents[..., slots.blur, None]
            ).sqrt()
            yield (latents[..., slots.moves] @ moves.T - distance) / width, width

    def shares(self, latents: Floats) -> Floats:
        """(outlines, ..., elements)."""
        shares = [torch.special.ndtr(score).numpy() for score, _ in self.scores(torch.from_numpy(latents))]
        return np.reshape(shares, (len(shares), *latents.shape[:-1], len(self._edges)))

    def fills(self, latents: Floats) -> Floats:
        """(outlines, elements) the share of each log-contrast that an element has."""
        return self._offsets + self._gains[:, None] * self.shares(latents)

    def __call__(self, latents: Tensor) -> Tensor:
        """(..., elements) from (..., size)."""
        total = latents[..., : self.shapes.trend_size] @ torch.from_numpy(self._trend).T
        for number, (score, _) in enumerate(self.scores(latents)):
            fill = torch.from_numpy(self._offsets[number]) + self._gains[number] * torch.special.ndtr(score)
            total = total + latents[..., self.shapes.slots[number].contrast, None] * fill
        return total

    def slopes(self, latents: Floats) -> Floats:
        """(elements, size)."""
        columns, fills = [self._trend], self.fills(latents)
        for number, (score, width) in enumerate(self.scores(torch.from_numpy(latents))):
            density = ((-0.5 * score**2).exp() / width).numpy() / (2 * np.pi) ** 0.5
            rise = self._gains[number] * latents[self.shapes.slots[number].contrast] * density
            blur = -0.5 * rise * self.shapes.outlines[number].radius ** 2 * (score / width).numpy()
            columns += [fills[number, :, None], blur[:, None], rise[:, None] * self._placed[number][1]]
        return np.hstack(columns)

    def size(self, latents: Floats, number: int, volumes: Floats) -> tuple[float, Floats]:
        """The volume within an outline, and the slope (moves,) of its logarithm."""
        slots, gain = self.shapes.slots[number], self._gains[number]
        size = float(volumes @ self.fills(latents)[number])
        if self._meshed:
            size += (1 / gain - 1) * (size - volumes @ self._meshed[number].shares)
        return size, volumes @ self.slopes(latents)[:, slots.moves] / (gain * latents[slots.contrast] * size)

    def travel(self, latents: Floats) -> Floats:
        """(outlines,) the root-mean-square move of each since the mesh was made, over `sqrt(edge radius)`.

        Its square is about the share of the region that the linearised move gets wrong.
        """
        squares, shapes = [], self.shapes
        for outline, slots, (_, moves), meshed, share in zip(
            shapes.outlines, shapes.slots, self._placed, self._meshed, self.shares(latents), strict=True
        ):
            moved = (moves @ (latents[slots.moves] - meshed.latents[2:])) ** 2 / self._edges
            squares.append(np.average(moved, weights=share * (1 - share) + 1e-12) / outline.radius)
        return np.sqrt(squares)

    def coarseness(self, latents: Floats) -> Floats:
        """(outlines,) the mean edge of the elements that each cuts, over its radius."""
        cut = self.shares(latents) * (1 - self.shares(latents)) + 1e-12
        return np.asarray(cut @ self._edges / cut.sum(axis=1) / [one.radius for one in self.shapes.outlines])

    def resolved(self, latents: Floats) -> Mask:
        """(outlines,) it needs no finer mesh."""
        return self.coarseness(latents) < RESOLVED[self._dim]

    def allowed(self, latents: Floats, step: Floats) -> Floats:
        """The step, shortened for each outline to what its slopes can foresee."""
        step = step.copy()
        for slots, (_, moves), share in zip(
            self.shapes.slots, self._placed, self.shares(latents), strict=True
        ):
            cut = np.abs(share - 0.5) <= max(0.45, np.abs(share - 0.5).min())
            reach = np.quantile(np.abs(moves[cut] @ step[slots.moves]) / self._edges[cut], 0.9)
            excess = max(1.0, reach / LONGEST_MOVE, abs(step[slots.contrast]) / LONGEST_CONTRAST)
            step[np.hstack(slots)] /= excess
        return step
