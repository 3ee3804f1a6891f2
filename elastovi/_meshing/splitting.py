"""Split quadrilaterals, pyramids, wedges and hexahedra into simplices that fit together.

Every quadrilateral face is cut from its lowest-numbered node, so both of its elements agree on the
diagonal (Dompierre and others, 1999). Corners are in the order of VTK, Gmsh and Abaqus.
"""

import numpy as np

from elastovi._arrays import Floats, Indices, Mask
from elastovi._meshing.simplices import quality

SHAPES = {
    "vertex": (0, 1),
    "line": (1, 2),
    "triangle": (2, 3),
    "quad": (2, 4),
    "tetra": (3, 4),
    "pyramid": (3, 5),
    "wedge": (3, 6),
    "hexahedron": (3, 8),
}
"""Dimension and number of corners."""

FACES = {
    "triangle": [[0, 1], [1, 2], [2, 0]],
    "quad": [[0, 1], [1, 2], [2, 3], [3, 0]],
    "tetra": [[0, 1, 2], [0, 3, 1], [1, 3, 2], [2, 3, 0]],
    "pyramid": [[0, 1, 2, 3], [0, 4, 1], [1, 4, 2], [2, 4, 3], [3, 4, 0]],
    "wedge": [[0, 1, 2], [3, 5, 4], [0, 3, 4, 1], [1, 4, 5, 2], [2, 5, 3, 0]],
    "hexahedron": [[0, 1, 2, 3], [4, 7, 6, 5], [0, 4, 5, 1], [1, 5, 6, 2], [2, 6, 7, 3], [3, 7, 4, 0]],
}
"""All turning the same way, in the order of Abaqus' S1, S2, ..."""

_HALVES = np.array([[0, 1, 2], [0, 2, 3]])


def face_simplices(faces: Indices) -> Indices:
    """Edges or triangles (faces, 1 or 2, dim) of `faces` (faces, 2 to 4 corners)."""
    if faces.shape[1] < 4:
        return faces[:, None]
    return np.take_along_axis(faces, (faces.argmin(axis=1)[:, None] + np.arange(4)) % 4, axis=1)[:, _HALVES]


def split(nodes: Floats, shape: str, cells: Indices) -> tuple[Floats, Indices, Indices]:
    """The nodes, with any new ones last; the simplices; and the row of `cells` that each comes from."""
    if shape in ("triangle", "tetra"):
        return nodes, cells, np.arange(len(cells))
    if shape == "quad":
        options = np.stack([cells[:, _HALVES], cells[:, (_HALVES + 1) % 4]], axis=1)
        worst = np.stack([_worst(nodes, options[:, choice]) for choice in range(2)], axis=1)
        chosen = options[np.arange(len(cells)), (worst[:, 1] > worst[:, 0] + 1e-6).astype(int)]
        return nodes, *_proper(chosen, np.arange(len(cells)))

    surface = np.concatenate([face_simplices(cells[:, face]) for face in FACES[shape]], axis=1)
    apex = cells.min(axis=1)
    # Faces that hold the apex give repeated nodes and drop out. A distorted element is split from its centre.
    distorted = _worst(nodes, _cones(surface, apex)) < 0.05
    centres = nodes[cells[distorted]].mean(axis=1)
    centred = apex.copy()
    centred[distorted] = len(nodes) + np.arange(len(centres))
    extended = np.vstack([nodes, centres])
    distorted &= _worst(extended, _cones(surface, centred)) > 1.5 * _worst(nodes, _cones(surface, apex))
    return extended, *_proper(_cones(surface, np.where(distorted, centred, apex)), np.arange(len(cells)))


def _cones(surface: Indices, apex: Indices) -> Indices:
    return np.concatenate([surface, np.broadcast_to(apex[:, None, None], (*surface.shape[:2], 1))], axis=2)


def repeats(simplices: Indices) -> Mask:
    """Which simplices (..., corners) hold a node twice."""
    return (np.diff(np.sort(simplices, axis=-1), axis=-1) == 0).any(axis=-1)


def _worst(nodes: Floats, parts: Indices) -> Floats:
    """The lowest quality (elements,) of `parts` (elements, parts, dim + 1); negative if one is inverted."""
    values = quality(nodes[parts.reshape(-1, parts.shape[2])]).reshape(parts.shape[:2])
    values *= np.sign(values.sum(axis=1, keepdims=True))
    return np.where(repeats(parts), np.inf, values).min(axis=1)


def _proper(parts: Indices, parents: Indices) -> tuple[Indices, Indices]:
    """The parts without a repeated node, and their parents. A wholly collapsed element keeps one."""
    keep = ~repeats(parts)
    keep[~keep.any(axis=1), 0] = True
    return parts[keep], np.broadcast_to(parents[:, None], keep.shape)[keep]
