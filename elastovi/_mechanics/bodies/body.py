"""What a body is."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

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
        components: those of a solid's six stresses and strains that it has, by their Voigt numbers.
        thin: the stress vanishes in the other components. If not, the strain does.
        ring: each point stands for a ring about the axis x = 0, whose stretch is the last strain.
        cut: it goes on beyond the plane, where its loads and the ends of its inclusions are not seen.
        strain: B (elements, components, dofs), from the shape functions' gradients (elements, corners, dim).
        locking_lame: the largest first Lame parameter that its elements bear, in shear moduli.
    """

    name: str
    dim: int
    axes: str
    components: tuple[int, ...]
    thin: bool = False
    ring: bool = False
    cut: bool = False
    strain: Callable[[Floats], Floats] = symmetric_gradient
    locking_lame: float = 4.0  # a Poisson ratio of 0.4, for triangles

    @property
    def unit(self) -> Floats:
        """(components,) the unit tensor."""
        return identity(3)[list(self.components)]

    @property
    def pairs(self) -> tuple[tuple[int, int], ...]:
        """The row and the column of each component, in a tensor of `dim + ring` dimensions."""
        return tuple(VOIGT[3][component] for component in self.components)

    @property
    def entries(self) -> list[int]:
        """Those of such a tensor, flattened, that a gradient has."""
        return [0, 1, 3, 4, 8] if self.ring else list(range(self.dim**2))

    @property
    def rigid(self) -> list[int]:
        """Those of `rigid_modes` that strain nothing."""
        return [1] if self.ring else list(range(len(VOIGT[self.dim])))

    def girth(self, x: Any) -> Any:
        """The length across the mesh that points at these x stand for; in a plane, per unit thickness."""
        return 2 * np.pi * abs(x) if self.ring else 1 + 0 * x
