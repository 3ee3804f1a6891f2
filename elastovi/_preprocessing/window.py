"""Image correlation gives the mean displacement over a window, and the model reads its fields in that way."""

from collections.abc import Mapping
from itertools import product

import numpy as np
from scipy import sparse
from skfem import Mesh

from elastovi._arrays import Floats, Indices
from elastovi._case.specimen import Measurement, Specimen
from elastovi._meshing import locate

GAUSS_POINTS = {2: 3, 3: 2}  # along each axis, and twice as many for a close mean


def averaging(specimen: Specimen, learned: Mapping[int, Floats], close: bool = False) -> sparse.csr_array:
    """(readings, nodes) each reading of a nodal field: over its load's given or learned window, if any."""
    loads = [
        _of_points(specimen.mesh, one, learned.get(load, one.window), close)[
            np.isfinite(one.values).nonzero()[0]
        ]
        for load, one in enumerate(specimen.measurements)
    ]
    return sparse.vstack(loads, format="csr")


def stencils(rows: sparse.csr_array) -> tuple[Indices, Floats]:
    """The columns (rows, n) of each row's entries, and those. Short rows are padded with zeros."""
    lengths = np.diff(rows.indptr)[:, None]
    place = np.arange(lengths.max())
    index = rows.indptr[:-1, None] + np.minimum(place, lengths - 1)
    return rows.indices[index].astype(np.int64), rows.data[index] * (place < lengths)


def _of_points(mesh: Mesh, measured: Measurement, window: Floats | None, close: bool) -> sparse.csr_array:
    count, dim = measured.points.shape
    cells, values = measured.cells[:, None, None], measured.shape_values[:, None]
    if window is not None:
        ticks, weights = np.polynomial.legendre.leggauss(GAUSS_POINTS[dim] * (1 + close))
        arms, shares = (np.array(list(product(one / 2, repeat=dim))) for one in (ticks, weights))
        sampled, sampled_values, gap = (
            one.reshape(count, len(arms), -1)
            for one in locate(mesh, (measured.points[:, None] + arms * window).reshape(-1, dim))
        )
        # A window that overhangs the specimen loses opposite samples too, so a uniform strain stays exact.
        lost = (gap > 0) | (gap[:, ::-1] > 0)
        cells = np.where(lost, cells, sampled)
        values = np.where(lost, values, sampled_values) * shares.prod(axis=1)[:, None]
    places = np.repeat(np.arange(count), values[0].size), mesh.t.T[cells[..., 0]].ravel()
    return sparse.csr_array((values.ravel(), places), (count, mesh.nvertices))
