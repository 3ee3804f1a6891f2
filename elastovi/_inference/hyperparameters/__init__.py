"""The M-step: every weight that the model does not fix is learned from the moments of q and r.

It updates numbers. Which latents and equations there are is the business of `selection`.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from elastovi._arrays import Floats, Indices
from elastovi._inference.hyperparameters.constants import ConstantsPrior
from elastovi._inference.hyperparameters.discrepancy import Discrepancy
from elastovi._inference.hyperparameters.hyperparameter import Hyperparameter
from elastovi._inference.hyperparameters.jumps import JumpPriors
from elastovi._inference.hyperparameters.noise import Noise
from elastovi._inference.hyperparameters.shapes import ShapePrior


@dataclass(frozen=True, eq=False)
class Hyperparameters:
    """All those of a fit. They are updated in this order, and each may read those before it.

    Attributes:
        others: those that nothing else reads, such as the observations'.
    """

    noise: Noise
    others: tuple[Hyperparameter, ...]
    discrepancy: Discrepancy
    jumps: JumpPriors
    constants: ConstantsPrior
    shapes: ShapePrior

    def __iter__(self) -> Iterator[Hyperparameter]:
        return iter((self.noise, *self.others, self.discrepancy, self.jumps, self.constants, self.shapes))

    def weights(self) -> dict[str, Floats]:
        """By the name of the factor."""
        return {name: weight for one in self for name, weight in one.weights().items()}

    def inherit(self, earlier: "Hyperparameters", parents: Indices) -> None:
        """Each goes on from the earlier one of its kind, if there is one."""
        before = {type(one): one for one in earlier}
        for one in self:
            if type(one) in before:
                one.inherit(before[type(one)], parents)
