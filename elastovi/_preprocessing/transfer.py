"""A specimen and a fit's fields, carried over to another mesh."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from skfem import Mesh

from elastovi._arrays import Floats, Indices
from elastovi._case.specimen import Conditions, Measurement, Specimen
from elastovi._meshing import locate

_ELEMENT_AXES = {"stress": 1, "log_modulus": 0, "maps": 1}


def parents_of(mesh: Mesh, other: Mesh) -> Indices:
    """(other's elements,) the element of the mesh that holds each one's centroid."""
    return locate(mesh, other.p.T[other.t.T].mean(axis=1))[0]


def transferred(
    fields: Mapping[str, Floats], nodal: set[str], mesh: Mesh, other: Mesh
) -> tuple[dict[str, Floats], Indices]:
    """The latents on the other mesh, and its elements' parents. The `nodal` ones are (n, nodes, ...)."""
    parents, (cells, shares, _), moved = parents_of(mesh, other), locate(mesh, other.p.T), dict(fields)
    for name in fields.keys() & _ELEMENT_AXES.keys():
        moved[name] = np.take(fields[name], parents, axis=_ELEMENT_AXES[name])
    for name in fields.keys() & nodal:
        moved[name] = np.einsum("nc,lnc...->ln...", shares, fields[name][:, mesh.t.T[cells]])
    return moved, parents


def on_refined(specimen: Specimen, mesh: Mesh) -> Specimen:
    """The specimen on a mesh that has its nodes first, and then further ones inside."""
    return on_mesh(specimen, mesh, [_extended(one, mesh.nvertices) for one in specimen.conditions])


def on_mesh(specimen: Specimen, mesh: Mesh, conditions: Sequence[Conditions]) -> Specimen:
    """The specimen's data and reference on another mesh."""
    reference = specimen.reference
    measurements: list[Measurement] = []
    for measured in specimen.measurements:
        if not measurements or not np.array_equal(measured.points, measurements[-1].points):
            cells, shape_values, _ = locate(mesh, measured.points)
        measurements.append(replace(measured, cells=cells, shape_values=shape_values))
    reference = reference and (reference[0][parents_of(specimen.mesh, mesh)], reference[1])
    return replace(
        specimen,
        mesh=mesh,
        conditions=tuple(conditions),
        measurements=tuple(measurements),
        reference=reference,
    )


def _extended(conditions: Conditions, nodes: int) -> Conditions:
    added = np.full((nodes - len(conditions.rows), conditions.rows.shape[1]), np.nan)
    rows = len(conditions.forces) + np.arange(added.size).reshape(added.shape)
    return replace(
        conditions,
        rows=np.vstack([conditions.rows, rows]),
        forces=np.r_[conditions.forces, np.zeros(added.size)],
        supports=np.vstack([conditions.supports, added]),
    )
