"""The choice between hypotheses: `comparison.py` makes it, and each other file proposes candidates."""

from collections.abc import Collection

from elastovi._inference.selection.bending import bending
from elastovi._inference.selection.comparison import Proposer
from elastovi._inference.selection.cracks import cracks
from elastovi._inference.selection.departures import Departures, consequences
from elastovi._inference.selection.noise import NoiseStructure


def proposers(correlated: bool = True, fixed: Collection[str] = ()) -> list[Proposer]:
    """Those that follow a fit of the law, in the order in which they are asked.

    Args:
        correlated: noise may be found so. That makes each step dearer, and a wrong law look better.
        fixed: the names of the departures that stay as they are.
    """
    return [bending, cracks, consequences, Departures(fixed), *[NoiseStructure()] * correlated]
