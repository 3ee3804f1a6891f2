"""All that the model reads: the latents and the equations, in scaled units."""

from dataclasses import dataclass, replace

import numpy as np

from elastovi._arrays import Floats, Indices, Mask
from elastovi._inference.model.balance import Balance
from elastovi._inference.model.constitutive import Constitutive
from elastovi._inference.model.data import Data
from elastovi._inference.model.hypothesis import Hypothesis
from elastovi._inference.model.priors import RoughJumps
from elastovi._shapes.field import ShapeField
from elastovi.guides._least_squares.structure import Condensed, LeastSquares


@dataclass(frozen=True, eq=False)
class Problem(LeastSquares):
    """A specimen under one hypothesis.

    Attributes:
        fixed_weights: of the equations whose weight is never learned.
        balance: the rows of the equation `equilibrium`.
        forced: for each load, whether it has a force or a traction.
        relative: nothing fixes the scale of the modulus.
        over_specified: some node has both its force and its displacement given, so r has no closed form.
    """

    condensed = Condensed("stress", "constitutive", "equilibrium")
    border = ("constants", "shapes")

    fixed_weights: dict[str, Floats]
    hypothesis: Hypothesis
    balance: Balance
    forced: tuple[bool, ...]
    relative: bool
    over_specified: bool

    @property
    def law(self) -> Constitutive:
        law = self.equations["constitutive"]
        assert isinstance(law, Constitutive)
        return law

    @property
    def data(self) -> Data:
        data = self.equations["data"]
        assert isinstance(data, Data)
        return data

    @property
    def shapes(self) -> ShapeField | None:
        jumps = self.equations.get("modulus_jumps")
        return jumps.shapes if isinstance(jumps, RoughJumps) else None

    @property
    def depths(self) -> Indices:
        """(outlines,) in a slice, where the log of each one's depth stands."""
        return self.latents.index.get("depth", np.zeros((0, 1), dtype=np.int64))[:, 0]

    @property
    def amplifiers(self) -> Indices:
        """The latents that act only through a contrast: the depths, and a slice's unseen gain of area."""
        return np.r_[self.depths, self.latents.index["far_field"][:, 0]] if len(self.depths) else self.depths

    @property
    def free(self) -> Mask:
        """(slots,) the constants that are not held at zero."""
        return self.law.constants.freed(self.hypothesis.departures)

    @property
    def cracked(self) -> Mask:
        """(loads, elements)."""
        cracks = self.hypothesis.cracks
        return np.zeros(self.latents.shapes["stress"][:2], dtype=bool) if cracks is None else cracks

    def sites(self, groups: Indices) -> tuple[Indices, Indices]:
        """The place in the mesh that each group stands for, and its load or -1.

        Groups count through the loads' nodes for the body's fields, again for those of the measurement,
        whose stencils are wider, and then through the elements.
        """
        loads, nodes, _ = self.latents.shapes["displacement"]
        kind, load, node = groups // (loads * nodes), groups // nodes % loads, groups % nodes
        nodal = np.isin(kind, (0, 1))
        return np.where(nodal, kind * nodes + node, groups), np.where(nodal, load, -1)

    def without_data(self) -> "Problem":
        """The prior."""
        return replace(self, equations={name: one for name, one in self.equations.items() if name != "data"})
