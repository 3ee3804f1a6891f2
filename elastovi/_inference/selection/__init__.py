"""The choice between hypotheses: `comparison.py` makes it, and each other file proposes candidates."""

from elastovi._inference.selection.comparison import Proposer
from elastovi._inference.selection.correlated_noise import CorrelatedChannels
from elastovi._inference.selection.cracks import cracks
from elastovi._inference.selection.departures import Departures, consequences


def proposers(correlated: bool = True, shared: bool = True) -> list[Proposer]:
    """Those that follow a fit of the law, in the order in which they are asked.

    Args:
        correlated: noise may be found so. That makes each step dearer, and a wrong law look better.
        shared: the departures that act in all loads may be switched.
    """
    return [cracks, consequences, Departures(shared), *[CorrelatedChannels()] * correlated]
