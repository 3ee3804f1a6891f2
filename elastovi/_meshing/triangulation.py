"""Fill a plane outline with well-shaped triangles of edge length about 1.

A triangular lattice fills the interior. Delaunay refinement (Ruppert, 1995) then recovers the outline's
segments and grades the mesh down to features that are smaller than an element.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import Delaunay, KDTree

from elastovi._arrays import Floats, Indices, Mask
from elastovi._errors import InputError
from elastovi._meshing.simplices import components, edge_lengths, facets_of, signed_volumes
from elastovi._meshing.smoothing import oriented, relaxed

SMALLEST_ANGLE = np.radians(23)
SHORTEST_EDGE = 0.02
"""Refinement for shape stops here, as it would never end in a sharp corner."""


@dataclass(frozen=True)
class Outline:
    """Closed chains of segments, with the material on their left."""

    nodes: Floats
    """(nodes, 2)"""
    segments: Indices
    """(segments, 2)"""
    radii: Floats
    """(segments,) radius of the hole that a segment is a chord of; infinite where it is straight."""
    hole: Mask
    """(segments,) whether a segment belongs to the group `holes`."""

    def split(self, which: Mask) -> "Outline":
        """The outline with these segments halved; new nodes lie on the arcs."""
        start, end = self.nodes[self.segments[which]].transpose(1, 0, 2)
        chord = end - start
        sine = np.linalg.norm(chord, axis=1) / (2 * self.radii[which])
        bulge = np.tan(np.arcsin(sine) / 2)[:, None] / 2 * chord[:, ::-1] * [-1, 1]
        new = len(self.nodes) + np.arange(len(start))
        segments = self.segments.copy()
        segments[which, 1] = new
        return Outline(
            np.vstack([self.nodes, (start + end) / 2 + bulge]),
            np.vstack([segments, np.column_stack([new, self.segments[which, 1]])]),
            np.concatenate([self.radii, self.radii[which]]),
            np.concatenate([self.hole, self.hole[which]]),
        )


def triangulate(outline: Outline, seed: int | None = None) -> tuple[Floats, Indices, Outline]:
    """Nodes, triangles, and the refined outline, whose nodes come first. A seed makes them irregular."""
    inner = _lattice(outline.nodes, seed)
    ends = outline.nodes[outline.segments]
    rim = KDTree(np.vstack([ends[:, 0] + t * (ends[:, 1] - ends[:, 0]) for t in (0, 0.25, 0.5, 0.75)]))
    depth = rim.query(inner, distance_upper_bound=7)[0]
    deep, inner = inner[depth >= 4], inner[(depth > 0.57) & (depth < 4)]

    left_out = KDTree(deep[depth[depth >= 4] < np.inf])

    # Only the band along the outline takes part in the refinement.
    for attempt in range(60):
        nodes = np.vstack([outline.nodes, inner])
        cells, missing = _conforming(nodes, outline.segments)
        if missing.any():
            outline = outline.split(missing)
            if len(outline.nodes) > 20 * len(ends) + 1000:
                break
            continue
        extra = _circumcentres_of_thin(nodes[cells], left_out) if attempt < 30 else np.empty((0, 2))
        if len(extra):
            encroached, harmless = _encroachment(outline, extra)
            outline, inner = outline.split(encroached), np.vstack([inner, extra[harmless]])
            continue
        if len(deep):
            nodes = np.vstack([nodes, deep])
            cells, missing = _conforming(nodes, outline.segments)
        if missing.any():
            break
        free = np.arange(len(nodes)) >= len(outline.nodes)
        free &= np.isfinite(rim.query(nodes, distance_upper_bound=2.5 if seed is None else 1.2)[0])
        return relaxed(nodes, cells, free, rounds=4, floor=0.75), cells, outline
    raise InputError("The outline touches itself and cannot be meshed. Change `mesh.size` or `mesh.holes`.")


def _lattice(nodes: Floats, seed: int | None) -> Floats:
    """Rows of points that fit the bounding box of `nodes`, every other one shifted by half a step."""
    lower, extent = nodes.min(axis=0), np.ptp(nodes, axis=0)
    counts = np.maximum(np.round(extent / [1, np.sqrt(0.75)] + 1e-4), 1).astype(int)
    column, row = np.meshgrid(np.arange(counts[0]), np.arange(1, counts[1]))
    points = lower + np.column_stack([(column + row % 2 / 2).ravel(), row.ravel()]) * extent / counts
    if seed is not None:
        radius, turn = np.random.default_rng(seed).random((2, len(points), 1))
        points += 0.28 * np.sqrt(radius) * np.hstack([np.cos(2 * np.pi * turn), np.sin(2 * np.pi * turn)])
    return points


def _conforming(nodes: Floats, segments: Indices) -> tuple[Indices, Mask]:
    """The Delaunay triangles inside the outline, and which segments are no Delaunay edges."""
    lower, extent = nodes.min(axis=0), np.ptp(nodes, axis=0).max()
    frame = lower + extent * np.array([[-1, -1.1], [2.2, -1], [2, 2.3], [-1.4, 2]])
    # A fixed nudge, far above rounding error, settles ties the same way in any units.
    nudge = np.random.default_rng(0).uniform(-2e-5, 2e-5, nodes.shape)
    points = np.vstack([nodes + nudge, frame])
    delaunay = Delaunay(points)
    cells = oriented(points, delaunay.simplices)
    neighbours = delaunay.neighbors.copy()
    turned = cells[:, 0] != delaunay.simplices[:, 0]
    neighbours[turned, :2] = neighbours[turned, 1::-1]

    code = np.array([len(points), 1], dtype=np.int64)
    edges = facets_of(cells) @ code
    forward, backward = np.isin(edges, segments @ code), np.isin(edges, segments[:, ::-1] @ code)
    owner, across = np.arange(len(edges)) // 3, neighbours.ravel()
    passable = ~forward & ~backward & (across >= 0)
    region = components(len(cells), owner[passable], across[passable])
    inside = np.isin(region, region[owner[forward]]) & (cells.max(axis=1) < len(nodes))
    return cells[inside], ~np.isin(segments @ code, edges[forward])


def _circumcentres_of_thin(corners: Floats, left_out: KDTree) -> Floats:
    """Circumcentres of triangles with a small angle, none too close to another or to a node left out."""
    lengths = edge_lengths(corners)
    shortest = lengths.min(axis=1)
    radii = lengths.prod(axis=1) / np.maximum(4 * signed_volumes(corners), 1e-12)
    thin = (shortest < 2 * radii * np.sin(SMALLEST_ANGLE)) & (shortest > SHORTEST_EDGE) & (radii < 1.6)
    corners, radii = corners[thin], radii[thin]
    edges = corners[:, 1:] - corners[:, :1]
    centres = corners[:, 0] + np.linalg.solve(edges, np.sum(edges**2, axis=2, keepdims=True) / 2)[:, :, 0]
    order = np.lexsort(np.round(centres, 4).T)
    centres, radii = centres[order], radii[order]
    keep = left_out.query(centres)[0] > radii
    for index, near in enumerate(KDTree(centres).query_ball_point(centres, 0.95 * radii)):
        keep[index] &= not any(keep[other] for other in near if other < index)
    return centres[keep]


def _encroachment(outline: Outline, points: Floats) -> tuple[Mask, Mask]:
    """Which segments have one of `points` in their diametral circle, and which points are in none."""
    ends = outline.nodes[outline.segments]
    near = KDTree(points).query_ball_point(ends.mean(axis=1), 0.501 * edge_lengths(ends)[:, 0])
    harmless = np.ones(len(points), dtype=bool)
    harmless[[index for row in near for index in row]] = False
    return np.array([len(row) > 0 for row in near]), harmless
