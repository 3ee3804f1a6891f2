"""A case, data, wave or mesh file, read and described without solving anything."""

import os
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree
from skfem import Mesh

from elastovi._arrays import Floats, Indices
from elastovi._case.case import Case, Load, Material
from elastovi._case.conditions import KINDS
from elastovi._case.description import describe_case, describe_data, describe_mesh, load_titles, remarks
from elastovi._case.file import load_case, read_in_plane
from elastovi._case.forces import frame_forces
from elastovi._case.frames.ramp import ramp_summary
from elastovi._case.levels import condensed
from elastovi._case.material import moving_axes
from elastovi._case.prepare import survey
from elastovi._case.stacking import stacked
from elastovi._case.starter import Starter, static_lines, wave_lines
from elastovi._case.surface import Surface
from elastovi._case.values import AXES, section
from elastovi._errors import InputError
from elastovi._meshing import MESH_SUFFIXES, read_mesh
from elastovi._readers.formats.containers import ARRAY_SUFFIXES
from elastovi._readers.messages import NEEDS_FREQUENCY
from elastovi._readers.options import OPTIONS, WAVE_OPTIONS
from elastovi._readers.static.displacements import Displacements
from elastovi._readers.static.frames import Frames, read_frames
from elastovi._readers.text import read_bytes, read_text
from elastovi._readers.waves.read import read_waves
from elastovi._result.frames import frame_sentences


class Panel(NamedTuple):
    """What to draw for one component of one load, or for a mesh alone.

    Attributes:
        labels: (boundary facets,) indices into the legend.
        points: (points, dim).
        values: (points,) NaN where not measured; complex for a wave.
        dropped: (points, dim) positions that were read but are not used.
    """

    title: str
    labels: Indices | None = None
    points: Floats | None = None
    values: np.ndarray | None = None
    dropped: Floats | None = None


class Inspection(NamedTuple):
    """Lines to print and panels to draw. The legend's last name stands for the absence of the others."""

    lines: list[str]
    mesh: Mesh | None
    panels: list[Panel]
    legend: tuple[str, ...]
    unit: str | None = None
    starter: Starter | None = None
    picture: Any = None


def inspect(path: Path, options: Mapping[str, Any]) -> Inspection:
    """Read any file, or frames. `options` are a case's overrides or a data file's reader options."""
    if os.path.isdir(path) or (not os.path.exists(path) and re.search(r"[*?]", str(path))):
        return _inspect_frames(path, options, read_frames(path, **section(options, "", OPTIONS)))
    read_bytes(path, 1)
    suffix = path.suffix.lower()
    if _is_case(path):
        return _inspect_case(load_case(path, options))
    if suffix not in MESH_SUFFIXES or options:
        return _inspect_data(path, options)
    if suffix not in ARRAY_SUFFIXES:
        return _inspect_mesh(path)
    try:
        return _inspect_data(path, options)
    except InputError as error:
        found = _inspect_mesh(path)
        return found._replace(lines=found.lines + remarks([f"It was not read as data: {error}"]))


def _is_case(path: Path) -> bool:
    if path.suffix.lower() in (".yaml", ".yml", ".json"):
        return True
    with suppress(InputError):
        return path.stat().st_size < 1e6 and bool(re.search(r"^loads\s*:\s*($|[\[#])", read_text(path), re.M))
    return False


def _inspect_case(case: Case) -> Inspection:
    found = survey(case)
    panels, axes = [], moving_axes(found.specimen.material)
    loads = zip(found.loads, found.knowledge, load_titles(found), strict=True)
    for index, (load, known, title) in enumerate(loads):
        title += f" at {load.frequency:g} Hz" if load.frequency else ""
        own = [Panel(f"{title}, in {axis}", kinds) for axis, kinds in zip(axes, known.kinds.T, strict=True)]
        if load.points is not None:
            data = found.specimen.measurements[index]
            own = _with_data(own, data.points, data.values, _dropped(load.points, data.points))
        panels += own
    lines = describe_case(case, found)
    mesh, picture = found.specimen.mesh, found.specimen.picture
    return Inspection(lines, mesh, panels, KINDS, case.units.get("length"), picture=picture)


def _inspect_data(path: Path, options: Mapping[str, Any]) -> Inspection:
    if set(options) & (set(WAVE_OPTIONS) - set(OPTIONS)) or set(str(options.get("axes", ""))) & set("cfp"):
        return _inspect_wave(path, options)
    options = section(options, "", OPTIONS)
    try:
        field = read_in_plane(path, options)
    except InputError as error:
        if NEEDS_FREQUENCY in str(error):
            return _inspect_wave(path, options)
        if "which of its arrays are displacements" in str(error):
            with suppress(InputError):
                if np.iscomplex(np.asarray((found := _inspect_wave(path, options)).panels[0].values)).any():
                    return found
            wave = "If it is a wave, give an option of waves, such as `axes: xyzt` or `slice: 1`. If not:"
            raise InputError(f"{path}: {wave} {str(error).removeprefix(f'{path}: ')}") from None
        if "`frame" not in str(error) or len(frames := read_frames(path, **options)) < 2:
            raise
        return _inspect_frames(path, options, frames)
    return _inspect_field(field, Starter(path, options, static_lines(field.points, field.values)))


def _inspect_wave(path: Path, options: Mapping[str, Any]) -> Inspection:
    """The mesh and the wavelength are left to the case, which knows the model. One frequency is drawn."""
    options = section(options, "", WAVE_OPTIONS)
    wave = read_waves(path, **options)
    axes = [axis or f" (component {index + 1})" for index, axis in enumerate(wave.components)]
    stated = ", ".join(f"{frequency:g} Hz" for frequency in wave.frequencies or ())
    lines = [
        f"A wave in {wave.points.shape[1]}D; length unit: {wave.length_unit or 'not stated'}",
        f"Frequencies: {stated or f'{len(wave.values)}, not stated'}",
        *["The first follows."] * (len(wave.values) > 1),
        *describe_data(wave.points, wave.values[0], axes=axes),
        *remarks(wave.notices),
    ]
    panels = _with_data([Panel(f"u{axis}") for axis in axes], wave.points, wave.values[0], wave.points[:0])
    starter = Starter(path, options, wave_lines(wave))
    return Inspection(lines, None, panels, ("no name",), wave.length_unit, starter)


def _inspect_frames(path: Path, options: Mapping[str, Any], frames: Frames) -> Inspection:
    """The levels that a case would make of them. The gentlest is drawn."""
    field, stamps = stacked(frames)
    units = {"length": field.unit} if field.unit else {}
    forces, on_forces = frame_forces(None, "", stamps, units, path)
    test = Load(points=field.points, frames=field.values, forces=forces)
    (level, *_), ramp, notices = condensed(test, 0, 0, False)
    assert level.points is not None and level.values is not None
    notices = [*field.notices, *on_forces, *(text for text in notices if "act nowhere" not in text)]
    case = static_lines(level.points, level.values, frames=True, forces=forces is not None)
    field = replace(field, points=level.points, values=level.values, notices=tuple(notices))
    found = _inspect_field(field, Starter(path, options, case))
    lines = [f"Frames: {len(frames)}, from {frames.names[0]} to {frames.names[-1]}"]
    lines += [line.replace("loads.0", path.name) for line in frame_sentences(ramp_summary([ramp]))]
    return found._replace(lines=[*lines, "Load 1 follows, without its rigid motion.", *found.lines])


def _inspect_field(field: Displacements, starter: Starter) -> Inspection:
    dim = field.points.shape[1]
    lines = [f"{dim}D displacements; length unit: {field.unit or 'not stated'}"]
    lines += describe_data(field.points, field.values)
    notices, mesh, labels, dropped = list(field.notices), None, None, field.points[:0]
    legend: tuple[str, ...] = ("no name",)
    # The mesh and the remarks on the data do not depend on the material.
    material = Material(model="plane_stress" if dim == 2 else "solid", poisson=0.3)
    try:
        found = survey(Case(material=material, loads=[Load(points=field.points, values=field.values)]))
    except InputError as error:
        notices.append(f"Warning: A case with no mesh section would stop: {error}")
    else:
        specimen = found.specimen
        mesh = specimen.mesh
        labels, legend = _named_parts(found.surface)
        dropped = _dropped(field.points, specimen.measurements[0].points)
        lines += describe_mesh(found.surface)
        notices += [*specimen.notices, *(f"Warning: {text}" for text in specimen.warnings)]
    panels = [Panel(f"u{axis}", labels) for axis in AXES[:dim]]
    panels = _with_data(panels, field.points, field.values, dropped)
    lines += [line.replace("loads.0", starter.path.name) for line in remarks(notices)]
    return Inspection(lines, mesh, panels, legend, field.unit, starter if mesh is not None else None)


def _inspect_mesh(path: Path) -> Inspection:
    mesh, notices = read_mesh(path)
    surface = Surface(mesh)
    labels, legend = _named_parts(surface)
    return Inspection(describe_mesh(surface) + remarks(notices), mesh, [Panel("Mesh", labels)], legend)


def _with_data(panels: list[Panel], points: Floats, values: np.ndarray, dropped: Floats) -> list[Panel]:
    return [
        panel._replace(points=points, values=column, dropped=dropped)
        for panel, column in zip(panels, values.T, strict=True)
    ]


def _dropped(read: Floats, kept: Floats) -> Floats:
    placed = read[np.isfinite(read).all(axis=1)]
    return placed[KDTree(kept).query(placed)[0] > 0]


def _named_parts(surface: Surface) -> tuple[Indices, tuple[str, ...]]:
    """Each facet's name: that of the smallest group that holds it, or else of its side."""
    groups = sorted(surface.groups.items(), key=lambda group: group[1].sum())
    parts = groups + [side for side in surface.sides.items() if side[0] not in surface.groups]
    parts = [(name, facets) for name, facets in parts if facets.any()]
    masks = [facets for _, facets in parts] + [np.ones(len(surface.facets), dtype=bool)]
    return np.argmax(masks, axis=0), (*(name for name, _ in parts), "no name")
