"""Image correlation gives the mean displacement over a window, and the model reads its field in that way."""

from itertools import product

import numpy as np
from scipy import sparse
from skfem import Mesh

from elastovi._arrays import Floats, Indices
from elastovi._case.specimen import Measurement
from elastovi._meshing import locate

GAUSS_POINTS = {2: 3, 3: 2}  # along each axis


def stencils(mesh: Mesh, measured: Measurement) -> tuple[Indices, Floats]:
    """The nodes (points, n) that each point reads, and their shares."""
    if measured.window is None:
        return mesh.t.T[measured.cells], measured.shape_values
    count, dim = measured.points.shape
    ticks, weights = np.polynomial.legendre.leggauss(GAUSS_POINTS[dim])
    arms, shares = (np.array(list(product(one / 2, repeat=dim))) for one in (ticks, weights))
    cells, values, gap = (
        one.reshape(count, len(arms), -1)
        for one in locate(mesh, (measured.points[:, None] + arms * measured.window).reshape(-1, dim))
    )
    # A window that overhangs the specimen loses opposite samples too, so a uniform strain stays exact.
    lost = (gap > 0) | (gap[:, ::-1] > 0)
    nodes = mesh.t.T[np.where(lost, measured.cells[:, None, None], cells)[..., 0]]
    values = np.where(lost, measured.shape_values[:, None], values) * shares.prod(axis=1)[:, None]
    rows = sparse.csr_array((values.ravel(), (np.repeat(np.arange(count), nodes[0].size), nodes.ravel())))
    lengths = np.diff(rows.indptr)[:, None]
    place = np.arange(lengths.max())
    index = rows.indptr[:-1, None] + np.minimum(place, lengths - 1)
    return rows.indices[index].astype(np.int64), rows.data[index] * (place < lengths)
