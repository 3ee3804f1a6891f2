"""A case after meshing and checking: all that inference reads. Everything is in the user's units."""

from dataclasses import dataclass, field

import numpy as np
from skfem import Mesh

from elastovi._arrays import Floats, Indices, Mask
from elastovi._case.case import Material
from elastovi._case.frames.ramp import Ramp
from elastovi._case.regions import KnownRegion


@dataclass(frozen=True, eq=False)
class Conditions:
    """One load's boundary knowledge, node by node.

    Attributes:
        rows: (nodes, components) the equilibrium equation that each nodal force belongs to, or -1 where
            that force is unknown. The nodes under one measured total force share an equation.
        forces: (equations,) the external force of each equation, per unit thickness in 2D.
        supports: (nodes, components) prescribed displacements, NaN elsewhere.
        body_force: (components,) per volume. `forces` leaves it out, so that it holds on any mesh.
        pressures: (boundary facets, dim + 1) each one's centre and pressure, if any has one. `forces` has
            what they exert on the undeformed surface.
    """

    rows: Indices
    forces: Floats
    supports: Floats
    body_force: Floats | float = 0.0
    pressures: Floats | None = None

    @property
    def loaded(self) -> bool:
        """Whether some force is known and not zero."""
        return bool(self.forces.any() or np.any(self.body_force))

    @property
    def alone(self) -> Mask:
        """(nodes, components) where the force is known for that node by itself."""
        counts = np.bincount(self.rows[self.rows >= 0], minlength=len(self.forces))
        return np.append(counts == 1, False)[self.rows]

    @property
    def free(self) -> Mask:
        """(nodes,) where each component of the surface force is known to be zero, and nothing is held."""
        unloaded = np.append(self.forces, 0)[self.rows] == 0
        return np.asarray((self.alone & unloaded & np.isnan(self.supports)).all(axis=1))


@dataclass(frozen=True, eq=False)
class Measurement:
    """One load's data on the mesh.

    Attributes:
        points: (points, dim).
        values: (points, components), NaN where not measured; complex in vibration.
        cells: (points,) the element that holds each point.
        shape_values: (points, dim + 1) barycentric weights of the nodes `mesh.t[:, cell]`.
        noise: (components,) given standard deviations, NaN where they are to be learned.
        window: (dim,) the sides of the correlation window, if it was given.
        window_open: it is to be learned.
        variances: (points, components) as tracking gave them, with the `overlap` of points in its window.
        repeats: (points,) how many measured points each is the mean of, if any is of more than one.
        rotation: (dim, dim) the finite one that was taken out of the values.
        unpooled: those measured points, in that case.
    """

    points: Floats
    values: np.ndarray
    cells: Indices
    shape_values: Floats
    noise: Floats
    window: Floats | None = None
    window_open: bool = False
    variances: Floats | None = None
    overlap: float = 1.0
    repeats: Floats | None = None
    rotation: Floats | None = None
    unpooled: "Measurement | None" = None


@dataclass(frozen=True, eq=False)
class Waves:
    """What vibration adds to a specimen.

    Attributes:
        frequencies: (loads,) in Hz.
        density: in kg/m³.
        metres: in one unit of length.
        wavelengths: (loads,) a first estimate, in the unit of the positions.
        adjacent: for each load, the points (n, 3) and values of the slices beside its own, or `None`.
        pushes: (loads,) the x of the line where each was made, or NaN.
        real: some load has only one phase, so its data do not show the wave travel.
    """

    frequencies: Floats
    density: float
    metres: float
    wavelengths: Floats
    adjacent: tuple[tuple[Floats, np.ndarray] | None, ...]
    pushes: Floats
    real: bool


@dataclass(frozen=True, eq=False)
class Specimen:
    """A connected mesh of linear simplices with one `Conditions` per load.

    Attributes:
        measurements: one per load; empty in a forward problem.
        modulus: (elements,) in a forward problem, else `None`.
        reference: the elements of the reference region and their known modulus.
        regions: those that the user drew. Those with a modulus make up the reference.
        notices: what was dropped or assumed.
        warnings: sentences for the summary.
        ramps: for each load with frames, how it became some of these loads.
        scale_std: the standard deviation of the log of the scale that the forces give the modulus.
        waves: `None` unless the loads vibrate.
        image: the grid of a wave that was read from an image, as in `WaveData`; else empty.
        picture: that of the first load with images, as in `Tracks`; else empty.
    """

    mesh: Mesh
    material: Material
    conditions: tuple[Conditions, ...]
    measurements: tuple[Measurement, ...]
    modulus: Floats | None = None
    reference: tuple[Mask, float] | None = None
    regions: tuple[KnownRegion, ...] = ()
    notices: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    ramps: tuple[Ramp, ...] = ()
    scale_std: float = 0.0
    waves: Waves | None = None
    image: dict[str, np.ndarray] = field(default_factory=dict)
    picture: dict[str, np.ndarray] = field(default_factory=dict)

    @property
    def given(self) -> dict[str, float]:
        """The constants of the law that the user gave, without the options that choose its form."""
        given = {"poisson": self.material.poisson, **(self.material.constants or {})}
        return {name: value for name, value in given.items() if isinstance(value, float)}
