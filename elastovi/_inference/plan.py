"""What a fit is asked to do. No stage changes a plan: one that needs another makes a copy."""

from dataclasses import dataclass

from elastovi._case.specimen import Specimen
from elastovi._inference.settings import Settings


@dataclass(frozen=True, eq=False)
class Plan:
    """A specimen on one mesh, and how to fit it.

    Attributes:
        model_error: the law may fail locally, and depart from the one given.
        coarse: the fit only gives a start for a finer mesh, and need not come as near to its end.
        graded: the mesh is refined along the outlines. The local discrepancy and the scale of the modulus's
            jumps stay as they were learned before: here they would grow on patterns that no load shows.
    """

    specimen: Specimen
    settings: Settings
    model_error: bool = False
    coarse: bool = False
    graded: bool = False
