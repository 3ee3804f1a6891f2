"""Total forces as summed equilibrium rows, one axis at a time.

A node's force is the sum of what its facets bring, and a node belongs to one row at most. So a total is
exact where its part borders on known tractions, and needs a rule where it borders on a support or on
another total.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components

from elastovi._arrays import Floats, Mask
from elastovi._case.surface import Surface
from elastovi._errors import InputError


class Total(NamedTuple):
    """A force per unit thickness over (facets,), and the entry that gives it."""

    facets: Mask
    force: float
    key: str


def summed_rows(
    surface: Surface, totals: Sequence[Total], traction: Floats, supported: Mask, axis: str
) -> tuple[list[tuple[Mask, float]], list[str]]:
    """Each row's (nodes,) and its force apart from given tractions, and notices of what was assumed.

    Args:
        traction: (facets,) NaN where not given.
        supported: (nodes,) that also bear the reaction of a support outside every total.
    """
    rows: list[tuple[Mask, float]] = []
    notices = []
    for chain in _touching(surface, _disjoint(surface, totals, traction, axis)):
        members = np.array([surface.touched(total.facets) for total in chain])
        # The sum of touching totals is exact, but that of opposing ones would lose the modulus' scale.
        opposed = min(total.force for total in chain) < 0 < max(total.force for total in chain)
        mixed = supported | (opposed & (members.sum(axis=0) > 1))
        forces = []
        for total, nodes in zip(chain, members, strict=True):
            if not (nodes & ~mixed).any():
                raise InputError(
                    f"every node under the {axis} force of {total.key} is shared with a support or another "
                    "force. Widen the part, or refine the mesh."
                )
            areas = surface.nodal_forces(total.facets.astype(float))
            share = areas[mixed].sum() / areas.sum()
            forces.append(total.force * (1 - share))
            if share:
                notices.append(
                    f"The {axis} force of {total.key} meets a support or an opposing force. The nodes that "
                    f"they share are taken to carry {100 * share:.2g} % of it, their part of the area."
                )
        if opposed:
            rows += zip(members & ~mixed, forces, strict=True)
        else:
            rows.append((members.any(axis=0) & ~mixed, sum(forces)))
    return rows, notices


def _disjoint(surface: Surface, totals: Sequence[Total], traction: Floats, axis: str) -> list[Total]:
    """Take from each total what given tractions, and smaller totals inside it, account for."""
    given = np.isfinite(traction)
    result: list[Total] = []
    for total in sorted(totals, key=lambda total: total.facets.sum()):
        known = (traction * surface.areas * surface.girths)[total.facets & given]
        facets, force = total.facets & ~given, total.force - known.sum()
        others = ["the traction given there"] if known.size else []
        for inner in result:
            if not (inner.facets & facets).any():
                continue
            if (inner.facets & ~facets).any():
                raise InputError(
                    f"the parts of {inner.key} and {total.key} overlap, and both give the {axis} force. "
                    "Separate them, or give one force over both."
                )
            facets, force = facets & ~inner.facets, force - inner.force
            others.append(inner.key)
        if facets.any():
            result.append(Total(facets, force, total.key))
        elif abs(force) > 1e-3 * max(abs(total.force), np.abs(known).sum()):
            raise InputError(
                f"the {axis} force of {total.key} contradicts {' and '.join(others)}. "
                "Write null for that component in one of them."
            )
    return result


def _touching(surface: Surface, totals: list[Total]) -> list[list[Total]]:
    """The totals, grouped into chains that share nodes."""
    if not totals:
        return []
    nodes = np.array([surface.touched(total.facets) for total in totals])
    count, chains = connected_components(nodes @ nodes.T, directed=False)
    return [[totals[index] for index in np.flatnonzero(chains == chain)] for chain in range(count)]
