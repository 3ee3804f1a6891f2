"""Which unknowns the curvature's sparse factor has, and which of them each equation couples."""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from elastovi._arrays import Indices
from elastovi._sparse import Pattern
from elastovi.guides._least_squares.equation import Direct, Equation
from elastovi.guides._least_squares.latents import Latents


class Condensed(NamedTuple):
    """A model's first latent, which is eliminated piece by piece before anything is factorised.

    Attributes:
        local: the equation that has one piece for each of its rows, whose Jacobian there is a multiple of the
            identity.
        summed: the only other equation that reads it, with the same pieces. Both read it first.
    """

    latent: str
    local: str
    summed: str


@dataclass(frozen=True, eq=False)
class LeastSquares:
    """What a model declares, so that its curvature can be factorised without being formed.

    Attributes:
        groups: for the latents (key `latents`) and for the rows of each summed equation, a label that those
            share which may pivot on each other; -1 for one that is coupled to many. See `sites`.
        border: the last latents, which all pieces of an equation may read.
    """

    latents: Latents
    equations: dict[str, Equation]
    groups: dict[str, Indices]
    condensed: ClassVar[Condensed]
    border: ClassVar[tuple[str, ...]]

    def sites(self, groups: Indices) -> tuple[Indices, Indices]:
        """The groups and the layers of a `Pattern`, for these labels."""
        return groups, np.zeros_like(groups)


class Structure:
    """The unknowns of the reduced system, and its elimination order. Made once for a model.

    Attributes:
        first, inner, last: where the condensed latents, the kept ones and those of the border stand.
        blocks: the unknowns of each equation's pieces. The local one takes in the summed one's multipliers.
        multipliers: where each summed equation's multipliers stand.
    """

    def __init__(self, model: LeastSquares, pattern: Pattern | None = None) -> None:
        """`pattern` is that of a model that differs only in its border."""
        latents, (name, local, summed) = model.latents, model.condensed
        self.first, self.components = latents.slices[name], latents.shapes[name][-1]
        self.last = slice(latents.slices[model.border[0]].start, latents.size)
        self.inner = slice(self.first.stop, self.last.start)
        self.size = self.kept = self.last.start - self.first.stop
        groups = [model.groups["latents"][self.inner]]
        self.multipliers: dict[str, slice] = {}
        self.blocks: dict[str, Indices] = {"diagonal": np.zeros((0, 1), dtype=np.int64)}
        for name, equation in model.equations.items():
            if isinstance(equation, Direct):
                continue
            block = equation.columns[:, self.components if name in (local, summed) else 0 :]
            block = np.where(block >= 0, block - self.first.stop, -1)
            if equation.targets is not None:
                block = np.hstack([block, np.where(equation.targets >= 0, equation.targets + self.size, -1)])
                self.multipliers[name] = slice(self.size, self.size + equation.size)
                self.size += equation.size
                groups.append(model.groups[name])
            self.blocks[name] = block
        kept = model.equations[summed].columns.shape[1] - self.components
        self.blocks[local] = np.hstack([self.blocks[local], self.blocks[summed][:, kept:]])
        if not kept:
            del self.blocks[summed]
        self.blocks["diagonal"] = np.arange(self.size)[:, None]
        self.pattern = pattern or Pattern(
            self.size, list(self.blocks.values()), *model.sites(np.concatenate(groups))
        )
