from math import factorial

import numpy as np
import pytest


class Measures:
    """Geometry of a mesh, worked out apart from the package."""

    @staticmethod
    def volumes(mesh):
        corners = mesh.p.T[mesh.t.T]
        return np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])) / factorial(mesh.dim())

    @staticmethod
    def area(mesh, facets=None):
        corners = mesh.p.T[mesh.facets[:, mesh.boundary_facets() if facets is None else facets].T]
        edges = corners[:, 1:] - corners[:, :1]
        return np.sqrt(np.linalg.det(edges @ edges.transpose(0, 2, 1))).sum() / factorial(mesh.dim() - 1)

    @staticmethod
    def smallest_angle(mesh):
        z = (mesh.p[0] + 1j * mesh.p[1])[mesh.t]
        return np.degrees(np.abs(np.angle((np.roll(z, 1, 0) - z) / (np.roll(z, -1, 0) - z)))).min()

    @staticmethod
    def worst_condition(mesh):
        corners = mesh.p.T[mesh.t.T]
        values = np.linalg.svd(corners - corners.mean(axis=1, keepdims=True), compute_uv=False)
        return (values[:, 0] / values[:, -1]).max()

    @staticmethod
    def nodes(mesh, group):
        return mesh.p.T[np.unique(mesh.facets[:, mesh.boundaries[group]])]


@pytest.fixture(scope="session")
def measure():
    return Measures
