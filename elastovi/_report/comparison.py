"""The figure that shows the runs of a sweep side by side."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from elastovi._arrays import Floats
from elastovi._report import scales
from elastovi._report.canvas import ESTIMATE, INK, WIDTH, blank, drawable, label, place, shortened, ticks
from elastovi._report.digest import Digest, collected
from elastovi._report.names import bracketed
from elastovi._report.sheet import Panel, sheet
from elastovi._report.trends import SHARES, Trends
from elastovi._result.wording import number

_TRENDS = "Each dot is a run, with its 95 % interval if it has one. The lines join the means."
_ROWS = (
    "The dot is the median modulus, the thick line holds 90 % of the specimen and the thin line all of it."
)
_MAPS = (
    " Maps in the same unit share a colour scale. Inclusions are outlined in black, flagged elements in red."
)


def comparison(runs: Sequence[Digest]) -> tuple[Figure, str]:
    """Charts of the runs, with seeds pooled, above a map for each run that kept one; and the caption."""
    panels, trends = _maps(runs), Trends(runs)
    settings = collected(runs, lambda run: run.setting("seed") or "all seeds")
    height = min(0.3 * len(settings) + 0.2, 30.0)
    headroom = trends.height if trends.drawable else height + 1.05
    columns = len(panels) if len(panels) <= 3 else 3 if len(panels) in (5, 6, 9) else 4
    figure = sheet(panels, columns, headroom) if panels else blank(headroom)
    if trends.drawable:
        trends.draw(figure)
    else:
        _rows(figure, settings, height)
    edge = " One element on the wrong side of an outline can make most of the error." * bool(runs[0].truth)
    seeds = " Seeds are averaged, and a map is of the first." * ("seed" in runs[0].swept)
    return figure, f"{_TRENDS if trends.drawable else _ROWS}{_MAPS * bool(panels)}{edge}{seeds}"


def _rows(figure: Figure, settings: Mapping[str, Sequence[Digest]], height: float) -> None:
    """A row of the charts for each setting."""
    units, names = [runs[0].unit for runs in settings.values()], [shortened(name, 32) for name in settings]
    if len(set(units)) > 1:
        names = [bracketed(name, drawable(own)) for name, own in zip(names, units, strict=True)]
    means = {
        key: [np.mean([run.numbers[key] for run in runs]) for runs in settings.values()] for key in SHARES
    }
    bars = [(*SHARES[key], own) for key, own in means.items() if np.isfinite(own).any()]
    margin = 0.35 + 0.075 * max(map(len, names))
    pitch = (WIDTH - margin) / (len(bars) + 1)
    grid = [place(figure, margin + i * pitch, 0.35, pitch - 0.3, height) for i in range(len(bars) + 1)]
    _ranges(grid[0], np.array([np.mean([run.modulus for run in runs], axis=0) for runs in settings.values()]))
    label(grid[0], "Modulus", bracketed("modulus", units[0] if len(set(units)) == 1 else "each run's unit"))
    for axes, (title, quantity, fractions) in zip(grid[1:], bars, strict=True):
        values = 100 * np.array(fractions)
        drawn = axes.barh(range(len(names)), np.nan_to_num(values), height=0.55, color=ESTIMATE)
        texts = [number(x, 2) if np.isfinite(x) else "-" for x in values]
        axes.bar_label(drawn, texts, padding=3, fontsize=8, color=INK)
        axes.set_xlim(0, 1.3 * np.nanmax(values) or 1.0)
        label(axes, title, quantity)
    for axes in grid:
        axes.set_ylim(len(names) - 0.4, -0.6)
        axes.set_yticks([])
        ticks(axes.xaxis, 3)
    grid[0].set_yticks(range(len(names)), names, fontsize=8.5, color=INK, parse_math=False)


def _ranges(axes: Axes, quantiles: Floats) -> None:
    least, low, median, high, most = quantiles.T
    rows = np.arange(len(quantiles))
    if most.max() > 30 * least.min():
        axes.set_xscale("log")
    axes.hlines(rows, least, most, color=ESTIMATE, linewidth=1)
    axes.hlines(rows, low, high, color=ESTIMATE, linewidth=5, alpha=0.5)
    axes.plot(median, rows, "o", color=INK, markersize=4)


def _maps(runs: Sequence[Digest]) -> list[Panel]:
    """The true modulus comes first, if all runs have the same."""
    named = [(run.setting("seed") or run.label, run.panels[0], run.unit) for run in runs if run.panels]
    if len(runs[0].panels) > 1 and len({(run.truth, run.unit) for run in runs}) == 1:
        named.insert(0, ("True modulus", runs[0].panels[1], runs[0].unit))
    own = {key: [panel.image for _, panel, other in named if other == key] for _, _, key in named}
    shared = {key: scales.moduli(bracketed("modulus", key), *images) for key, images in own.items()}
    return [
        replace(one, title=shortened(name, 24) + one.title, scale=shared[key]) for name, one, key in named
    ]
