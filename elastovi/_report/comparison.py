"""The figure of a sweep: the runs' numbers side by side, over their modulus maps."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from elastovi._report import scales
from elastovi._report.canvas import ESTIMATE, INK, WIDTH, blank, label, place, ticks
from elastovi._report.digest import Digest
from elastovi._report.names import bracketed
from elastovi._report.sheet import Panel, sheet
from elastovi._result.layout import AXES
from elastovi._result.wording import number


def comparison(runs: Sequence[Digest]) -> Figure:
    """A row of the charts for each run, and a map for each run that kept one."""
    units = list(dict.fromkeys(run.unit for run in runs))
    names = [_short(run.label, 32) for run in runs]
    if len(units) > 1:
        names = [bracketed(name, run.unit) for name, run in zip(names, runs, strict=True)]
    height = min(0.3 * len(runs) + 0.2, 30.0)
    panels, headroom = _maps(runs, units), height + 1.05
    columns = len(panels) if len(panels) <= 3 else 3 if len(panels) in (5, 6, 9) else 4
    figure = sheet(panels, columns, headroom) if panels else blank(headroom)

    candidates = [
        ("Error against the truth", "RMS (%)", [run.error for run in runs]),
        ("Typical 95 % interval", "± % of the modulus", [run.half_width for run in runs]),
        ("Flagged", "% of the specimen", [run.flagged for run in runs]),
    ]
    bars = [bar for bar in candidates if np.isfinite(bar[2]).any()]
    margin = 0.35 + 0.075 * max(map(len, names))
    pitch = (WIDTH - margin) / (len(bars) + 1)
    grid = [place(figure, margin + i * pitch, 0.35, pitch - 0.3, height) for i in range(len(bars) + 1)]
    _ranges(grid[0], runs)
    label(grid[0], "Modulus", bracketed("modulus", units[0] if len(units) == 1 else "each run's unit"))
    for axes, (title, quantity, fractions) in zip(grid[1:], bars, strict=True):
        values = 100 * np.array(fractions)
        drawn = axes.barh(range(len(runs)), np.nan_to_num(values), height=0.55, color=ESTIMATE)
        texts = [number(x, 2) if np.isfinite(x) else "-" for x in values]
        axes.bar_label(drawn, texts, padding=3, fontsize=8, color=INK)
        axes.set_xlim(0, 1.3 * np.nanmax(values) or 1.0)
        label(axes, title, quantity)
    for axes in grid:
        axes.set_ylim(len(runs) - 0.4, -0.6)
        axes.set_yticks([])
        ticks(axes.xaxis, 3)
    grid[0].set_yticks(range(len(runs)), names, fontsize=8.5, color=INK, parse_math=False)
    return figure


def _ranges(axes: Axes, runs: Sequence[Digest]) -> None:
    least, low, median, high, most = np.transpose([run.modulus for run in runs])
    rows = np.arange(len(runs))
    if most.max() > 30 * least.min():
        axes.set_xscale("log")
    axes.hlines(rows, least, most, color=ESTIMATE, linewidth=1)
    axes.hlines(rows, low, high, color=ESTIMATE, linewidth=5, alpha=0.5)
    axes.plot(median, rows, "o", color=INK, markersize=4)


def _maps(runs: Sequence[Digest], units: list[str]) -> list[Panel]:
    shared = {
        unit: scales.moduli(bracketed("modulus", unit), *(run.image for run in runs if run.unit == unit))
        for unit in units
    }
    panels = []
    for run in runs:
        if section := run.section:
            depths = zip(AXES[2:], section.points[0, 0, 2:], strict=False)
            title = _short(run.label, 24) + "".join(f", {axis} = {number(x, 2)}" for axis, x in depths)
            panels.append(Panel(title, section, run.image, shared[run.unit], run.length, run.outline))
    return panels


def _short(text: str, length: int) -> str:
    """Labels of one sweep tend to differ at their ends."""
    return text if len(text) <= length else f"{text[:7]}…{text[8 - length :]}"
