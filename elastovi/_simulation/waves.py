"""Steady vibration of a phantom: div stress + density ω² u = 0, for the motion Re(u exp(+iωt))."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.sparse.linalg import splu
from skfem import Mesh

from elastovi._arrays import Floats, Indices, Mask
from elastovi._simulation.inclusions import Inclusion
from elastovi._simulation.phantom import Complexes, Phantom
from elastovi._simulation.space import Space
from elastovi._simulation.tensors import VOIGT
from elastovi._simulation.wave_system import wave_system

METRES = 1e-3

Drive = Callable[[Floats], Complexes]


def inertia(density: float, frequency: float) -> float:
    """density ω², in Pa / mm²."""
    return density * (2 * np.pi * frequency * METRES) ** 2


@dataclass(frozen=True)
class PlaneWave:
    """The closed-form damped shear wave in a uniform phantom, along a unit `direction`."""

    phantom: Phantom
    frequency: float
    direction: Sequence[float]
    polarisation: Sequence[float] = (1.0,)

    @property
    def wavenumber(self) -> complex:
        shear = self.phantom.shear_modulus(np.zeros((1, self.phantom.dim)), self.frequency)[0]
        return complex(np.sqrt(inertia(self.phantom.density, self.frequency) / shear))

    def displacement(self, points: Floats) -> Complexes:
        """(points, components) at (points, dim)."""
        return np.outer(np.exp(-1j * self.wavenumber * (points @ self.direction)), self.polarisation)


@dataclass(frozen=True, eq=False)
class Wave:
    """A vibrating phantom.

    Attributes:
        nodal: (nodes, components), with one component for `antiplane`.
        pressure: (elements, corners) the first Lame parameter times the dilatation.
    """

    phantom: Phantom
    frequency: float
    space: Space
    nodal: Complexes
    pressure: Complexes

    def displacement(self, points: Floats) -> Complexes:
        """(points, components) at (points, dim)."""
        cells, values, _ = self.space.shapes(points)
        return np.einsum("pa,pai->pi", values, self.nodal[self.space.cells[cells]])

    def stress(self, points: Floats) -> Complexes:
        """At (points, dim), for a displacement in mm: xz, yz for `antiplane`, and else in Voigt's order."""
        cells, _, gradients = self.space.shapes(points)
        nodal, centroids = self.nodal[self.space.cells[cells]], self.space.centroids[cells]
        slope = nodal.transpose(0, 2, 1) @ gradients
        shear = self.phantom.shear_modulus(centroids, self.frequency)[:, None]
        if self.phantom.model == "antiplane":
            return shear * slope[:, 0]
        corners = self.space.mesh.p.T[self.space.mesh.t.T[cells]]
        sides = (corners[:, 1:] - corners[:, :1]).transpose(0, 2, 1)
        shares = np.linalg.solve(sides, (points - corners[:, 0])[..., None])[..., 0]
        pressure = (np.column_stack([1 - shares.sum(axis=1), shares]) * self.pressure[cells]).sum(axis=1)
        rows, columns = np.transpose(VOIGT[self.space.dim])
        return shear * (slope[:, rows, columns] + slope[:, columns, rows]) + np.outer(
            pressure, rows == columns
        )


def solve_wave(phantom: Phantom, frequency: float, mesh: Mesh, drive: Drive | None = None) -> Wave:
    """Solve with quadratic elements, each of its centroid's material.

    Args:
        drive: the motion (points, components) of points of the boundary, NaN where that is free. By
            default the bottom side shakes along itself, and the others are free.
    """
    if phantom.law != "linear" or phantom.cracks or any(map(_departs, phantom.inclusions)):
        raise ValueError("Waves are simulated only with one isotropic linear law, and without cracks.")
    space = Space(mesh, 2)
    components = 1 if phantom.model == "antiplane" else space.dim
    nodal = np.full((len(space.nodes), components), np.nan, dtype=complex)
    edge = space.basis.get_dofs().all()
    if drive is None:
        nodal[space.side_nodes(1, 0.0)] = (1.0, 0.0, 0.5j)[:components]
    else:
        nodal[edge] = drive(space.nodes[edge])
    system = wave_system(
        phantom, space, phantom.shear_modulus(space.centroids, frequency), inertia(phantom.density, frequency)
    )
    values = np.append(nodal, np.full(len(system.nodes) - nodal.size, np.nan))
    order = _dissected(space, np.arange(len(space.cells)), np.ones(len(nodal), dtype=bool))
    order = np.argsort(np.argsort(order)[system.nodes], kind="stable")
    free = order[np.isnan(values[order])]
    values[free] = 0.0
    matrix = system.matrix[free]
    factor = splu(matrix[:, free].tocsc(), "NATURAL", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
    for _ in range(2):  # The second pass mends what the lack of pivoting lost.
        values[free] -= factor.solve(matrix @ values)
    return Wave(phantom, frequency, space, values[: nodal.size].reshape(nodal.shape), values[system.corners])


def _departs(inclusion: Inclusion) -> bool:
    return bool(inclusion.stiffening or inclusion.fibre_modulus or inclusion.constants)


def _dissected(space: Space, cells: Indices, waiting: Mask) -> Indices:
    """The waiting nodes of some elements, with those between the two halves last. It keeps factors small."""
    nodes = np.unique(space.cells[cells])
    halves = []
    if len(cells) > 24:
        corners = space.mesh.p.T[space.mesh.t.T[cells]]
        middles = (corners.min(axis=1) + corners.max(axis=1)) / 2
        along = middles[:, np.ptp(middles, axis=0).argmax()]
        ordered, third = np.sort(along), len(cells) // 3
        lower = along <= ordered[third + np.diff(ordered[third:-third]).argmax()]
        if not lower.all():
            halves = [cells[lower], cells[~lower]]
            nodes = np.intersect1d(*(space.cells[half] for half in halves))
    nodes = nodes[waiting[nodes]]
    waiting[nodes] = False
    return np.concatenate([*(_dissected(space, half, waiting) for half in halves), nodes])
