"""Refuse meshes that the mechanics cannot use."""

import numpy as np
from scipy.spatial import KDTree

from elastovi._arrays import Floats, Indices
from elastovi._errors import InputError
from elastovi._meshing.simplices import facets_of, pieces, quality, row_labels, signed_volumes

DEGENERATE = 1e-7
SLIVER = 0.02


def check_simplices(nodes: Floats, cells: Indices) -> list[str]:
    """Notices about triangles or tetrahedra that are sound and form one body; otherwise an InputError."""
    corners = nodes[cells]
    shape = np.abs(quality(corners))

    def place(bad: Indices) -> str:
        centre = ", ".join(f"{value:.5g}" for value in corners[bad[0]].mean(axis=0))
        return f"{len(bad)} of {len(cells)}, the first near ({centre})"

    if len(flat := np.flatnonzero(shape < DEGENERATE)):
        measure = "area" if nodes.shape[1] == 2 else "volume"
        raise InputError(f"The mesh has degenerate elements, of no {measure}: {place(flat)}. Mesh it again.")
    if len(folded := _overlapping(nodes, cells)):
        raise InputError(f"The mesh has inverted or overlapping elements: {place(folded)}. Mesh it again.")
    labels = pieces(cells)
    if labels.max() > 0:
        twins = KDTree(nodes).query_pairs(1e-7 * np.ptp(nodes, axis=0).max(), output_type="ndarray")
        mend = (
            "Some of its nodes coincide: merge them in the meshing program."
            if len(twins)
            else f"Keep one piece, or join them by shared {'edges' if nodes.shape[1] == 2 else 'faces'}."
        )
        apart = np.flatnonzero(labels != np.bincount(labels).argmax())
        raise InputError(
            f"The mesh is disconnected: it has {labels.max() + 1} separate pieces "
            f"(elements outside the largest: {place(apart)}). {mend}"
        )
    if len(slivers := np.flatnonzero(shape < SLIVER)):
        return [f"The mesh has nearly flat elements, where the map is poor: {place(slivers)}."]
    return []


def _overlapping(nodes: Floats, cells: Indices) -> Indices:
    """Elements that lie on the same side of a facet as another does."""
    facets, opposite = np.sort(facets_of(cells), axis=1), cells.reshape(-1, 1)
    sides = 2 * row_labels(facets) + (signed_volumes(nodes[np.hstack([facets, opposite])]) > 0)
    return np.unique(np.flatnonzero(np.bincount(sides)[sides] > 1) // cells.shape[1])
