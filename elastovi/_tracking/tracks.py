"""What tracking finds."""

from typing import NamedTuple

from elastovi._arrays import Floats


class Tracks(NamedTuple):
    """In the unit of the pixels' size.

    Attributes:
        points, variances: (points, 2), and `values` (pictures, points, 2), NaN without a match.
        lost: (pictures,) the share of the points without one.
        window, overlap: a subset's sides (2,), and the points that it holds.
        loops: the outline and then its holes, each (n, 2), with the specimen on their left.
        cut: (n, 2) where a mask ends, but the picture shows no edge.
        picture: a small copy of the reference, `grey` with its lowest row first, and its `extent`.
    """

    points: Floats
    values: Floats
    variances: Floats
    lost: Floats
    window: Floats
    overlap: float
    loops: list[Floats]
    cut: Floats
    picture: dict[str, Floats]
