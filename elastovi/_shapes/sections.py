"""Plane outlines as the sections of ellipsoids."""

import numpy as np
import torch
from torch import Tensor

from elastovi._arrays import Floats
from elastovi._mechanics.operators import Operators
from elastovi._shapes.field import Shapes
from elastovi._shapes.outline import Outline

RING, RING_WIDTH = 0.45, 0.25  # in radii: from an outline, and across
SHORTEST_ARC = 0.8  # the length of its mean normal. A whole circle has 0, a half 0.64 and a straight line 1.
ROUNDED, FLATTEST = 0.8, 0.95  # (a² - b²) / (a² + b²) of the half-axes: of one that the view cuts, and of any
RIDGE = 0.01  # towards a circle


class Sections:
    """Of the outlines that are round, and no layers.

    Attributes:
        whole: (outlines,) it lies wholly in view.
        round: the numbers of those that do, or that bend around a centre.
        rings: (outlines, 3, dofs) the mean strain tensor in a ring around each outline. What an ellipse
            adds to the strain averages to zero there (Tanaka and Mori, 1972).
    """

    def __init__(self, shapes: Shapes, operators: Operators) -> None:
        distances = [one.at(operators.centroids)[0] / one.radius for one in shapes.outlines]
        self.shapes, self.whole = shapes, [one[operators.at_rim].min() > 0 for one in distances]
        self.round = [n for n, one in enumerate(shapes.outlines) if self.whole[n] or _bends(one)]
        self._moves = [shapes.outlines[n].at(shapes.outlines[n].surface[0])[1] for n in self.round]
        rings = np.zeros((len(distances), operators.nodes.size, 3))
        for ring, distance in zip(rings, distances, strict=True):
            gaps = ((distance - RING) / RING_WIDTH) ** 2
            weights = operators.volumes * np.exp(gaps.min() - gaps) * (gaps < gaps.min() + 4)
            np.add.at(ring, operators.dofs, (weights / weights.sum())[:, None, None] * operators.strain.mT)
        self.rings: Floats = (rings * [1, 1, 0.5]).mT

    def ellipses(self, latents: Tensor) -> Tensor:
        """(..., round, 6) the centre, the tensor of the squared half-axes, and one over their product."""
        found = []
        for number, moves in zip(self.round, self._moves, strict=True):
            points, normals = map(torch.tensor, self.shapes.outlines[number].surface)
            moved = latents[..., self.shapes.slots[number].moves] @ torch.from_numpy(moves).T
            found.append(_nearest_ellipse(points + moved[..., None] * normals))
        return torch.stack(found, dim=-2)

    def contrasts(self, latents: Tensor) -> Tensor:
        """(..., round)."""
        return latents[..., [self.shapes.slots[number].contrast for number in self.round]].exp()


def _bends(outline: Outline) -> bool:
    points, normals = outline.surface
    if np.linalg.norm(normals.mean(axis=0)) > SHORTEST_ARC:
        return False
    xx, yy, xy = _nearest_ellipse(torch.tensor(points))[2:5].tolist()
    return bool(np.hypot(xx - yy, 2 * xy) < ROUNDED * (xx + yy))


def _nearest_ellipse(points: Tensor) -> Tensor:
    """(..., 6) for points (..., n, 2), by least squares: `x² + y² = a (x² - y²) + 2 (bxy + cx + dy) + e`."""
    middle = points.mean(-2, keepdim=True)
    x, y = (points - middle).unbind(-1)
    squares, terms = x**2 + y**2, torch.stack([x**2 - y**2, 2 * x * y, 2 * x, 2 * y, 1 + 0 * x], dim=-2)
    ridge = RIDGE**2 * (squares**2).sum(-1)[..., None, None] * points.new_tensor([1, 1, 0, 0, 0]).diag()
    a, b, c, d, _ = torch.linalg.solve(terms @ terms.mT + ridge, terms @ squares[..., None]).unbind(-2)
    a, b = (one * FLATTEST / (a**2 + b**2).clamp(FLATTEST**2).sqrt() for one in (a, b))
    flat = 1 - a**2 - b**2
    centre = torch.cat([(1 + a) * c + b * d, b * c + (1 - a) * d], dim=-1) / flat
    x, y = x - centre[..., :1], y - centre[..., 1:]
    size = ((1 - a) * x**2 + (1 + a) * y**2 - 2 * b * x * y).mean(-1, keepdim=True) / flat
    section = size * torch.cat([1 + a, 1 - a, b], dim=-1)
    return torch.cat([centre + middle[..., 0, :], section, 1 / (size * flat.sqrt())], dim=-1)
