"""Short labels that point at places on a map."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from matplotlib.transforms import Bbox

from elastovi._arrays import Floats, Indices
from elastovi._report.canvas import FAILURE, INK
from elastovi._report.section import Section

_LETTER, _HEIGHT, _GAP = 0.065, 0.2, 0.1  # inches
_TEXT: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": 8, "color": INK}
_FRAME = {"boxstyle": "round,pad=0.25", "facecolor": "white"}
_HALO = withStroke(linewidth=2.4, foreground="white")
_POINTER = {"arrowstyle": "-", "shrinkA": 0, "shrinkB": 0, "path_effects": [_HALO]}


class Mark(NamedTuple):
    """A label for a patch whose pixels reach from `bottom` to `top` at `x`."""

    text: str
    x: float
    bottom: float
    top: float
    colour: str = FAILURE


def mark(text: str, section: Section, elements: Indices) -> Mark | None:
    """At the middle of the patch; `None` if the section misses it."""
    points = section.points[np.isin(section.cells, elements)][:, list(section.axes)]
    if not len(points):
        return None
    x = np.quantile(points[:, 0], 0.5, method="nearest")
    heights = points[points[:, 0] == x, 1]
    return Mark(text, float(x), float(heights.min()), float(heights.max()))


def numbered(number: int, segments: Floats) -> Mark:
    """At the highest point of an outline of (segments, 2, 2)."""
    x, y = segments.reshape(-1, 2).T
    return Mark(str(number), float(x[y.argmax()]), float(y.min()), float(y.max()), INK)


def draw_marks(axes: Axes, marks: Sequence[Mark], section: Section, zoom: float) -> None:
    """Above its patch, or else below or on it. A label that would cover an earlier one is left out.

    Args:
        zoom: inches per unit of length.
    """
    left, right, bottom, top = section.extent
    taken: list[Bbox] = []
    for text, x, lowest, highest, colour in marks:
        across, up = (_LETTER * len(text) + _GAP) / (2 * zoom), _HEIGHT / (2 * zoom)
        middle, reach = min(max(x, left + across), right - across), up + _GAP / zoom
        sides = [(highest, highest + reach), (lowest, lowest - reach)]
        inside = [(tip, y) for tip, y in sides if bottom + up <= y <= top - up]
        for tip, y in inside or [((lowest + highest) / 2,) * 2]:
            box = Bbox.from_extents(middle - across, y - up, middle + across, y + up)
            if not any(box.overlaps(other) for other in taken):
                taken.append(box)
                frame, pointer = _FRAME | {"edgecolor": colour}, _POINTER | {"color": colour}
                axes.annotate(text, (x, tip), (middle, y), bbox=frame, arrowprops=pointer, **_TEXT)
                break
