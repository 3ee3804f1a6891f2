"""From one load's boundary entries to equilibrium rows and supports."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import filterfalse

import numpy as np

from elastovi._arrays import Floats, Indices, Mask
from elastovi._case.boundary import has_amounts
from elastovi._case.case import Boundary, Material
from elastovi._case.material import moving_axes
from elastovi._case.specimen import Conditions
from elastovi._case.surface import Surface
from elastovi._case.totals import Total, summed_rows
from elastovi._case.values import AXES
from elastovi._errors import InputError
from elastovi._readers.messages import blaming

KINDS = ("load and displacement", "displacement", "free", "traction", "pressure", "total force", "unknown")


@dataclass(frozen=True, eq=False)
class Knowledge:
    """What one load's entries say, facet by facet.

    Attributes:
        tractions: (facets, dim), NaN where not given; zero under a pressure.
        pressures: (facets,) zero where not given.
        held: (facets, dim) a displacement is prescribed.
        pinned: (nodes, dim) a displacement is prescribed at a lone node.
        supports: (nodes, dim) prescribed displacements, NaN elsewhere.
        totals: for each axis, its total forces per unit thickness.
    """

    tractions: Floats
    pressures: Floats
    held: Mask
    pinned: Mask
    supports: Floats
    totals: tuple[list[Total], ...]

    @property
    def summed(self) -> Mask:
        """(facets, dim) the facet carries part of a total force."""
        summed = np.zeros_like(self.held)
        for axis, totals in enumerate(self.totals):
            for total in totals:
                summed[:, axis] |= total.facets
        return summed

    @property
    def kinds(self) -> Indices:
        """(facets, dim) what is known, as an index into `KINDS`."""
        given, summed = np.isfinite(self.tractions), self.summed
        pressed = given & (self.pressures != 0)[:, None]
        free = (self.tractions == 0) & ~pressed
        tests = [self.held & (given | summed), self.held, free, given & ~pressed, pressed, summed]
        return np.select(tests, range(len(tests)), default=len(tests))


def gather(surface: Surface, boundary: Sequence[Boundary], material: Material, key: str) -> Knowledge:
    """Apply checked entries to the facets that they select. `key` names the list in messages."""
    count = len(moving_axes(material))
    on_facets, on_nodes = (len(surface.facets), count), (surface.mesh.nvertices, count)
    tractions, supports = np.full(on_facets, np.nan), np.full(on_nodes, np.nan)
    held, pinned = np.zeros(on_facets, dtype=bool), np.zeros(on_nodes, dtype=bool)
    known = Knowledge(tractions, np.zeros(len(held)), held, pinned, supports, tuple([] for _ in range(count)))
    traction_authors, support_authors = np.zeros(on_facets, dtype=int), np.zeros(on_nodes, dtype=int)
    for index, (facets, nodes) in enumerate(_selections(surface, boundary, key)):
        entry = boundary[index]
        if entry.pressure is not None or entry.traction is not None:
            taken = (
                facets[:, None] & np.isfinite(tractions) & (known.pressures != (entry.pressure or 0))[:, None]
            )
            if taken.any():
                raise InputError(
                    f"{key}.{index} and {key}.{traction_authors[taken][0]} give the same facets a pressure, "
                    "and another pressure or a traction. Separate their parts; `rest` selects what is left."
                )
        if entry.pressure is not None:
            known.pressures[facets], entry = entry.pressure, replace(entry, traction=(0.0,) * count)
        for axis in range(count):
            for kind, chosen, table, authors in (
                ("traction", facets, known.tractions, traction_authors),
                ("displacement", nodes, known.supports, support_authors),
            ):
                if (value := _component(entry, kind, axis)) is None:
                    continue
                clash = np.flatnonzero(chosen & (np.abs(table[:, axis] - value) > 1e-9 * abs(value)))
                if clash.size:
                    raise InputError(
                        f"{key}.{index} gives the {AXES[axis]} {kind} {value:g} where "
                        f"{key}.{authors[clash[0], axis]} gives {table[clash[0], axis]:g}. "
                        "Write null for that component in one of them, or separate their parts."
                    )
                table[chosen, axis], authors[chosen, axis] = value, index
            if _component(entry, "displacement", axis) is not None:
                known.held[facets, axis] = True
                known.pinned[nodes & ~surface.touched(facets), axis] = True
            if (force := _component(entry, "force", axis)) is not None and facets.any():
                known.totals[axis].append(Total(facets, force / material.thickness, f"{key}.{index}"))
    tractions[surface.axis], known.pressures[surface.axis] = np.r_[np.nan, np.zeros(count - 1)], 0
    held[surface.axis, 0], supports[surface.touched(surface.axis), 0] = True, 0
    return known


def _selections(surface: Surface, boundary: Sequence[Boundary], key: str) -> list[tuple[Mask, Mask]]:
    """The (facets,) and (nodes,) of each entry. `rest` may be empty, unless a load would be lost."""
    chosen = [(np.zeros(len(surface.facets), bool), np.zeros(surface.mesh.nvertices, bool)) for _ in boundary]
    for index, (entry, (facets, nodes)) in enumerate(zip(boundary, chosen, strict=True)):
        for part in filterfalse(surface.is_rest, entry.where):
            with blaming(f"{key}.{index}.where"):
                own = surface.select(part, pins=entry.traction is entry.force is entry.pressure is None)
            facets |= own[0]
            nodes |= own[1]
    rest = ~np.any([surface.axis, *(facets for facets, _ in chosen)], axis=0)
    for index, (entry, (facets, nodes)) in enumerate(zip(boundary, chosen, strict=True)):
        if any(map(surface.is_rest, entry.where)):
            facets |= rest
            nodes |= surface.touched(rest)
        if has_amounts(entry) and surface.axis[facets].all() and (facets.any() or not nodes.any()):
            cause = "it lies on the axis" if facets.any() else "the other entries leave no rest"
            raise InputError(f"{key}.{index}.where selects no surface: {cause}.")
    return chosen


def nodal_conditions(
    surface: Surface, known: Knowledge, body_force: Sequence[float] | None
) -> tuple[Conditions, list[str]]:
    """Equilibrium rows (single nodes in order, then total forces), and notices of what was assumed."""
    given, tractions, pressures = np.isfinite(known.tractions), known.tractions, None
    if known.pressures.any():
        tractions = tractions - known.pressures[:, None] * surface.normals
        pressures = np.column_stack([surface.centres, known.pressures])
    loads = np.column_stack([surface.nodal_forces(column) for column in np.nan_to_num(tractions).T])
    single = ~np.column_stack([surface.touched(~column) for column in given.T]) & ~known.pinned
    rows = np.full(single.shape, -1)
    rows[single] = np.arange(single.sum())
    forces, notices = list(loads[single]), []
    summed = known.summed
    for axis, totals in enumerate(known.totals):
        reacting = known.held[:, axis] & ~given[:, axis] & ~summed[:, axis]
        supported = surface.touched(reacting) | known.pinned[:, axis]
        equations, assumed = summed_rows(surface, totals, tractions[:, axis], supported, AXES[axis])
        notices += assumed
        for nodes, force in equations:
            rows[nodes, axis] = len(forces)
            forces.append(force + loads[nodes, axis].sum())
    weight = np.array(body_force) if body_force else 0.0
    return Conditions(rows, np.array(forces, dtype=float), known.supports, weight, pressures), notices


def _component(entry: Boundary, kind: str, axis: int) -> float | None:
    values = getattr(entry, kind)
    return None if values is None else values[axis]
