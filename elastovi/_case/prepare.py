"""From a `Case` to the `Specimen` that inference reads."""

from typing import NamedTuple

from elastovi._case.case import Case
from elastovi._case.conditions import Knowledge, gather, nodal_conditions
from elastovi._case.law import may_be_finite
from elastovi._case.material import element_modulus, reference_region
from elastovi._case.measurement import measurement, usable_rows
from elastovi._case.mesh import case_mesh, is_from_points
from elastovi._case.posedness import boundary_warnings, misnomers, require_a_load
from elastovi._case.specimen import Specimen
from elastovi._case.surface import Surface
from elastovi._case.validation import checked_case
from elastovi._case.values import blaming

WARNING = "Warning:"


class Survey(NamedTuple):
    """A specimen, with what each load's entries say facet by facet."""

    specimen: Specimen
    surface: Surface
    knowledge: tuple[Knowledge, ...]


def prepare(case: Case) -> Specimen:
    """Check and mesh a case, and place its boundary conditions and data on the mesh."""
    return survey(case).specimen


def survey(case: Case) -> Survey:
    """`prepare`, keeping the steps between for a description of the case."""
    with blaming(getattr(case, "source", None)):
        return _survey(checked_case(case))


def _survey(case: Case) -> Survey:
    forward = case.material.modulus is not None
    keys = [f"loads.{index}" for index in range(len(case.loads))]
    tables = [] if forward else [usable_rows(load, key) for load, key in zip(case.loads, keys, strict=True)]
    mesh, mesh_notices = case_mesh(case, [points for points, _, _ in tables])
    surface = Surface(mesh, ragged=is_from_points(case))
    notices, warnings = [*case.notices, *mesh_notices], []

    knowledge, conditions = [], []
    for load, key in zip(case.loads, keys, strict=True):
        known = gather(surface, load.boundary, case.material.thickness, f"{key}.boundary")
        if not forward:
            require_a_load(known, f"{key}.boundary")
        nodal, assumed = nodal_conditions(surface, known)
        knowledge.append(known)
        conditions.append(nodal)
        notices += assumed + misnomers(surface, load.boundary)
        warnings += boundary_warnings(surface, known, f"{key}.boundary", forward=forward)

    measurements, finite = [], may_be_finite(case.material)
    for (points, values, unusable), load, key in zip(tables, case.loads, keys, strict=False):
        placed, dropped, doubts = measurement(mesh, points, values, load, key, finite)
        measurements.append(placed)
        notices += unusable + dropped
        warnings += doubts

    raised = [notice.removeprefix(WARNING).strip() for notice in notices if notice.startswith(WARNING)]
    specimen = Specimen(
        mesh=mesh,
        material=case.material,
        conditions=tuple(conditions),
        measurements=tuple(measurements),
        modulus=element_modulus(case.material, mesh),
        reference=reference_region(case.material, mesh),
        notices=tuple(dict.fromkeys(notice for notice in notices if not notice.startswith(WARNING))),
        warnings=tuple(dict.fromkeys(raised + warnings)),
    )
    return Survey(specimen, surface, tuple(knowledge))
