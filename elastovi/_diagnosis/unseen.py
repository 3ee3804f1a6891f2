"""Words for the patterns of modulus that the loads could not have revealed."""

import numpy as np

from elastovi._arrays import Floats
from elastovi._diagnosis.record import Patterns

# The standard deviation that the data leave to a pattern's root-mean-square in log-modulus. A trace that is
# faint beside the clearest pattern's counts as none sooner, since the mesh's errors can fake it.
UNSEEN, FAINT, FAINTER = 0.12, 0.02, 30.0
NOTABLE = 0.15  # the share of the patterns' slope that lies along a direction
ALIGNED = 0.97


def unchecked(patterns: Patterns | None) -> list[str]:
    """The notice that there are no patterns to judge."""
    if patterns is not None:
        return []
    return [
        "It was not checked whether the loads could reveal every broad change of the modulus, since the mesh "
        "has too few elements across for that. `unseen` is empty for this reason alone."
    ]


def unseen(patterns: Patterns | None, waves: bool = False) -> list[str]:
    """For those whose likelihood is nearly flat."""
    if patterns is None:
        return []
    least = np.clip(patterns.precisions.max() / FAINTER**2, UNSEEN**-2, FAINT**-2)
    if not len(slopes := patterns.slopes[patterns.precisions < least]):
        return []
    shares, directions = np.linalg.eigh(slopes.mean(axis=0))
    directions = directions[:, shares > NOTABLE]
    axes = np.flatnonzero(np.linalg.norm(directions, axis=1) > ALIGNED)
    names = (
        ["xyz"[axis] for axis in axes]
        if len(axes) == directions.shape[1]
        else list(map(_words, directions.T))
    )
    if waves:
        return [
            f"The waves hardly reveal a broad change of the modulus along {' or '.join(names)}, so the "
            "map may be wrong in that way. A stronger wave, or one from another side, would reveal it."
        ]
    if len(names) == len(shares):
        return [
            "The data are too weak to reveal even broad changes of the modulus. A heavier load, more frames "
            "or a load in another direction would."
        ]
    return [
        f"A modulus that changes only along {name}, in bands that run with the load, would leave almost no "
        f"trace, so the map may be wrong in that way whatever its intervals say. A further load along {name} "
        "would reveal it."
        for name in names
    ]


def _words(vector: Floats) -> str:
    return f"({', '.join(f'{part:.2f}' for part in vector * np.sign(vector[np.abs(vector).argmax()]))})"
