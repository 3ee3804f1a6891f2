"""The error that a mesh of linear elements makes, estimated from how far the strain jumps between them.

A material that obeys the law still leaves residuals where the mesh is too coarse for it, above all on
an interface that cuts through elements. Unless they are expected, they turn into spikes of modulus,
outliers and false flags. The constants are ratios of true error to strain jump, found by sampling
quadratic solutions on coarse meshes. The law's are on the high side, because its errors are not
independent from one element to the next.
"""

from math import factorial

from elastovi._arrays import Floats, Indices
from elastovi._mechanics.operators import Operators

LAW = {2: 0.3, 3: 0.9}
INTERPOLATION = 0.35


def law_variance(operators: Operators, stress: Floats) -> Floats:
    """(loads, elements) expected square of one component of the error of a stress (loads, elements, n)."""
    return LAW[operators.dim] ** 2 * _mean_square_jump(operators, stress.swapaxes(0, 1)).mean(axis=2).T


def interpolation_variance(
    operators: Operators, displacement: Floats, channels: Indices, cells: Indices, shares: Floats
) -> Floats:
    """(points,) expected square of the error of linear interpolation; 0 at the nodes.

    Args:
        channels: (points,) `load * components + component` of the displacement (loads, nodes, components).
        cells, shares: (points,) and (points, dim + 1), where the points lie.
    """
    bend = _mean_square_jump(operators, operators.gradient(displacement)).sum(axis=3)
    side = (factorial(operators.dim) * operators.volumes[cells]) ** (1 / operators.dim)
    inside = 1 - (shares**2).sum(axis=1)
    return (INTERPOLATION * side * inside) ** 2 * bend.reshape(len(bend), -1)[cells, channels]


def _mean_square_jump(operators: Operators, field: Floats) -> Floats:
    """Of (elements, ...), over each element's facet neighbours."""
    one, other = operators.neighbours.T
    squares = ((field[one] - field[other]) ** 2).reshape(len(one), -1)
    return (operators.from_facets @ squares).reshape(field.shape)
