"""From one load's boundary entries to equilibrium rows and supports."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from elastovi._arrays import Floats, Indices, Mask
from elastovi._case.case import Boundary, Material
from elastovi._case.material import moving_axes
from elastovi._case.specimen import Conditions
from elastovi._case.surface import Surface
from elastovi._case.totals import Total, summed_rows
from elastovi._case.values import AXES
from elastovi._errors import InputError
from elastovi._readers.messages import blaming

KINDS = ("load and displacement", "displacement", "free", "traction", "total force", "unknown")


@dataclass(frozen=True, eq=False)
class Knowledge:
    """What one load's entries say, facet by facet.

    Attributes:
        tractions: (facets, dim), NaN where not given.
        held: (facets, dim) a displacement is prescribed.
        pinned: (nodes, dim) a displacement is prescribed at a lone node.
        supports: (nodes, dim) prescribed displacements, NaN elsewhere.
        totals: for each axis, its total forces per unit thickness.
    """

    tractions: Floats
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
        tests = [self.held & (given | summed), self.held, self.tractions == 0, given, summed]
        return np.select(tests, range(len(tests)), default=len(tests))


def gather(surface: Surface, boundary: Sequence[Boundary], material: Material, key: str) -> Knowledge:
    """Apply checked entries to the facets that they select. `key` names the list in messages."""
    count = len(moving_axes(material))
    on_facets, on_nodes = (len(surface.facets), count), (surface.mesh.nvertices, count)
    tractions, supports = np.full(on_facets, np.nan), np.full(on_nodes, np.nan)
    held, pinned = np.zeros(on_facets, dtype=bool), np.zeros(on_nodes, dtype=bool)
    known = Knowledge(tractions, held, pinned, supports, tuple([] for _ in range(count)))
    traction_authors, support_authors = np.zeros(on_facets, dtype=int), np.zeros(on_nodes, dtype=int)
    for index, entry in enumerate(boundary):
        with blaming(f"{key}.{index}.where"):
            parts = [surface.select(part, pins=entry.traction is entry.force is None) for part in entry.where]
        facets, nodes = (np.any(masks, axis=0) for masks in zip(*parts, strict=True))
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
            if (force := _component(entry, "force", axis)) is not None:
                known.totals[axis].append(Total(facets, force / material.thickness, f"{key}.{index}"))
    return known


def nodal_conditions(surface: Surface, known: Knowledge) -> tuple[Conditions, list[str]]:
    """Equilibrium rows (single nodes in order, then total forces), and notices of what was assumed."""
    given = np.isfinite(known.tractions)
    loads = np.column_stack([surface.nodal_forces(column) for column in np.nan_to_num(known.tractions).T])
    single = ~np.column_stack([surface.touched(~column) for column in given.T]) & ~known.pinned
    rows = np.full(single.shape, -1)
    rows[single] = np.arange(single.sum())
    forces, notices = list(loads[single]), []
    summed = known.summed
    for axis, totals in enumerate(known.totals):
        reacting = known.held[:, axis] & ~given[:, axis] & ~summed[:, axis]
        supported = surface.touched(reacting) | known.pinned[:, axis]
        equations, assumed = summed_rows(surface, totals, known.tractions[:, axis], supported, AXES[axis])
        notices += assumed
        for nodes, force in equations:
            rows[nodes, axis] = len(forces)
            forces.append(force + loads[nodes, axis].sum())
    return Conditions(rows, np.array(forces, dtype=float), known.supports), notices


def _component(entry: Boundary, kind: str, axis: int) -> float | None:
    values = getattr(entry, kind)
    return None if values is None else values[axis]
