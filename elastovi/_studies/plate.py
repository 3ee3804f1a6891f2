"""The paper's small forward problem (section 4.1), in the paper's units."""

from dataclasses import replace

import numpy as np
from skfem import MeshTri

from elastovi._case.case import Boundary, Case, Load, Material
from elastovi._case.prepare import prepare
from elastovi._inference.model.hypothesis import Hypothesis
from elastovi._inference.model.problem import Problem
from elastovi._inference.model.scales import Scales
from elastovi._inference.plan import Plan
from elastovi._inference.posing.equations import posed
from elastovi._inference.posing.start import set_up
from elastovi._inference.settings import Settings
from elastovi._laws import law_named
from elastovi._mechanics.operators import Operators
from elastovi.guides._least_squares.equation import Weights

SIDE = 10.0
EPSILON = 1e-2  # the standard deviation of each nodal force and of each support
PRECISION = 1e4  # lambda

_BOUNDARY = (
    Boundary(where="left", displacement=[0.0, None], traction=[None, 0.0]),
    Boundary(where="bottom", displacement=[None, 0.0], traction=[0.0, None]),
    Boundary(where="right", traction=[1.0, 0.0]),
    Boundary(where="top", traction=[0.0, 1.0]),
)


def plate(divisions: int = 2) -> tuple[Problem, Weights]:
    """A uniform square of `2 divisions^2` triangles, whose diagonals are parallel to its main one."""
    ticks = np.linspace(0, SIDE, divisions + 1)
    material = Material(model="plane_stress", poisson=0.49, modulus=1.0)
    mesh = MeshTri.init_tensor(ticks, ticks)
    specimen = prepare(Case(material=material, loads=[Load(boundary=_BOUNDARY)], mesh=mesh))
    # An ELBO depends on the units of the latents, so the usual scaling is undone.
    scaled = Operators.assemble(specimen.mesh)
    operators = replace(
        scaled,
        length=1.0,
        nodes=scaled.nodes * scaled.length,
        volumes=scaled.volumes * scaled.length**2,
        gradients=scaled.gradients / scaled.length,
    )
    setup = set_up(Plan(specimen, Settings(residual="stress")), law_named("linear"))
    problem = posed(replace(setup, operators=operators, scales=Scales(1.0, 1.0, np.ones(1))), Hypothesis())
    weights = {
        "equilibrium": (operators.size / EPSILON) ** 2,  # its residual is a force over `size`
        "supports": EPSILON**-2,
        "constitutive": PRECISION,
        "vague": 1e-6,
    }
    return problem, {name: np.array(weight) for name, weight in weights.items()}
