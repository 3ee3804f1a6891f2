"""Maps side by side, at true aspect, each run of panels over its colour bar."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from elastovi._arrays import Floats
from elastovi._report.canvas import FAILURE, MUTED, WIDTH, blank, bracketed, label, place, ticks
from elastovi._report.scales import Scale
from elastovi._report.section import Section
from elastovi._result.layout import AXES

_LEFT, _RIGHT, _TITLE, _AXIS, _BAR = 0.68, 0.22, 0.34, 0.46, 0.6


@dataclass(frozen=True, eq=False)
class Panel:
    """One map.

    Attributes:
        image: (rows, columns) over the section's extent, NaN where there is nothing to show.
        length: the unit of the axes.
        outline: curves around the flagged elements.
    """

    title: str
    section: Section
    image: Floats
    scale: Scale
    length: str = ""
    outline: Sequence[Floats] = ()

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
    figure = blank(headroom + sum(heights) + len(rows) * (_TITLE + _AXIS) + sum(barred) * _BAR)
    top = headroom
    for row, zoom, height, has_bar in zip(rows, zooms, heights, barred, strict=True):
        top += _TITLE
        spans = []
        for i, (panel, z) in enumerate(zip(row, zoom, strict=True)):
            width = z * panel.size[0]
            middle = i * pitch + _LEFT + room[0] / 2
            _draw(place(figure, middle - width / 2, top, width, z * panel.size[1]), panel, z)
            reach = min(max(width, 2.4), room[0]) / 2
            spans.append((panel.scale, middle - reach, middle + reach))
        top += height + _AXIS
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


def _draw(axes: Axes, panel: Panel, zoom: float) -> None:
    section, scale = panel.section, panel.scale
    values = np.maximum(panel.image, scale.low) if scale.logarithmic else panel.image
    axes.imshow(
        values.astype(np.float32),
        cmap=colormaps[scale.colours],
        norm=scale.norm(),
        extent=section.extent,
        origin="lower",
        aspect="equal",
        interpolation="nearest",
        interpolation_stage="data",
    )
    strokes = [(section.edge, MUTED, 0.5), (panel.outline, "white", 2.4), (panel.outline, FAILURE, 1.2)]
    for curves, colour, width in strokes:
        if curves:
            axes.add_collection(LineCollection(curves, colors=colour, linewidths=width), autolim=False)
    axes.spines[:].set_visible(False)
    label(axes, panel.title, *(bracketed(AXES[axis], panel.length) for axis in section.axes))
    for axis, extent in zip((axes.xaxis, axes.yaxis), panel.size, strict=True):
        ticks(axis, int(np.clip(zoom * extent / 0.65, 1, 8)))


def _bar(axes: Axes, scale: Scale, width: float) -> None:
    mappable = ScalarMappable(scale.norm(), scale.colours)
    bar = axes.figure.colorbar(
        mappable, cax=axes, orientation="horizontal", extend=scale.extend, extendfrac=0.1 / width
    )
    bar.ax.spines[:].set_visible(False)
    label(axes, x=scale.label)
    ticks(axes.xaxis, int(np.clip(width / 0.6, 3, 8)))
