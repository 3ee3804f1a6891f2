"""Words for the patterns of modulus that the loads could not have revealed."""

import numpy as np

from elastovi._arrays import Floats

NOTABLE = 0.15  # the share of the patterns' slope that lies along a direction
ALIGNED = 0.97


def unseen(slopes: Floats) -> list[str]:
    """From the mean outer product of each pattern's gradient, (patterns, dim, dim)."""
    if not len(slopes):
        return []
    shares, directions = np.linalg.eigh(slopes.mean(axis=0))
    directions = directions[:, shares > NOTABLE]
    axes = np.flatnonzero(np.linalg.norm(directions, axis=1) > ALIGNED)
    names = (
        ["xyz"[axis] for axis in axes]
        if len(axes) == directions.shape[1]
        else list(map(_words, directions.T))
    )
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
