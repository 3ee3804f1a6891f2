"""What a stage is, and what it hands on."""

from collections.abc import Callable
from dataclasses import dataclass

from elastovi._inference.inversion import Inversion
from elastovi._inference.plan import Plan
from elastovi._inference.selection.comparison import Candidate
from elastovi._inference.stages.runner import Runner
from elastovi._laws.law import Law


@dataclass(frozen=True, eq=False)
class Fits:
    """The answer so far.

    Attributes:
        fit: on the case's mesh.
        refined: on a mesh that follows the outlines, if there is one. It gives the modulus.
        laws: those that were compared, the chosen one first.
        unfinished: why the answer has not converged, even if `fit` has.
    """

    fit: Inversion
    refined: Inversion | None = None
    laws: tuple[Candidate[Law], ...] = ()
    notices: tuple[str, ...] = ()
    unfinished: tuple[str, ...] = ()


Stage = Callable[[Fits, Plan, Runner], Fits]
