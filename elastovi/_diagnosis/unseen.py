"""Words for the patterns of modulus that the loads could not have revealed."""

import numpy as np

from elastovi._arrays import Floats

NOTABLE = 0.2  # the share of the patterns' slope that lies along a direction
ALIGNED = 0.97


def unseen(slopes: Floats) -> list[str]:
    """From the mean outer product of each pattern's gradient, (patterns, dim, dim)."""
    if not len(slopes):
        return []
    moment = slopes.mean(axis=0)
    shares, directions = np.linalg.eigh(moment)
    if (
        np.abs(moment - np.diag(moment.diagonal())).max() < 1 - ALIGNED
    ):  # equal shares have no axes of their own
        shares, directions = moment.diagonal(), np.eye(len(moment))
    names = [_direction(one) for one in directions.T[shares > NOTABLE]]
    if len(names) == len(moment):
        return [
            "The data are too weak to reveal even broad changes of the modulus. A heavier load, more frames "
            "or a load in another direction would."
        ]
    return [
        f"A modulus that changes only along {name}, in bands that run with the load, would leave almost no "
        f"trace, so the map and its intervals take it to be absent. A further load along {name} would reveal "
        "it."
        for name in names
    ]


def _direction(vector: Floats) -> str:
    axis = int(np.abs(vector).argmax())
    if abs(vector[axis]) > ALIGNED:
        return "xyz"[axis]
    return f"({', '.join(f'{part:.2f}' for part in vector * np.sign(vector[axis]))})"
