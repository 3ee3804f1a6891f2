"""A case after meshing and checking: all that inference reads. Everything is in the user's units."""

from dataclasses import dataclass

from skfem import Mesh

from elastovi._arrays import Floats, Indices, Mask
from elastovi._case.case import Material
from elastovi._case.frames.ramp import Ramp


@dataclass(frozen=True, eq=False)
class Conditions:
    """One load's boundary knowledge, node by node.

    Attributes:
        rows: (nodes, dim) the equilibrium equation that each nodal force belongs to, or -1 where that
            force is unknown. The nodes under one measured total force share an equation.
        forces: (equations,) the external force of each equation, per unit thickness in 2D.
        supports: (nodes, dim) prescribed displacements, NaN elsewhere.
    """

    rows: Indices
    forces: Floats
    supports: Floats


@dataclass(frozen=True, eq=False)
class Measurement:
    """One load's data on the mesh.

    Attributes:
        points: (points, dim).
        values: (points, dim), NaN where not measured.
        cells: (points,) the element that holds each point.
        shape_values: (points, dim + 1) barycentric weights of the nodes `mesh.t[:, cell]`.
        noise: (dim,) given standard deviations, NaN where they are to be learned.
    """

    points: Floats
    values: Floats
    cells: Indices
    shape_values: Floats
    noise: Floats


@dataclass(frozen=True, eq=False)
class Specimen:
    """A connected mesh of linear simplices with one `Conditions` per load.

    Attributes:
        measurements: one per load; empty in a forward problem.
        modulus: (elements,) in a forward problem, else `None`.
        reference: the elements of the reference region and their known modulus.
        notices: what was dropped or assumed.
        warnings: sentences for the summary.
        ramps: for each load with frames, how it became some of these loads.
    """

    mesh: Mesh
    material: Material
    conditions: tuple[Conditions, ...]
    measurements: tuple[Measurement, ...]
    modulus: Floats | None = None
    reference: tuple[Mask, float] | None = None
    notices: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    ramps: tuple[Ramp, ...] = ()

    @property
    def given(self) -> dict[str, float]:
        """The constants of the law that the user gave, without the options that choose its form."""
        given = {"poisson": self.material.poisson, **(self.material.constants or {})}
        return {name: value for name, value in given.items() if isinstance(value, float)}
