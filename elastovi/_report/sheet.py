"""Maps side by side, at true aspect, each run of panels over its colour bar."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import groupby

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from elastovi._arrays import Floats, Mask
from elastovi._report.canvas import FAILURE, INK, MUTED, WIDTH, blank, label, place, ticks
from elastovi._report.marks import Mark, draw_marks
from elastovi._report.names import bracketed
from elastovi._report.scales import Scale
from elastovi._report.section import Section
from elastovi._result.layout import AXES

_LEFT, _RIGHT, _TITLE, _AXIS, _GAP, _BAR = 0.72, 0.2, 0.34, 0.46, 0.06, 0.6
_HATCH = 0.1  # inches from stripe to stripe
_LETTER = 0.075  # inches, in a title


@dataclass(frozen=True, eq=False)
class Panel:
    """One map.

    Attributes:
        image: (rows, columns) over the section's extent, NaN where there is nothing to show.
        length: the unit of the axes.
        outline, outline_colour: curves around the flagged elements, or in another colour around others.
        marks: labels of places, the most important first.
        inclusions: the segments of their outlines.
        veil: (rows, columns) the pixels to hatch.
        picture: a result's, to lie beneath.
    """

    title: str
    section: Section
    image: Floats
    scale: Scale
    length: str = ""
    outline: Sequence[Floats] = ()
    marks: Sequence[Mark] = ()
    outline_colour: str = FAILURE
    inclusions: Sequence[Floats] = ()
    veil: Mask | None = None
    picture: dict[str, Floats] | None = None

    @property
    def size(self) -> tuple[float, float]:
        left, right, bottom, top = self.section.extent
        return right - left, top - bottom


def sheet(panels: Sequence[Panel], columns: int, headroom: float = 0.0) -> Figure:
    """Lay the panels out in rows, below `headroom` free inches. Long thin ones get a row each."""
    flattest = max(panel.size[1] / panel.size[0] for panel in panels)
    if flattest * (WIDTH / columns - _LEFT - _RIGHT) < (1.5 if len(panels) <= 3 else 0.55):
        columns = 1
    pitch = WIDTH / columns
    room = (pitch - _LEFT - _RIGHT, 4.4 if len(panels) <= columns else 3.0)
    rows = [panels[i : i + columns] for i in range(0, len(panels), columns)]
    zooms = [_zooms(row, room) for row in rows]
    heights = [
        max(z * p.size[1] for p, z in zip(row, zoom, strict=True))
        for row, zoom in zip(rows, zooms, strict=True)
    ]
    # Stacked panels on one scale need their bar only once, under the last of them.
    barred = [
        i + 1 == len(rows) or len({p.scale for p in (*row, *rows[i + 1])}) > 1 for i, row in enumerate(rows)
    ]
    # Ticks are most of the time to draw: a repeated axis is shown once.
    sections = [[panel.section for panel in row] for row in rows]
    rulers = [here != below for here, below in zip(sections, [*sections[1:], []], strict=True)]
    frames = len(rows) * (_TITLE + _GAP) + sum(rulers) * (_AXIS - _GAP) + sum(barred) * _BAR
    figure = blank(headroom + sum(heights) + frames)
    top = headroom
    for row, zoom, height, ruled, has_bar in zip(rows, zooms, heights, rulers, barred, strict=True):
        top += _TITLE
        spans = []
        for i, (panel, z) in enumerate(zip(row, zoom, strict=True)):
            width = z * panel.size[0]
            middle = i * pitch + _LEFT + room[0] / 2
            axes = place(figure, middle - width / 2, top, width, z * panel.size[1])
            excess = middle - width / 2 + _LETTER * len(panel.title) - (i + 1) * pitch
            _draw(axes, panel, z, title_x=-max(excess, 0) / width)
            axes.xaxis.set_visible(ruled)
            axes.yaxis.set_visible(i == 0 or panel.section is not row[0].section)
            reach = min(max(width, 2.4), room[0]) / 2
            spans.append((panel.scale, middle - reach, middle + reach))
        top += height + (_AXIS if ruled else _GAP)
        if has_bar:
            for scale, group in groupby(spans, key=lambda span: span[0]):
                ends = [end for span in group for end in span[1:]]
                _bar(place(figure, ends[0], top + 0.04, ends[-1] - ends[0], 0.11), scale, ends[-1] - ends[0])
            top += _BAR
    return figure


def _zooms(row: Sequence[Panel], room: tuple[float, float]) -> list[float]:
    """Inches per unit of length: one for the whole row, unless it shows specimens of unlike size."""
    fits = [min(room[0] / panel.size[0], room[1] / panel.size[1]) for panel in row]
    return [min(fits)] * len(row) if max(fits) < 3 * min(fits) else fits


def _draw(axes: Axes, panel: Panel, zoom: float, title_x: float) -> None:
    section, scale = panel.section, panel.scale
    values = np.maximum(panel.image, scale.low) if scale.logarithmic else panel.image
    show = partial(
        axes.imshow, extent=section.extent, origin="lower", aspect="equal", interpolation="nearest"
    )
    if panel.picture:
        show(panel.picture["grey"], extent=tuple(panel.picture["extent"]), cmap="gray", interpolation="auto")
        show = partial(show, alpha=0.75)
    show(values.astype(np.float32), cmap=scale.colours, norm=scale.norm(), interpolation_stage="data")
    if panel.veil is not None:
        period = max(round(_HATCH * values.shape[1] / (zoom * panel.size[0])), 2)
        white = np.full((*values.shape, 4), 255, dtype=np.uint8)
        white[..., 3] = panel.veil * np.where(
            np.add(*np.indices(values.shape)) % period < period / 2, 205, 125
        )
        show(white)
    strokes = [
        (section.edge, MUTED, 0.5),
        (panel.inclusions, "white", 2.4),
        (panel.outline, "white", 2.8),
        (panel.outline, panel.outline_colour, 1.7),
        (panel.inclusions, INK, 1.0),
    ]
    for curves, colour, width in strokes:
        if curves:
            lines = LineCollection(curves, colors=colour, linewidths=width, capstyle="round")
            axes.add_collection(lines, autolim=False)
    draw_marks(axes, panel.marks, section, zoom)
    axes.spines[:].set_visible(False)
    for axis, extent in zip((axes.xaxis, axes.yaxis), panel.size, strict=True):
        ticks(axis, int(np.clip(zoom * extent / 0.65, 1, 6)))
    x, y = (bracketed(AXES[axis], panel.length) for axis in section.axes)
    label(axes, panel.title, x, y, title_x)


def _bar(axes: Axes, scale: Scale, width: float) -> None:
    mappable = ScalarMappable(scale.norm(), scale.colours)
    bar = axes.figure.colorbar(
        mappable, cax=axes, orientation="horizontal", extend=scale.extend, extendfrac=0.1 / width
    )
    bar.ax.spines[:].set_visible(False)
    label(axes, x=scale.label)
    ticks(axes.xaxis, int(np.clip(width / 0.7, 3, 6)))
