"""The experiment that a forward case plans: its own solution, measured with its noise."""

from dataclasses import replace

import numpy as np

from elastovi._arrays import Floats, Indices
from elastovi._case.case import Case
from elastovi._errors import InputError
from elastovi._meshing.location import locate_in

MOST_POINTS = 2_000_000


def planned(case: Case, nodes: Floats, cells: Indices, motion: Floats, rng: np.random.Generator) -> Case:
    """The inverse case of the loads that have a `spacing`, from their motion (loads, nodes, components).

    A component without a noise is not measured.
    """
    loads, lower, sides = [], nodes.min(axis=0), np.ptp(nodes, axis=0)
    for index, load in enumerate(case.loads):
        if load.spacing is None:
            continue
        counts = np.floor(sides / load.spacing + 1e-9) + 1
        if counts.min() < 3 or counts.prod() > MOST_POINTS:
            raise InputError(
                f"loads.{index}.spacing gives {counts.prod():g} points. Give it in the unit of the mesh, for "
                f"at least 3 along each axis and at most {MOST_POINTS:,} in all."
            )
        steps = np.indices(counts.astype(int)).reshape(len(counts), -1).T - (counts - 1) / 2
        points = lower + sides / 2 + steps * load.spacing
        hosts, shares, distance = locate_in(nodes, cells, points)
        values = np.einsum("pc,pck->pk", shares, motion[index][cells[hosts]])
        values += np.array(load.noise, dtype=float) * rng.standard_normal(values.shape)
        inside = distance <= 1e-9 * sides.max()
        loads.append(replace(load, points=points[inside], values=values[inside], spacing=None, window=0))
    material = replace(case.material, modulus=None, modulus_spread=0.0, modulus_correlation=None)
    regions = [{key: one[key] for key in one.keys() - {"modulus", "uncertainty"}} for one in case.regions]
    return replace(case, material=material, loads=loads, regions=regions)
