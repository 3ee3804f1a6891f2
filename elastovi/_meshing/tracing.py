"""An outline with straight edges, sharp corners and smooth holes from the loops of a sample's support."""

import numpy as np
from scipy.spatial import KDTree

from elastovi._arrays import Floats, Mask
from elastovi._meshing.curves import Stretch, arc_lengths, fitted_curve, fitted_line, resampled, stretches
from elastovi._meshing.perforated import SEGMENTS_A_CIRCLE
from elastovi._meshing.sampling import Sampling
from elastovi._meshing.simplices import edge_lengths, signed_volumes
from elastovi._meshing.support import boundary_loops
from elastovi._meshing.triangulation import Outline

CORNER = np.radians(40)
"""Two stretches that meet at a smaller angle are one smooth edge. Two arcs need a larger one."""
LONG_LINE = 15
"""Length, in grains, from which a line stays straight even if it runs smoothly into its neighbour."""
MOST_LOOP_POINTS = 1500


def traced_outline(sampling: Sampling, size: float) -> Outline:
    """The outline of the points, measured from their lower corner in units of `size`."""
    indices, coarseness = boundary_loops(sampling)
    step = np.round(sampling.step / size, 9)
    loops, extent = [sampling.even[loop] * step for loop in indices], sampling.even.max(axis=0) * step
    spacings = [
        coarseness * np.median(sampling.spacing[loop]) * np.sqrt(np.mean(step**2)) for loop in indices
    ]
    return fitted_outline(loops, [max(spacing, 0.25) for spacing in spacings], extent, coarseness > 1)


def fitted_outline(loops: list[Floats], grains: list[float], extent: Floats, chance: bool = False) -> Outline:
    """Lines and smooth curves along the outermost points of loops, each of which is ragged by its grain."""
    # Smoothing can close a narrow slit or break a thin ligament: then smooth less, at last not at all.
    for strength in (1, 0.5, 0.25):
        fitted = []
        for loop, own in zip(loops, grains, strict=True):
            grain = strength * max(own, arc_lengths(loop)[-1] / MOST_LOOP_POINTS)
            edges = _edges(thinned(loop / grain), extent / grain, chance)
            fitted.append(np.clip(np.vstack([_divided(edge * grain)[:-1] for edge in edges]), 0, extent))
        kept = all(
            len(new) > 2 and 0.5 < area(new) / area(old) < 2 for new, old in zip(fitted, loops, strict=True)
        )
        if kept and _is_simple(outline := _outline(fitted)):
            return outline
    sides = [np.stack([loop, np.roll(loop, -1, axis=0)], axis=1) for loop in loops]
    return _outline([np.vstack([_divided(side)[:-1] for side in loop]) for loop in sides])


def thinned(loop: Floats) -> Floats:
    """The loop without points that crowd their predecessor."""
    kept = [loop[0]]
    for point in loop[1:]:
        if np.hypot(*(point - kept[-1])) > 0.55:
            kept.append(point)
    return np.array(kept[: -1 if np.array_equal(kept[0], kept[-1]) else None]) if len(kept) > 5 else loop


def _edges(loop: Floats, extent: Floats, chance: bool) -> list[Floats]:
    """The loop as polylines that meet end to end; a straight one has two points.

    Where points are missing by `chance`, a loop may fall further short of its box and still be that box.
    """
    depth = np.minimum(loop, extent - loop).min(axis=1)
    corners = extent * np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])
    fills_box = extent.prod() - area(loop) < min(1.2 * extent.sum(), 0.19 * extent.prod())
    shortfall = max(depth.max() / 1.3, KDTree(loop).query(corners)[0].max() / 2.1)
    if fills_box and shortfall < (1.5 if chance else 1):
        return [corners[side : side + 2] for side in range(4)]

    parts = stretches(loop)
    if len(parts) == 1:
        return [fitted_curve(parts[0].points, closed=True)]
    fits = [_fitted(part, extent) for part in parts]
    sharp = [
        _turn(fits[index - 1], fits[index])
        > CORNER * (1 if parts[index - 1].straight or part.straight else 1.8)
        for index, part in enumerate(parts)
    ]
    straight = [
        part.straight and arc_lengths(fit)[-1] > (0 if before and after else LONG_LINE)
        for part, fit, before, after in zip(parts, fits, sharp, np.roll(sharp, -1), strict=True)
    ]
    starts = [index for index in range(len(parts)) if sharp[index] or straight[index] or straight[index - 1]]
    if not starts:
        return [fitted_curve(np.vstack([loop, loop[:1]]), closed=True)]
    edges = []
    for first, last in zip(starts, [*starts[1:], starts[0] + len(parts)], strict=True):
        run = [parts[index % len(parts)].points[index > first :] for index in range(first, last)]
        edges.append(_fitted(Stretch(np.vstack(run), straight[first]), extent))
    return _connected(edges)


def _fitted(part: Stretch, extent: Floats) -> Floats:
    return fitted_line(part.points, extent) if part.straight else fitted_curve(part.points, closed=False)


def _turn(before: Floats, after: Floats) -> float:
    """The angle between the end of one polyline and the start of the next."""
    ratio = complex(*(after[1] - after[0])) * complex(*(before[-1] - before[-2])).conjugate()
    return abs(float(np.angle(ratio)))


def _connected(edges: list[Floats]) -> list[Floats]:
    """The edges stretched to meet: where their tangents cross, or else at the end of the straight one."""
    joints = []
    for before, after in zip([edges[-1], *edges[:-1]], edges, strict=True):
        lines = len(before) == 2, len(after) == 2
        joint = (before[-1] + after[0]) / 2 if lines[0] == lines[1] else before[-1] if lines[0] else after[0]
        if (0.01 if all(lines) else CORNER / 2) < _turn(before, after) < 3:
            tangents = np.column_stack([before[-1] - before[-2], after[0] - after[1]])
            crossing = before[-1] + tangents[:, 0] * np.linalg.solve(tangents, after[0] - before[-1])[0]
            if np.linalg.norm(crossing - joint) < (4 if all(lines) else 2):
                joint = crossing
        joints.append(joint)
    return [_spanning(*span) for span in zip(edges, joints, [*joints[1:], joints[0]], strict=True)]


def _spanning(edge: Floats, start: Floats, end: Floats) -> Floats:
    """The edge cut or extended to run from `start` to `end`."""
    if len(edge) == 2:
        return np.array([start, end])
    for target in (start, end):
        nearest = int(np.argmin(np.linalg.norm(edge[: len(edge) // 3 + 1] - target, axis=1)))
        edge = edge[nearest:]
        along = arc_lengths(edge)
        fade = np.clip(1 - along / min(4, along[-1]), 0, 1) ** 2
        edge = (edge + fade[:, None] * (target - edge[0]))[::-1]
    return edge


def _divided(edge: Floats) -> Floats:
    """Nodes along an edge, about 1 apart, and closer if it is so curved that they would cut it short."""
    turning = abs(np.ptp(np.unwrap(np.arctan2(*np.diff(edge, axis=0).T))))
    count = max(1, arc_lengths(edge)[-1], turning * SEGMENTS_A_CIRCLE / (2 * np.pi))
    return resampled(edge, round(count + 1e-4))


def area(loop: Floats) -> float:
    """Positive for the outer loop, negative for a hole."""
    x, y = loop.T
    return float(np.sum(x * np.roll(y, -1) - y * np.roll(x, -1)) / 2)


def _outline(loops: list[Floats]) -> Outline:
    chains = np.split(np.arange(sum(map(len, loops))), np.cumsum([len(loop) for loop in loops])[:-1])
    segments = np.vstack([np.column_stack([chain, np.roll(chain, -1)]) for chain in chains])
    hole = np.concatenate([np.full(len(loop), area(loop) < 0) for loop in loops])
    return Outline(np.vstack(loops), segments, np.full(len(segments), np.inf), hole)


def _is_simple(outline: Outline) -> bool:
    """Whether no segments cross, touch, or fold back into a needle."""
    ends = outline.nodes[outline.segments]
    lengths = edge_lengths(ends)[:, 0]
    if len(KDTree(outline.nodes).query_pairs(0.15 * np.median(lengths).clip(max=0.5))):
        return False
    tangents = (ends[:, 1] - ends[:, 0]) / lengths[:, None]
    if np.sum(tangents * tangents[outline.segments[:, 1]], axis=1).min() < -np.cos(np.radians(15)):
        return False
    first, second = KDTree(ends.mean(axis=1)).query_pairs(lengths.max(), output_type="ndarray").T

    def straddles(one: Floats, other: Floats) -> Mask:
        sides = [signed_volumes(np.concatenate([one, other[:, [end]]], axis=1)) for end in range(2)]
        return sides[0] * sides[1] < -1e-14

    return not np.any(straddles(ends[first], ends[second]) & straddles(ends[second], ends[first]))
