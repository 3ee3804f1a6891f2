"""What a body is."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from elastovi._arrays import Floats
from elastovi._mechanics.elasticity import VOIGT, identity


def symmetric_gradient(gradients: Floats) -> Floats:
    """The strain of a body that moves along every axis of its mesh."""
    elements, corners, dim = gradients.shape
    matrix = np.zeros((elements, len(VOIGT[dim]), corners, dim))
    for row, (i, j) in enumerate(VOIGT[dim]):
        matrix[:, row, :, i] = gradients[:, :, j]
        matrix[:, row, :, j] = gradients[:, :, i]
    return matrix.reshape(elements, len(VOIGT[dim]), -1)


@dataclass(frozen=True, eq=False, kw_only=True)
class Body:
    """A three-dimensional solid, as far as a mesh of `dim` dimensions shows it.

    Attributes:
        axes: along which it moves.
        components: those of a solid's six stresses and strains that it has, in Voigt order.
        thin: the stress vanishes in the other components. If not, the strain does.
        strain: B (elements, components, dofs), from the shape functions' gradients (elements, corners, dim).
        locking_lame: the largest first Lame parameter that its elements bear, in shear moduli.
    """

    name: str
    dim: int
    axes: str
    components: tuple[int, ...]
    thin: bool = False
    strain: Callable[[Floats], Floats] = symmetric_gradient
    locking_lame: float = 4.0  # a Poisson ratio of 0.4, for triangles

    @property
    def unit(self) -> Floats:
        """(components,) the unit tensor."""
        return identity(3)[list(self.components)]
