"""Checks for boundary conditions that are too few, too many, or perhaps not where they were meant."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.spatial import KDTree

from elastovi._arrays import Mask
from elastovi._case.case import Boundary
from elastovi._case.conditions import Knowledge
from elastovi._case.motion.deformations import mean_strain
from elastovi._case.motion.rigid import FEWEST_POINTS, rigid_modes
from elastovi._case.specimen import Measurement
from elastovi._case.surface import Surface
from elastovi._case.values import AXES
from elastovi._errors import InputError


def boundary_warnings(surface: Surface, known: Knowledge, key: str, *, forward: bool) -> list[str]:
    """Measured displacements make up for missing conditions, so only a forward problem can have too few."""
    given, summed = np.isfinite(known.tractions), known.summed
    warnings = []
    doubled = known.held & (given | summed if forward else given)
    if doubled.any():
        warnings.append(
            f"{key} is over-specified: both a load and a displacement are given {_place(surface, doubled)}. "
            "Both are kept, and the result is a compromise if they disagree."
        )
    if not forward:
        return warnings
    open_ = ~given & ~known.held
    gaps = []
    if (open_ & ~summed).any():
        gaps.append(f"nothing is given {_place(surface, open_ & ~summed)} (a free surface has zero traction)")
    if (open_ & summed).any():
        gaps.append(f"only a total force is given {_place(surface, open_ & summed)}, not how it is spread")
    if _can_move_rigidly(surface, np.isfinite(known.supports)):
        gaps.append("the displacements given leave the body free to move rigidly")
    if gaps:
        warnings.append(
            f"{key} is under-specified: {'; '.join(gaps)}. The solution is not unique, so intervals are wide."
        )
    return warnings


def require_a_load(surface: Surface, known: Knowledge, key: str) -> None:
    """Refuse entries under which nothing could have deformed a measured specimen."""
    if (known.tractions[~surface.axis] == 0).all() and not (known.pinned.any() or known.pressures.any()):
        raise InputError(
            f"{key} declares the whole boundary free, so nothing loads the specimen. Take the loaded and "
            "held sides out of the zero traction: give their force, or leave them unknown."
        )


def zero_force_warnings(surface: Surface, known: Knowledge, data: Measurement, loaded: bool) -> Iterator[str]:
    """Of a total force of zero on a side that is plainly strained along it. A lone one is refused."""
    lone = not loaded and not np.nan_to_num(known.supports).any()
    for axis, totals in enumerate(known.totals):
        for total in (total for total in totals if not total.force):
            reach = KDTree(surface.mesh.p.T[surface.touched(total.facets)]).query(data.points)[0]
            near = (reach <= np.quantile(reach, 0.25)) & np.isfinite(data.values[:, axis])
            if near.sum() < FEWEST_POINTS or abs(surface.normals[total.facets, axis].mean()) < 0.7:
                continue
            strain = np.abs(mean_strain(data.points[near], data.values[near]))
            clear = strain[axis, axis] * data.points[near, axis].std() > 0.7 * data.values[near, axis].std()
            largest = strain[axis, axis] > 1.2 * np.sort(strain, axis=None)[-2]
            if clear and largest and np.isfinite(data.values).any(axis=0).all():
                fault = (
                    f"{AXES[axis]} force of {total.key} is 0, but the specimen is strained along it there. "
                    "Give the measured force, or null if it is unknown."
                )
                if lone:
                    raise InputError(f"the {fault}")
                yield f"The {fault}"


def misnomers(surface: Surface, boundary: Sequence[Boundary]) -> list[str]:
    """Notices of groups in use that bear a side's name but lie elsewhere, as scikit-fem's `front` does."""
    used = {part for entry in boundary for part in entry.where if isinstance(part, str)}
    return [
        f"Warning: '{name}' is taken as the mesh's group of that name, which is not the side at the "
        f"{('lowest', 'highest')[index % 2]} {AXES[index // 2]}."
        for index, (name, side) in enumerate(surface.sides.items())
        if name in used and name in surface.groups and not (side & surface.groups[name]).any()
    ]


def _place(surface: Surface, facets: Mask) -> str:
    """Words for a (facets, dim) mask."""
    axes = " and ".join(AXES[axis] for axis in np.flatnonzero(facets.any(axis=0)))
    parts = {**surface.sides, "holes": surface.groups["holes"]}
    names = [name for name, part in parts.items() if facets[part].any()]
    return f"in {axes} on {', '.join(names) or 'part of the boundary'}"


def _can_move_rigidly(surface: Surface, held: Mask) -> bool:
    """Whether some rigid motion leaves all held (nodes, dim) components at zero."""
    modes = rigid_modes(surface.mesh.p.T)[held.ravel()][:, surface.body.rigid]
    return len(modes) < modes.shape[1] or bool(np.linalg.matrix_rank(modes, tol=1e-7) < modes.shape[1])
