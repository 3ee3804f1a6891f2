"""What was read, dropped and assumed, as lines of text."""

from collections.abc import Iterable, Sequence

import numpy as np

from elastovi._arrays import Floats, Indices
from elastovi._case.case import Case
from elastovi._case.conditions import KINDS, Knowledge
from elastovi._case.frames.ramp import ramp_summary
from elastovi._case.material import dimension, moving_axes
from elastovi._case.prepare import WARNING, Survey
from elastovi._case.specimen import Specimen
from elastovi._case.surface import Surface
from elastovi._case.values import AXES, extent
from elastovi._case.vibration import resolution
from elastovi._result.frames import frame_sentences
from elastovi._result.wording import aligned


def describe_case(case: Case, survey: Survey) -> list[str]:
    specimen, material = survey.specimen, survey.specimen.material
    dim = dimension(material)
    thickness = f", thickness {material.thickness:g}" if dim == 2 else ""
    thickness = ", about the axis x = 0" if survey.surface.body.ring else thickness
    poisson = "to be learned" if material.poisson == "auto" else f"{material.poisson:g}"
    ratio = "" if material.model == "antiplane" else f", Poisson ratio {poisson}"
    body = f", density {material.density:g} kg/m³" if specimen.waves else thickness
    lines, axes = [f"Material: {material.model}{ratio}{body}"], moving_axes(material)
    if material.law != "linear":
        constants = (f", {name} {value}" for name, value in (material.constants or {}).items())
        name = getattr(material.law, "__name__", material.law)
        lines.append(f"Law: {name}{''.join(constants)}; any other constant is learned")
    if case.units:
        lines.append("Units: " + ", ".join(f"{name} {label}" for name, label in case.units.items()))
    lines += describe_mesh(survey.surface)
    lines += [f"Region {one.name}: {one.elements(specimen.mesh).sum()} elements" for one in specimen.regions]
    lines += frame_sentences(ramp_summary(specimen.ramps) | {"units": case.units})
    for index, (known, name) in enumerate(zip(survey.knowledge, load_titles(survey), strict=True)):
        lines.append(f"{name}:")
        if specimen.measurements:
            data = specimen.measurements[index]
            lines += [f"  {line}" for line in describe_data(data.points, data.values, data.noise, axes)]
            if data.window is not None:
                lines.append(f"  Window: {' x '.join(f'{side:g}' for side in data.window)}")
        if specimen.waves:
            lines.append(f"  {_describe_wave(specimen, index)}")
        lines += [f"  {line}" for line in _describe_boundary(survey.surface, known, material.thickness, axes)]
        if weight := survey.loads[index].body_force:
            lines.append(f"  Body force: ({', '.join(f'{part:g}' for part in weight)}) per volume")
    lines += [_describe_scale(specimen), f"Memory: about {survey.memory / 1e9:.1f} GB to solve."]
    return lines + remarks([*specimen.notices, *(f"{WARNING} {text}" for text in specimen.warnings)])


def load_titles(survey: Survey) -> list[str]:
    """Each load's key, and for a level of frames its number in the report."""
    levels = {level.load for ramp in survey.specimen.ramps for level in ramp.levels}
    return [key + f", as load {index + 1}" * (index in levels) for index, key in enumerate(survey.keys)]


def describe_data(
    points: Floats, values: np.ndarray, noise: Floats | None = None, axes: Sequence[str] = AXES
) -> list[str]:
    """Lines about (points, dim) positions, and the displacements and noise along `axes`."""
    lines = [f"Points: {len(points)}, {extent(points)}"]
    values, what = (np.abs(values), "amplitudes") if np.iscomplexobj(values) else (values, "values")
    for axis, column in enumerate(values.T):
        measured = column[np.isfinite(column)]
        line = f"u{axes[axis]}: not measured"
        if measured.size:
            low, middle, high = np.percentile(measured, [0, 50, 100])
            line = f"u{axes[axis]}: {measured.size} {what}, {low:.4g} to {high:.4g}, median {middle:.4g}"
            if noise is not None:
                line += "; noise to be learned" if np.isnan(noise[axis]) else f"; noise {noise[axis]:.4g}"
        lines.append(line)
    return lines


def describe_mesh(surface: Surface) -> list[str]:
    mesh = surface.mesh
    shape = "triangles" if surface.dim == 2 else "tetrahedra"
    parts = {**surface.sides, **surface.groups}
    counts = ", ".join(f"{name} ({facets.sum()})" for name, facets in parts.items() if facets.any())
    return [
        f"Mesh: {mesh.nelements} {shape}, {mesh.nvertices} nodes, {extent(mesh.p.T)}",
        f"Names for `where`, with their number of facets: {counts}",
    ]


def remarks(notices: Iterable[str]) -> list[str]:
    """Notices as lines, with the warnings among them last."""
    lines = [text if text.startswith(WARNING) else f"Note: {text}" for text in notices]
    return sorted(lines, key=lambda line: line.startswith(WARNING))


def _describe_wave(specimen: Specimen, index: int) -> str:
    waves = specimen.waves
    assert waves is not None
    length, frequency = waves.wavelengths[index], waves.frequencies[index]
    points, elements, in_view = resolution(specimen.mesh, specimen.measurements[index].points, length)
    return (
        f"Wave: {frequency:g} Hz, about {length:.3g} long ({length * waves.metres * frequency:.2g} m/s); "
        f"{points:.1f} points and {elements:.1f} elements a wavelength, {in_view:.1f} wavelengths in view"
    )


def _describe_scale(specimen: Specimen) -> str:
    if specimen.waves:
        return "The modulus will be absolute, in Pa: its scale comes from inertia."
    if specimen.modulus is not None:
        low, high = specimen.modulus.min(), specimen.modulus.max()
        return f"A forward problem, with a modulus of {low:.4g}" + (f" to {high:.4g}." if high > low else ".")
    sources = []
    if any(conditions.loaded for conditions in specimen.conditions):
        sources.append("the given forces")
    if specimen.reference is not None:
        region, modulus = specimen.reference
        sources.append(f"the reference modulus of {modulus:g} in {region.sum()} elements")
    if sources:
        sentence = f" That scale has a standard uncertainty of {100 * specimen.scale_std:.1f} %."
        line = f"The modulus will be absolute: its scale comes from {' and '.join(sources)}."
        return line + sentence * (specimen.scale_std > 0)
    return "The modulus will be relative: no force, traction or material.reference fixes its scale."


def _describe_boundary(surface: Surface, known: Knowledge, thickness: float, axes: str) -> list[str]:
    parts = {**surface.sides, "holes": surface.groups["holes"]}
    parts["elsewhere"] = ~np.any(list(parts.values()), axis=0)
    kinds, areas = known.kinds, surface.areas * surface.girths * thickness
    table = [["Boundary", *(f"in {axis}" for axis in axes)]]
    table += [
        [f"  {name}", *(_shares(column, surface.areas[facets]) for column in kinds[facets].T)]
        for name, facets in parts.items()
        if facets.any()
    ]
    lines = aligned(table, "   ")
    for axis, totals in zip(AXES, known.totals, strict=False):
        for total in totals:
            force, area = total.force * thickness, areas[total.facets].sum()
            lines.append(
                f"Total {axis} force {force:.6g} over an area of {area:.4g}: mean traction {force / area:.4g}"
            )
    for pressure in np.unique(known.pressures[known.pressures != 0]):
        lines.append(
            f"Pressure {pressure:.6g} over an area of {areas[known.pressures == pressure].sum():.4g}"
        )
    if pins := known.pinned.any(axis=1).sum():
        lines.append(f"Single nodes with a given displacement: {pins}")
    return lines


def _shares(kinds: Indices, areas: Floats) -> str:
    shares = np.bincount(kinds, areas) / areas.sum()
    if np.count_nonzero(shares) == 1:
        return KINDS[kinds[0]]
    return ", ".join(f"{KINDS[kind]} {100 * share:.3g} %" for kind, share in enumerate(shares) if share)
