"""From a `Case` to the `Specimen` that inference reads."""

import hashlib
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from elastovi._case.axis import at_axis, folded
from elastovi._case.case import Case, Load
from elastovi._case.conditions import Knowledge, gather, nodal_conditions
from elastovi._case.frames.ramp import Ramp
from elastovi._case.law import may_be_finite
from elastovi._case.levels import condensed
from elastovi._case.margin import scale_std, with_margin
from elastovi._case.material import element_modulus, reference_region
from elastovi._case.measurement import measurement, usable_rows
from elastovi._case.memory import data_bytes, peak_bytes
from elastovi._case.mesh import case_mesh, is_from_points, margin_of, tracks_of
from elastovi._case.posedness import boundary_warnings, misnomers, require_a_load, zero_force_warnings
from elastovi._case.regions import known_regions
from elastovi._case.slices import as_slice
from elastovi._case.specimen import Specimen
from elastovi._case.surface import Surface
from elastovi._case.validation import checked_case
from elastovi._case.vibration import vibrates, wave_warnings, waves_of
from elastovi._mechanics.bodies import BODIES
from elastovi._meshing.simplices import signed_volumes
from elastovi._readers.messages import blaming

WARNING = "Warning:"


class Survey(NamedTuple):
    """A specimen, with what each load's entries say facet by facet.

    Attributes:
        loads: the case's, with levels in place of frames; `keys` has the case's key of each.
        frame_bytes: the memory that it took to condense the frames.
    """

    specimen: Specimen
    surface: Surface
    knowledge: tuple[Knowledge, ...]
    loads: tuple[Load, ...]
    keys: tuple[str, ...]
    frame_bytes: float

    @property
    def memory(self) -> float:
        """The bytes that a whole run is expected to take."""
        mesh = self.specimen.mesh
        return peak_bytes(mesh.nelements, self.specimen.material, self.loads, mesh.dim()) + self.frame_bytes


def prepare(case: Case) -> Specimen:
    """Check and mesh a case, and place its boundary conditions and data on the mesh."""
    return survey(case).specimen


def survey(case: Case) -> Survey:
    """`prepare`, keeping the steps between for a description of the case."""
    with blaming(getattr(case, "source", None)):
        return _survey(checked_case(case))


def _with_levels(case: Case) -> tuple[Case, list[str], list[Ramp]]:
    """The case with levels for frames and without repeats, the key of each of its loads, and the ramps."""
    loads: list[Load] = []
    seen: dict[bytes | int, int] = {}
    keys, ramps, notices = [], [], list(case.notices)
    for index, load in enumerate(case.loads):
        if (first := seen.setdefault(_data_digest(load) or index, index)) < index:
            if _conditions(load) == _conditions(case.loads[first]):
                notices.append(f"loads.{index} repeats loads.{first}, noise and all, and was left out.")
                continue
            notices.append(f"Warning: loads.{index} has the data of loads.{first}, but other conditions.")
        levels = [load]
        if load.frames is not None:
            levels, ramp, said = condensed(load, index, len(loads), may_be_finite(case.material))
            ramps.append(ramp)
            notices += said
        loads += levels
        keys += [f"loads.{index}"] * len(levels)
    if len(loads) > len(set(keys)):
        notices.append(f"Levels count as loads: the fit's warnings say loads.0 to loads.{len(loads) - 1}.")
    return replace(case, loads=loads, notices=notices), keys, ramps


def _data_digest(load: Load) -> bytes | None:
    """What tells a load's data from others, whatever the order of its points."""
    if load.points is None:
        return None
    order, digest = np.lexsort(load.points.T), hashlib.sha256()
    for field in (load.points, *([load.values] if load.frames is None else load.frames)):
        digest.update(np.asarray(field)[order].tobytes())
    return digest.digest()


def _conditions(load: Load) -> str:
    forces = np.asarray(load.forces).tolist(), load.force_range, load.body_force
    return repr((load.frequency, forces, sorted(map(repr, load.boundary))))


def _survey(case: Case) -> Survey:
    frame_bytes = data_bytes([load for load in case.loads if load.frames is not None])
    case, keys, ramps = _with_levels(case)
    if (body := BODIES[case.material.model]).ring:
        case, keys = folded(case, keys)
    case = as_slice(case) if body.cut else case
    forward = case.material.modulus is not None
    tables = [] if forward else [usable_rows(load, key) for load, key in zip(case.loads, keys, strict=True)]
    waves = waves_of(case, [table[:2] for table in tables]) if vibrates(case) else None
    mesh, mesh_notices = case_mesh(case, [points for points, _, _ in tables], waves)
    mesh = at_axis(mesh, is_from_points(case)) if body.ring else mesh
    surface = Surface(mesh, ragged=is_from_points(case), body=body)
    notices, warnings = [*case.notices, *mesh_notices], []

    knowledge = [
        gather(surface, load.boundary, case.material, f"{key}.boundary")
        for load, key in zip(case.loads, keys, strict=True)
    ]
    if margin := margin_of(case):
        surface, said = with_margin(surface, knowledge, case.loads, margin)
        mesh, notices = surface.mesh, notices + said

    conditions = []
    for load, known, key in zip(case.loads, knowledge, keys, strict=True):
        if not forward and not waves:
            require_a_load(surface, known, f"{key}.boundary")
        nodal, assumed = nodal_conditions(surface, known, load.body_force)
        conditions.append(nodal)
        notices += assumed + misnomers(surface, load.boundary)
        warnings += boundary_warnings(surface, known, f"{key}.boundary", forward=forward)

    measurements, finite = [], may_be_finite(case.material)
    for (points, values, unusable), load, key in zip(tables, case.loads, keys, strict=False):
        placed, dropped = measurement(mesh, points, values, load, key, finite)
        measurements.append(placed)
        notices += unusable + dropped
    for placed, known, nodal in zip(measurements, knowledge, conditions, strict=False):
        warnings += zero_force_warnings(surface, known, placed, nodal.loaded)
    if waves:
        for placed, length, key in zip(measurements, waves.wavelengths, keys, strict=True):
            warnings += wave_warnings(mesh, placed.points, length, key)
    std, said = scale_std(case, surface, knowledge, measurements, [one.loaded for one in conditions])
    notices += said

    raised = [notice.removeprefix(WARNING).strip() for notice in notices if notice.startswith(WARNING)]
    specimen = Specimen(
        mesh=mesh,
        material=case.material,
        conditions=tuple(conditions),
        measurements=tuple(measurements),
        modulus=element_modulus(case.material, mesh),
        reference=reference_region(case.material, mesh),
        regions=known_regions(case, mesh),
        notices=tuple(dict.fromkeys(notice for notice in notices if not notice.startswith(WARNING))),
        warnings=tuple(dict.fromkeys(raised + warnings)),
        ramps=tuple(ramps),
        scale_std=float(np.hypot(std, max((ramp.stiffness_std for ramp in ramps), default=0.0))),
        waves=waves,
        image=dict(case._image),
        picture=tracks.picture if (tracks := tracks_of(case)) else {},
    )
    return Survey(
        _with_moduli(specimen), surface, tuple(knowledge), tuple(case.loads), tuple(keys), frame_bytes
    )


def _with_moduli(specimen: Specimen) -> Specimen:
    """The regions' moduli join a given one. Else they are the reference, by their mean logarithm."""
    mesh, given = specimen.mesh, [one for one in specimen.regions if one.modulus]
    if not given:
        return specimen
    moduli, stds = np.transpose([(one.modulus, one.uncertainty) for one in given])
    if specimen.modulus is not None:
        return replace(
            specimen, modulus=np.select([one.elements(mesh) for one in given], moduli, specimen.modulus)
        )
    cores = np.array([one.core(mesh) for one in given])
    shares = cores @ np.abs(signed_volumes(mesh.p.T[mesh.t.T]))
    shares, forced = shares / shares.sum(), any(one.loaded for one in specimen.conditions)
    std = specimen.scale_std if forced else float(np.linalg.norm(shares * stds))
    return replace(specimen, reference=(cores.sum(axis=0) > 0, float(np.prod(moduli**shares))), scale_std=std)
