"""The outline of a rectangle less some discs, which may overlap each other and the edge."""

from itertools import combinations, pairwise

import numpy as np
from scipy.spatial import KDTree

from elastovi._arrays import Floats, Mask
from elastovi._errors import InputError
from elastovi._meshing.simplices import components
from elastovi._meshing.triangulation import Outline

SEGMENTS_A_CIRCLE = 12
TOUCHING = 1e-6


def perforated_outline(extent: Floats, holes: Floats) -> Outline:
    """The rectangle from the origin to `extent` less `holes` (holes, 3), in segments of length about 1."""
    corners = extent * np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])
    crossings = _crossings(extent, holes)

    def on_material(point: Floats) -> bool:
        clear = np.linalg.norm(point - holes[:, :2], axis=1) > holes[:, 2] - TOUCHING
        return bool(clear.all() and (point > -TOUCHING).all() and (point < extent + TOUCHING).all())

    chains: list[tuple[Floats, float]] = []
    for start, end in pairwise(corners):
        length = np.linalg.norm(end - start)
        direction = (end - start) / length
        along, across = (crossings - start) @ direction, (crossings - start) @ (direction[::-1] * [-1, 1])
        cuts = along[(np.abs(across) < TOUCHING) & (along > 0) & (along < length)]
        for first, last in pairwise(np.sort([0, *cuts, length])):
            if last - first > TOUCHING and on_material(start + (first + last) / 2 * direction):
                steps = np.linspace(first, last, max(1, round(last - first + 1e-4)) + 1)
                chains.append((start + steps[:, None] * direction, np.inf))
    for *centre, radius in holes:
        offsets = crossings - centre
        offsets = offsets[np.abs(np.linalg.norm(offsets, axis=1) - radius) < TOUCHING]
        cuts = np.sort(np.arctan2(offsets[:, 1], offsets[:, 0]))[::-1] if len(offsets) else np.zeros(1)
        for first, last in pairwise([*cuts, cuts[0] - 2 * np.pi]):
            middle = (first + last) / 2
            midpoint = centre + radius * np.array([np.cos(middle), np.sin(middle)])
            if (first - last) * radius > TOUCHING and on_material(midpoint):
                count = (first - last) * max(radius, SEGMENTS_A_CIRCLE / (2 * np.pi))
                angles = np.linspace(first, last, int(np.ceil(count - 1e-4)) + 1)
                chains.append((centre + radius * np.column_stack([np.cos(angles), np.sin(angles)]), radius))
    if not chains:
        raise InputError("`mesh.holes` cover the whole box. Each hole is [x, y, radius].")
    return _joined(chains)


def _crossings(extent: Floats, holes: Floats) -> Floats:
    """Points (n, 2) where the circles meet each other or the lines of the rectangle's sides."""
    points = []
    for *centre, radius in holes:
        for axis in range(2):
            for side in (0, extent[axis]):
                gap = abs(side - centre[axis])
                if gap < radius + TOUCHING:
                    half = np.sqrt(radius**2 - gap**2) if gap < radius - TOUCHING else 0
                    points += [np.roll([side, centre[1 - axis] + sign * half], axis) for sign in (-1, 1)]
    for one, other in combinations(holes, 2):
        offset = other[:2] - one[:2]
        gap = float(np.linalg.norm(offset))
        if abs(one[2] - other[2]) + TOUCHING < gap < one[2] + other[2] + TOUCHING:
            along = (gap**2 + one[2] ** 2 - other[2] ** 2) / (2 * gap)
            half = np.sqrt(one[2] ** 2 - along**2) if gap < one[2] + other[2] - TOUCHING else 0
            normal = offset[::-1] * [-1, 1]
            points += [one[:2] + (along * offset + sign * half * normal) / gap for sign in (-1, 1)]
    return np.reshape(points, (-1, 2))


def _joined(chains: list[tuple[Floats, float]]) -> Outline:
    """One outline from chains of points, each with its radius, whose ends coincide."""
    points = np.vstack([chain for chain, _ in chains])
    radii = np.concatenate([np.full(len(chain) - 1, radius) for chain, radius in chains])
    starts: Mask = np.concatenate([np.arange(len(chain)) < len(chain) - 1 for chain, _ in chains])
    labels = components(len(points), *KDTree(points).query_pairs(10 * TOUCHING, output_type="ndarray").T)
    nodes = points[np.unique(labels, return_index=True)[1]]
    segments = np.column_stack([labels[starts], labels[np.roll(starts, 1)]])
    proper = segments[:, 0] != segments[:, 1]
    if np.bincount(segments[proper, 0]).max() > 1:
        raise InputError(
            "One of `mesh.holes` just touches the box's edge or another hole, which leaves material of "
            "no thickness. Move it, or change its radius, so that they overlap or stand apart."
        )
    return Outline(nodes, segments[proper], radii[proper], np.isfinite(radii[proper]))
