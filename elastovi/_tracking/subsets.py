"""Affine subsets, matched by inverse compositional Gauss-Newton steps on their normalised difference."""

from dataclasses import dataclass

import numpy as np

from elastovi._arrays import Floats, Indices, Mask
from elastovi._sparse import side_by_side
from elastovi._tracking.speckle import BLUR
from elastovi._tracking.sums import TERMS, add_sums

_LEAST_CORRELATION, _LEAST_SHARE, _MOST_STEPS, _CHUNK = 0.6, 0.2, 25, 128
# A subset's affine map into the deformed picture, its point's variances, the correlation, the mean square of
# the grey that is left, and the share of its window that was used. Without a match, all are zero.
MATCH = np.dtype([("warp", "d", (2, 3)), ("variance", "d", 2), ("fit", "d"), ("left", "d"), ("share", "d")])
Matches = np.ndarray


def mapped(warps: Floats, points: Floats) -> Floats:
    """(..., 2) where each point's warp takes it."""
    return warps[..., 0] * points[..., :1] + warps[..., 1] * points[..., 1:] + warps[..., 2]


@dataclass(frozen=True, eq=False)
class Subsets:
    """Windows of the reference, to be found in one deformed picture.

    Attributes:
        reference: (x, y, 3) its grey and that one's slopes, of which the `usable` pixels count.
        spline: the coefficients of the deformed picture.
        window, grain: (2,) the sides of a subset, and the width of a speckle.
        rough: they only start others, so they skip pixels and stop early.
    """

    reference: Floats
    usable: Mask
    spline: Floats
    window: Floats
    grain: Floats
    rough: bool = False

    def match(self, points: Floats, warps: Floats) -> Matches:
        """A `MATCH` for each point (n, 2), sought from its warp and within a speckle of that."""
        found, active, now = np.zeros(len(points), MATCH), np.arange(len(points)), warps.copy()
        sides, stride = np.rint(self.window), np.maximum(self.rough * self.grain // 2.2, 1)
        corners, pixels = np.rint(points - (sides - 1) / 2), np.prod(sides / stride)
        boxes = np.stack([corners, corners + sides, stride + 0 * corners], axis=-1).astype(np.int64)
        for count in range(_MOST_STEPS):
            own, sums, here = found[active], self._sums(boxes[active], now[active]), points[active]
            step = _step(sums, here - corners[active], own)
            shift, own["share"] = mapped(step, here - corners[active]), sums[:, 0, 0] / pixels
            linear = now[active, :, :2] @ np.linalg.inv(np.eye(2) + np.clip(step[..., :2], -0.2, 0.2))
            offset = mapped(now[active], here)[..., None] - linear @ (here + shift)[..., None]
            own["warp"] = now[active] = np.concatenate([linear, offset], axis=2)
            lost = (np.abs(mapped(now[active] - warps[active], here)) > 1 + self.grain).any(axis=1)
            lost |= (own["share"] < _LEAST_SHARE) | (own["fit"] < min(0.1 * count, _LEAST_CORRELATION))
            small = np.maximum(0.05 if self.rough or count > 12 else 0.01, np.sqrt(own["variance"]) / 2)
            done = ~lost & (np.abs(shift) + np.abs(step[..., :2]) @ sides / 4 < small).all(axis=1)
            found[active[done]] = own[done]
            if not len(active := active[~done & ~lost]):
                break
        found[found["fit"] < _LEAST_CORRELATION] = 0
        return found

    def _sums(self, boxes: Indices, warps: Floats) -> Floats:
        sums, pictures = np.empty((len(boxes), TERMS, TERMS)), (self.reference, self.usable, self.spline)
        room = TERMS, int(np.prod(self.window + 1))
        chunks = [slice(start, start + _CHUNK) for start in range(0, len(boxes), _CHUNK)]
        side_by_side(chunks, lambda n: add_sums(*pictures, boxes[n], warps[n], np.empty(room), sums[n]))
        return sums


def _step(sums: Floats, arms: Floats, found: np.ndarray) -> Floats:
    """(n, 2, 3) the affine motion that is left, about the windows' corners. Enters its quality in `found`."""
    count, arms = np.maximum(sums[:, :1, :1], 1), np.column_stack([arms, np.ones(len(arms))])
    scatter = sums[:, 1:, 1:] - sums[:, 1:, :1] * sums[:, :1, 1:] / count + 1e-7 * count * np.eye(TERMS - 1)
    own, gain = scatter[:, 0, 0], np.sqrt(scatter[:, 1, 1] / scatter[:, 0, 0])
    inverse, pull = np.linalg.inv(scatter[:, 2:, 2:]), scatter[:, 2:, 1] / gain[:, None] - scatter[:, 2:, 0]
    step, found["fit"] = np.einsum("pij,pj->pi", inverse, pull), scatter[:, 0, 1] / (own * gain)
    found["left"] = (2 * own * (1 - found["fit"]) - (step * pull).sum(1)).clip(1e-7 * own) / count.ravel()
    spread = np.einsum("pi,paiaj,pj->pa", arms, inverse.reshape(-1, 2, 3, 2, 3), arms)
    found["variance"] = 4 * np.pi * BLUR**2 * found["left"][:, None] * spread  # The blur ties pixels' noise.
    return step.reshape(-1, 2, 3)
