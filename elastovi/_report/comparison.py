"""The runs of a sweep side by side: the little that is kept of each, and their figure."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from elastovi._arrays import Floats
from elastovi._report import measures, scales
from elastovi._report.canvas import ESTIMATE, INK, WIDTH, blank, drawable, label, place, ticks
from elastovi._report.names import bracketed
from elastovi._report.section import cut
from elastovi._report.sheet import Panel, sheet
from elastovi._result.record import Record
from elastovi._result.storage import load, read_arrays
from elastovi._result.wording import number, percent, unit, with_unit


@dataclass(frozen=True, eq=False)
class Digest:
    """One run in a few numbers.

    Attributes:
        modulus: (5,) the least, the 5th, 50th and 95th percentile, and the greatest.
        shares, cells: by the table's column, fractions (NaN where they do not apply) and texts.
        panel: the modulus map, if asked for.
    """

    label: str
    unit: str
    modulus: Floats
    shares: dict[str, float]
    cells: dict[str, str]
    warnings: list[str]
    panel: Panel | None


def digest(name: str, folder: Path, with_map: bool) -> Digest:
    """Read a run's folder, and its `truth.npz` if it has one."""
    result = Record(**load(folder))
    summary, noise, shown = result.summary, measures.noise(result), unit(result.summary, "modulus")
    known = (folder / "truth.npz").exists() and not measures.is_forward(result)
    truth = read_arrays(folder / "truth.npz") if known else None
    true = measures.comparable_truth(result, truth).get("modulus")
    modulus = measures.quantiles(result, result.modulus, [0, 0.05, 0.5, 0.95, 1])
    shares = {
        "Interval": measures.quantiles(result, measures.half_width(result), [0.5])[0],
        "Error": np.nan if true is None else measures.modulus_error(result, true),
        "Coverage": np.nan if true is None else measures.coverage(result, true),
        "Flagged": measures.average(result, result.flagged) if measures.sought_failures(result) else np.nan,
    }
    levels = np.sort(noise[np.isfinite(noise)])
    span = " to ".join(dict.fromkeys(number(x, 2) for x in (*levels[:1], *levels[-1:])))
    cells = {
        "Median modulus": with_unit(number(modulus[2]), shown),
        "Range": f"{number(modulus[0])} to {number(modulus[4])}",
        "Interval": f"±{percent(shares['Interval'])}",
        **{key: "-" if true is None else percent(shares[key]) for key in ("Error", "Coverage")},
        "Noise": with_unit(span, measures.motion_unit(result)) if span else "-",
        "Flagged": percent(shares["Flagged"]) if measures.sought_failures(result) else "not sought",
        "Converged": "yes" if summary.get("converged") else "no",
        "Seconds": "-" if summary.get("seconds") is None else number(summary["seconds"]),
    }
    panel = _map(result, name) if with_map else None
    return Digest(name, shown, modulus, shares, cells, summary.get("warnings") or [], panel)


def _map(result: Record, name: str) -> Panel:
    section = cut(result.nodes, result.cells, (0, 1), focus := measures.focus(result), 110_000)
    title = _short(drawable(name), 24) + "".join(f", z = {number(depth, 2)}" for depth in focus[2:])
    image, outline = section.of_elements(result.modulus), section.outline(result.flagged)
    return Panel(title, section, image, scales.moduli("", image), unit(result.summary, "length"), outline)


def comparison(runs: Sequence[Digest]) -> Figure:
    """A row of the charts for each run, and a map for each run that kept one."""
    units = list(dict.fromkeys(run.unit for run in runs))
    names = [_short(drawable(run.label), 32) for run in runs]
    if len(units) > 1:
        names = [bracketed(name, drawable(run.unit)) for name, run in zip(names, runs, strict=True)]
    height = min(0.3 * len(runs) + 0.2, 30.0)
    panels, headroom = _maps(runs, units), height + 1.05
    columns = len(panels) if len(panels) <= 3 else 3 if len(panels) in (5, 6, 9) else 4
    figure = sheet(panels, columns, headroom) if panels else blank(headroom)

    candidates = [
        ("Error against the truth", "RMS (%)", [run.shares["Error"] for run in runs]),
        ("Typical 95 % interval", "± % of the modulus", [run.shares["Interval"] for run in runs]),
        ("Flagged", "% of the specimen", [run.shares["Flagged"] for run in runs]),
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
    own = {key: [run.panel.image for run in runs if run.panel and run.unit == key] for key in units}
    shared = {key: scales.moduli(bracketed("modulus", key), *images) for key, images in own.items()}
    return [replace(run.panel, scale=shared[run.unit]) for run in runs if run.panel]


def _short(text: str, length: int) -> str:
    """Labels of one sweep tend to differ at their ends."""
    return text if len(text) <= length else f"{text[:7]}…{text[8 - length :]}"
