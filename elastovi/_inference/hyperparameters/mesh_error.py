"""The error that a mesh of linear elements makes, estimated from how far the strain jumps between them.

A material that obeys the law still leaves residuals where the mesh is too coarse for it, above all on
an interface that cuts through elements. Unless they are expected, they turn into spikes of modulus,
outliers and false flags. The constants are ratios of true error to strain jump, found by sampling
quadratic solutions on coarse meshes. The law's are on the high side, because its errors are not
independent from one element to the next.
"""

from math import factorial

import torch

from elastovi._arrays import Floats
from elastovi._inference.model.constitutive import Constitutive
from elastovi._inference.model.readings import Readings
from elastovi._mechanics.operators import Operators

LAW = {2: 0.3, 3: 0.9}
INTERPOLATION = 0.35


def law_variance(law: Constitutive, fields: dict[str, Floats]) -> Floats:
    """(loads, elements) expected square of one component of the constitutive residual."""
    _, elastic, modulus = law.sides({name: torch.from_numpy(field) for name, field in fields.items()})
    jumps = _mean_square_jump(law.operators, elastic.numpy().swapaxes(0, 1)).mean(axis=2).T
    variance = LAW[law.operators.dim] ** 2 * jumps
    return variance if law.relative else variance * modulus.numpy()[..., 0] ** 2


def reading_variance(operators: Operators, readings: Readings, fields: dict[str, Floats]) -> Floats:
    """(readings,) expected square of the error of linear interpolation. It vanishes at the nodes."""
    gradient = operators.gradient(fields["displacement"])
    bend = _mean_square_jump(operators, gradient).sum(axis=3).reshape(len(operators.cells), -1)
    side = (factorial(operators.dim) * operators.volumes[readings.cells]) ** (1 / operators.dim)
    inside = 1 - (readings.shares**2).sum(axis=1)
    return (INTERPOLATION * side * inside) ** 2 * bend[readings.cells, readings.channels]


def _mean_square_jump(operators: Operators, field: Floats) -> Floats:
    """Of (elements, ...), over each element's facet neighbours."""
    one, other = operators.neighbours.T
    squares = ((field[one] - field[other]) ** 2).reshape(len(one), -1)
    return (operators.from_facets @ squares).reshape(field.shape)
