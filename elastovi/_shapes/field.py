"""The log-modulus that the latents `shapes` stand for."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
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
FINEST = {2: 0.32, 3: 0.75}  # the longest edge that refinement leaves at an outline, in radii
NEGLIGIBLE_SHARE, CUT_SHARE = 1e-3, 0.01  # of an element: beyond a region's reach, and cut by its outline
RESOLVED = 0.8  # of that, the mean edge that needs none


class Slots(NamedTuple):
    """Where an outline's latents stand: its log-contrast, its squared blur and its moves, both in radii."""

    contrast: int
    blur: int
    moves: Indices


@dataclass(frozen=True, eq=False)
class Shapes:
    """A smooth trend, if any, and the outlines. The trend's latents come first."""

    trend: Modes | None = None
    outlines: Sequence[Outline] = ()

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
    """Shapes on a mesh. An element that an outline cuts gets that share of its log-contrast."""

    def __init__(self, shapes: Shapes, operators: Operators) -> None:
        self.shapes, self._edges, points = shapes, operators.edges, operators.centroids
        self._dim = operators.dim
        self._trend = shapes.trend.at(points) if shapes.trend else np.zeros((len(points), 0))
        self._placed = [outline.at(points) for outline in shapes.outlines]
        arms, dim = operators.nodes[operators.cells] - points[:, None], operators.dim
        self._spread = (arms**2).sum(axis=(1, 2)) / (dim * (dim + 1) * (dim + 2))  # of a point, squared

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

    def __call__(self, latents: Tensor) -> Tensor:
        """(..., elements) from (..., size)."""
        field = latents[..., : self.shapes.trend_size] @ torch.from_numpy(self._trend).T
        for slots, (score, _) in zip(self.shapes.slots, self.scores(latents), strict=True):
            field = field + latents[..., slots.contrast, None] * torch.special.ndtr(score)
        return field

    def slopes(self, latents: Floats) -> Floats:
        """(elements, size)."""
        columns, parts = [self._trend], self.scores(torch.from_numpy(latents))
        for outline, slots, (_, moves) in zip(
            self.shapes.outlines, self.shapes.slots, self._placed, strict=True
        ):
            score, width = next(parts)
            rise = latents[slots.contrast] * ((-0.5 * score**2).exp() / width).numpy() / (2 * np.pi) ** 0.5
            blur = -0.5 * rise * outline.radius**2 * (score / width).numpy()
            columns += [torch.special.ndtr(score).numpy()[:, None], blur[:, None], rise[:, None] * moves]
        return np.hstack(columns)

    def coarseness(self, latents: Floats) -> Floats:
        """(outlines,) the mean edge of the elements that each cuts, over its radius."""
        cut = self.shares(latents) * (1 - self.shares(latents)) + 1e-12
        return np.asarray(cut @ self._edges / cut.sum(axis=1) / [one.radius for one in self.shapes.outlines])

    def resolved(self, latents: Floats) -> Mask:
        """(outlines,) it needs no finer mesh."""
        return self.coarseness(latents) < RESOLVED * FINEST[self._dim]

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
