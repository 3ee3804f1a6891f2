"""Words for the patterns of modulus that the loads could not have revealed."""

import numpy as np

from elastovi._arrays import NORMAL_95, Floats
from elastovi._diagnosis.record import Patterns
from elastovi._mechanics.operators import Operators

# The standard deviation that the data leave to a pattern's root-mean-square in log-modulus. A trace that is
# faint beside the clearest pattern's counts as none sooner, since the mesh's errors can fake it.
UNSEEN, FAINT, FAINTER = 0.12, 0.02, 30.0
NOTABLE = 0.15  # the share of the patterns' slope that lies along a direction
ALIGNED = 0.97
MATTERS = 0.15  # the half-width that they add to the intervals of a fifth of the map
FAR_FIELD = (
    "A slice shows contrasts across edges. A change of the modulus as broad as the view looks like a load "
    "from beyond the plane, so the map lacks it, and the intervals allow for about a tenth."
)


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
    names = _directions(slopes.mean(axis=0))
    if waves:
        return [
            f"The waves hardly reveal a broad change of the modulus along {' or '.join(names)}, so the "
            "map may be wrong in that way. A stronger wave, or one from another side, would reveal it."
        ]
    if len(names) == slopes.shape[1]:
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


def widened(operators: Operators, root: Floats, waves: bool) -> list[str]:
    """The warning, if a root (elements, n) of what unseen patterns add to the map's covariance matters."""
    width = np.expm1(NORMAL_95 * np.quantile(np.linalg.norm(root, axis=1), 0.8))
    if width < MATTERS or operators.body.cut:
        return []
    slopes = np.einsum("ecd,ecn->edn", operators.gradients, (operators.to_nodes @ root)[operators.cells])
    moment = np.einsum("e,ein,ejn->ij", operators.volumes, slopes, slopes)
    mend = (
        "Add what you know: the free sides under `boundary`, the outlines of layers under `regions`, or a "
        "load in another direction."
    )
    return [
        f"The intervals are wide because a broad change of the modulus along "
        f"{' or '.join(_directions(moment / np.trace(moment)))}, as between layers, would go almost unseen "
        f"under these loads and boundaries. It may put the map off by {100 * width:.0f} %. "
        + ("Add a stronger wave, or one from another side." if waves else mend)
    ]


def _directions(moment: Floats) -> list[str]:
    """Those along which patterns slope, from the mean outer product (dim, dim) of their gradients."""
    shares, directions = np.linalg.eigh(moment)
    directions = directions[:, shares > NOTABLE]
    axes = np.flatnonzero(np.linalg.norm(directions, axis=1) > ALIGNED)
    aligned = len(axes) == directions.shape[1]
    return ["xyz"[axis] for axis in axes] if aligned else list(map(_words, directions.T))


def _words(vector: Floats) -> str:
    return f"({', '.join(f'{part:.2f}' for part in vector * np.sign(vector[np.abs(vector).argmax()]))})"
