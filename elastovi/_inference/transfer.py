"""A specimen and a fit's fields, carried over to another mesh."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from skfem import Mesh

from elastovi._arrays import Floats, Indices
from elastovi._case.specimen import Conditions, Specimen
from elastovi._meshing import locate

_ELEMENT_AXES = {"stress": 1, "log_modulus": 0, "maps": 1}
_NODAL = ("displacement", "mean_stress", "drift")


def parents_of(mesh: Mesh, other: Mesh) -> Indices:
    """(other's elements,) the element of the mesh that holds each one's centroid."""
    return locate(mesh, other.p.T[other.t.T].mean(axis=1))[0]


def transferred(fields: Mapping[str, Floats], mesh: Mesh, other: Mesh) -> tuple[dict[str, Floats], Indices]:
    """The latents on the other mesh, and its elements' parents."""
    parents, (cells, shares, _), moved = parents_of(mesh, other), locate(mesh, other.p.T), dict(fields)
    for name in fields.keys() & _ELEMENT_AXES.keys():
        moved[name] = np.take(fields[name], parents, axis=_ELEMENT_AXES[name])
    for name in fields.keys() & _NODAL:
        moved[name] = np.einsum("nc,lnc...->ln...", shares, fields[name][:, mesh.t.T[cells]])
    return moved, parents


def on_refined(specimen: Specimen, mesh: Mesh) -> Specimen:
    """The specimen on a mesh that has its nodes first, and then further ones inside."""
    reference, measurements = specimen.reference, []
    for measured in specimen.measurements:
        cells, shape_values, _ = locate(mesh, measured.points)
        measurements.append(replace(measured, cells=cells, shape_values=shape_values))
    return replace(
        specimen,
        mesh=mesh,
        conditions=tuple(_extended(one, mesh.nvertices) for one in specimen.conditions),
        measurements=tuple(measurements),
        reference=reference and (reference[0][parents_of(specimen.mesh, mesh)], reference[1]),
    )


def _extended(conditions: Conditions, nodes: int) -> Conditions:
    added = np.full((nodes - len(conditions.rows), conditions.rows.shape[1]), np.nan)
    rows = len(conditions.forces) + np.arange(added.size).reshape(added.shape)
    return Conditions(
        np.vstack([conditions.rows, rows]),
        np.r_[conditions.forces, np.zeros(added.size)],
        np.vstack([conditions.supports, added]),
    )
