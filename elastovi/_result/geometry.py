"""Sizes and positions of the elements of a stored mesh."""

from math import factorial

import numpy as np

from elastovi._arrays import Floats, Indices


def volumes(nodes: Floats, cells: Indices) -> Floats:
    """(elements,) areas of triangles or volumes of tetrahedra."""
    corners = nodes[cells]
    return np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])) / factorial(nodes.shape[1])


def centroids(nodes: Floats, cells: Indices) -> Floats:
    """(elements, dim)."""
    return nodes[cells].mean(axis=1)
