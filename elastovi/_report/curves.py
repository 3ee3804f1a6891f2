"""Profiles with their bands, and the history of the iteration."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from elastovi._arrays import Floats
from elastovi._report.canvas import ESTIMATE, FAILURE, INK, MUTED, charts, label, ticks
from elastovi._report.maps import Maps
from elastovi._report.measures import motion_axes, sought_failures
from elastovi._report.names import bracketed
from elastovi._result.layout import AXES, STRESS_COMPONENTS
from elastovi._result.profile import Line
from elastovi._result.record import Record
from elastovi._result.wording import position

_SAMPLES = 500
_FOOT = 0.22  # inches for a legend
LEGEND: dict[str, Any] = {"fontsize": 7.5, "framealpha": 0.8, "edgecolor": "none"}
_HISTORIES = {
    "change": "Change in a step",
    "loss": "Loss",
    "precision": "λ of a few elements",
    "background_precision": "Background λ",
    "prior_scale": "Scale of the prior's jumps",
    "noise": "Noise",
}


def modulus_profiles(maps: Maps) -> Figure:
    """Along the diagonal, and along the longest side through the most notable point."""
    lower, upper = maps.result.nodes.min(axis=0), maps.result.nodes.max(axis=0)
    along = np.arange(maps.dim) == np.argmax(upper - lower)
    lines = [(lower, upper), (np.where(along, lower, maps.focus), np.where(along, upper, maps.focus))]
    figure, grid = charts(2, 2, _FOOT)
    for axes, (start, end) in zip(grid, lines, strict=True):
        line = Line.through(maps.result, start, end, _SAMPLES)
        size = float(np.max(upper - lower))
        _band(axes, maps, line, "modulus", 0, maps.truth.get("modulus"))
        title = f"From {position(start, size)} to {position(end, size)}"
        label(axes, title, bracketed("distance", maps.length), bracketed("modulus", maps.modulus_unit))
    _legend_below(figure)
    return figure


def field_profiles(maps: Maps, load: int) -> Figure:
    """Every component of stress and displacement along the diagonal."""
    nodes = maps.result.nodes
    line = Line.through(maps.result, nodes.min(axis=0), nodes.max(axis=0), _SAMPLES)
    fields = [
        *(("stress", i, name, maps.modulus_unit) for i, name in enumerate(STRESS_COMPONENTS[maps.dim])),
        *(("displacement", i, name, maps.length) for i, name in enumerate(AXES[: maps.dim])),
    ]
    figure, grid = charts(len(fields), 3, _FOOT)
    for axes, (field, i, name, unit) in zip(grid, fields, strict=True):
        true = maps.truth[field][load, :, i] if field in maps.truth else None
        _band(axes, maps, line, f"{field}_{name}", load, true)
        title = maps.of_load(f"{field.capitalize()} {name}", load)
        label(axes, title, bracketed("distance along the diagonal", maps.length), bracketed(field, unit))
    _legend_below(figure)
    return figure


def _legend_below(figure: Figure) -> None:
    """One for all charts. A band can fill its chart, and leave no free place inside."""
    found = (zip(*axes.get_legend_handles_labels(), strict=True) for axes in figure.axes)
    entries = {name: handle for pairs in found for handle, name in pairs}
    figure.legend(entries.values(), entries.keys(), loc="lower center", ncols=len(entries), **LEGEND)


def _band(axes: Axes, maps: Maps, line: Line, field: str, load: int, true: Floats | None) -> None:
    profile, x = line.profile(maps.result, field, load), line.distance
    axes.fill_between(
        x, profile.low, profile.high, color=ESTIMATE, alpha=0.22, linewidth=0, label="95 % band"
    )
    axes.plot(x, profile.value, color=ESTIMATE, linewidth=1.4, label="estimate")
    if true is not None:
        values = line.sample(true, on_nodes=field.startswith("displacement"))
        axes.plot(x, values, color=INK, linewidth=1.0, linestyle=(0, (3, 2)), label="truth")
    for name, mask, colour in (("weak", maps.result.weak, MUTED), ("flagged", maps.result.flagged, FAILURE)):
        if (marked := line.inside & mask[line.cells]).any():
            strip = axes.get_xaxis_transform()
            axes.fill_between(
                x, 0, 0.03, where=marked.tolist(), color=colour, linewidth=0, transform=strip, label=name
            )
    low, high = axes.get_ylim()
    if high - low < (least := 1e-3 * max(abs(low), abs(high))):
        axes.set_ylim(low - least, high + least)
    axes.set_xlim(0, x[-1])
    ticks(axes.xaxis, 5)
    ticks(axes.yaxis, 5)


def history_figure(result: Record) -> Figure | None:
    """One chart for each recorded quantity; `None` if the run was a single step."""
    recorded = {key: np.asarray(result._history.get(key, ()), dtype=float) for key in _HISTORIES}
    shown = {
        key: values.reshape(len(values), -1)
        for key, values in recorded.items()
        if len(values) > 1 and np.isfinite(values).any() and (key != "precision" or sought_failures(result))
    }
    if not shown:
        return None
    loads, parts = len(result.displacement), (", real", ", imaginary") if result._wave else ("",)
    names = [
        axis + part + (f", load {n + 1}" if loads > 1 else "")
        for n in range(loads)
        for part in parts
        for axis in motion_axes(result)
    ]
    figure, grid = charts(len(shown), 2 if len(shown) in (1, 2, 4) else 3)
    for axes, (key, values) in zip(grid, shown.items(), strict=True):
        values = np.where(np.isfinite(values), values, np.nan)
        if key != "loss" and (values > 0).any():
            values = np.where(values > 0, values, np.nan)
            axes.set_yscale("log")
        axes.plot(
            np.arange(1, len(values) + 1),
            values,
            linewidth=1.4,
            color=ESTIMATE if values.shape[1] == 1 else None,
        )
        if key == "noise" and values.shape[1] == len(names) <= 6:
            measured = np.flatnonzero(np.isfinite(values).any(axis=0)).tolist()
            axes.legend([axes.lines[i] for i in measured], [names[i] for i in measured], **LEGEND)
        ticks(axes.xaxis, 5, integer=True)
        ticks(axes.yaxis)
        label(axes, _HISTORIES[key], "iteration")
    return figure
