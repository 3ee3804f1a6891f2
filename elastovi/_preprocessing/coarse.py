"""The specimen on a coarser mesh, where the weights and the shapes are found at a tenth of the cost."""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree
from skfem import Mesh

from elastovi._arrays import Floats
from elastovi._case.specimen import Conditions, Specimen
from elastovi._errors import InputError
from elastovi._meshing import box_mesh, locate, mesh_from_points
from elastovi._meshing.simplices import outer_facets, signed_volumes
from elastovi._preprocessing.pooling import pooled
from elastovi._preprocessing.transfer import on_mesh

FINE = {2: 4500, 3: 9000}  # the fewest elements, times loads, that call for it
SHARE = 1 / 12  # of the elements
FEWEST = {2: 600, 3: 2500}
PER_WAVELENGTH = {2: 8.0, 3: 5.2}
LIKENESS = 0.01  # of the volume


def coarsened(specimen: Specimen, factor: float | None = None) -> Specimen | None:
    """With edges longer by the factor, or by default by as much as pays.

    `None` if the mesh is small, is needed for a wave, or has a shape that a coarse one cannot take.
    """
    mesh, dim = specimen.mesh, specimen.mesh.dim()
    small = mesh.nelements * len(specimen.conditions) * (2 if specimen.waves else 1) < FINE[dim]
    if (small and not factor) or not specimen.measurements:
        return None
    volume, lower, upper = _volume(mesh), mesh.p.min(axis=1), mesh.p.max(axis=1)
    elements = max(mesh.nelements * (factor**-dim if factor else SHARE), FEWEST[dim])
    size = ({2: 2.3, 3: 6.0}[dim] * volume / elements) ** (1 / dim)
    if specimen.waves:
        size = min(size, specimen.waves.wavelengths.min() / PER_WAVELENGTH[dim])
    try:
        box = np.isclose(volume, np.prod(upper - lower), rtol=1e-6, atol=0)
        coarse = box_mesh(lower, upper, size) if box else mesh_from_points(mesh.p.T, size)
    except InputError:
        return None
    if abs(_volume(coarse) / volume - 1) > LIKENESS or coarse.nelements > mesh.nelements / (
        1 if factor else 2.5
    ):
        return None
    moved = on_mesh(specimen, coarse, _restricted(specimen, coarse))
    return pooled(moved) if moved.reference is None or moved.reference[0].any() else None


def _volume(mesh: Mesh) -> float:
    return float(np.abs(signed_volumes(mesh.p.T[mesh.t.T])).sum())


def _restricted(specimen: Specimen, coarse: Mesh) -> list[Conditions]:
    """A boundary node is of the same kind as the nearest fine one, and forces go to the nodes around them."""
    fine, rim = (np.unique(outer_facets(one.t.T)[0]) for one in (specimen.mesh, coarse))
    nearest = fine[KDTree(specimen.mesh.p.T[fine]).query(coarse.p.T[rim])[1]]
    cells, shares, _ = locate(coarse, specimen.mesh.p.T[fine])
    corners = coarse.t.T[cells]
    shares = (shares.clip(0) + 1e-12) * np.isin(corners, rim)
    shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1e-300)

    def restricted(known: Conditions) -> Conditions:
        forces, shape = np.append(known.forces, 0.0), (coarse.nvertices, known.rows.shape[1])
        single = np.append(np.bincount(known.rows[known.rows >= 0], minlength=len(known.forces)) == 1, False)
        labels, supports = len(forces) + np.arange(np.prod(shape)).reshape(shape), np.full(shape, np.nan)
        labels[rim] = np.where(single[known.rows[nearest]], labels[rim], known.rows[nearest])
        supports[rim] = known.supports[nearest]
        totals: Floats = np.r_[forces * ~single, np.zeros(labels.size + 1)]
        np.add.at(totals, labels[corners], shares[..., None] * (forces * single)[known.rows[fine]][:, None])
        used, rows = np.unique(np.append(labels, -1), return_inverse=True)
        return replace(known, rows=rows[:-1].reshape(shape) - 1, forces=totals[used[1:]], supports=supports)

    return [restricted(one) for one in specimen.conditions]
