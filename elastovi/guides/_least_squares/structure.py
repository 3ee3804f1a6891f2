"""Which unknowns the curvature's sparse factor has, and which of them each equation couples."""

import numpy as np

from elastovi._arrays import Indices
from elastovi._inference.model.problem import Problem
from elastovi._sparse import Pattern

CONDENSED = ("constitutive", "equilibrium")


class Structure:
    """The unknowns of the condensed system, and its elimination order. Made once for a problem.

    Attributes:
        blocks: the unknowns of each equation's pieces. `constitutive` takes in `equilibrium`'s stresses.
        multipliers: where each summed equation's multipliers stand.
    """

    def __init__(self, problem: Problem, pattern: Pattern | None = None) -> None:
        """`pattern` is that of a problem that differs only in its shared latents."""
        latents, equations = problem.latents, problem.equations
        self.stresses, self.components = latents.index["stress"].size, latents.shapes["stress"][-1]
        self.constants = latents.index["constants"].size
        self.shared = self.constants + latents.index["shapes"].size
        self.kept = latents.size - self.stresses - self.shared
        self.inner = slice(self.stresses, self.stresses + self.kept)
        groups = [problem.groups["latents"][self.inner]]
        self.size = self.kept
        self.multipliers: dict[str, slice] = {}
        self.blocks: dict[str, Indices] = {"diagonal": np.zeros((0, 1), dtype=np.int64)}
        for name, equation in equations.items():
            block = equation.columns[:, self.components if name in CONDENSED else 0 :]
            block = np.where(block >= 0, block - self.stresses, -1)
            if equation.targets is not None:
                block = np.hstack([block, np.where(equation.targets >= 0, equation.targets + self.size, -1)])
                self.multipliers[name] = slice(self.size, self.size + equation.size)
                self.size += equation.size
                groups.append(problem.groups[name])
            self.blocks[name] = block
        rows = problem.law.operators.dofs.shape[1]
        self.blocks["constitutive"] = np.hstack(
            [self.blocks["constitutive"], self.blocks["equilibrium"][:, -rows:]]
        )
        if self.blocks["equilibrium"].shape[1] == rows:  # it has no inertia
            del self.blocks["equilibrium"]
        self.blocks["diagonal"] = np.arange(self.size)[:, None]
        self.pattern = pattern or Pattern(
            self.size, list(self.blocks.values()), *problem.sites(np.concatenate(groups))
        )
