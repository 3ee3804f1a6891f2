"""Force against strain over the frames of a test."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from elastovi._report.canvas import ESTIMATE, FAILURE, INK, MUTED, blank, finish, place
from elastovi._report.names import bracketed
from elastovi._result.record import Record
from elastovi._result.wording import force_unit, number

_WIDTH, _HEIGHT, _PITCH = 4.0, 2.8, 3.7


def ramp_figure(result: Record) -> Figure:
    """A row for each test: all its frames, and beside them the linear range if that is a small part."""
    tests, unit = result.summary["frames"], force_unit(result.summary)
    figure = blank(_PITCH * len(tests))
    for row, test in enumerate(tests):
        own = result._frames["entry"] == test["entry"]
        frames = {name: column[own] for name, column in result._frames.items()}
        title = f"The {test['count']} frames of loads.{test['entry']}"
        first, top = test["levels"][0], 0.35 + _PITCH * row
        near = np.abs(frames["strain"]) <= 2.5 * abs(first["strain"])
        if test["linear_limit"] is None or np.nanmax(np.abs(frames["strain"])) < 5 * abs(first["strain"]):
            _draw(place(figure, 2.2, top, 5.6, _HEIGHT), test, frames, title, unit, legend=True)
            continue
        _draw(place(figure, 0.85, top, _WIDTH, _HEIGHT), test, frames, title, unit, legend=True)
        start = {name: column[near] for name, column in frames.items()}
        closer = test | {"levels": [first]}
        _draw(place(figure, 5.8, top, _WIDTH, _HEIGHT), closer, start, "The linear range", unit, legend=False)
    return figure


def _draw(
    axes: Axes, test: dict[str, Any], frames: dict[str, Any], title: str, unit: str, legend: bool
) -> None:
    levels, limit = test["levels"], test["linear_limit"]
    forced, strain = levels[0]["force"] is not None, 100 * frames["strain"]
    x, y = (strain, frames["force"]) if forced else (np.arange(1, len(strain) + 1), strain)
    used, unloading = frames["load"] >= 0, frames["unloading"]
    kinds = (
        (used & ~unloading, "o", ESTIMATE, ESTIMATE, "frame in a level"),
        (used & unloading, "v", ESTIMATE, ESTIMATE, "unloading, in a level"),
        (~used & ~unloading, "o", MUTED, "white", "other frame"),
        (~used & unloading, "v", MUTED, "white", "unloading, left out"),
    )
    for chosen, marker, edge, face, name in kinds:
        if chosen.any():
            size = 4 if len(x) < 100 else 2
            axes.plot(x[chosen], y[chosen], marker, ms=size, mec=edge, mfc=face, mew=0.7, label=name)
    if forced:
        tip = np.array([100 * levels[0]["strain"], levels[0]["force"]])
        reach = np.nanmax(np.abs(y)) / abs(tip[1])
        axes.plot(*np.outer(tip, [0, reach]), color=INK, linewidth=0.8, label="linear response", zorder=1)
        for level in levels:
            at = (100 * level["strain"], level["force"])
            axes.plot(*at, "D", ms=8, mec=INK, mfc="none", label="level" if level is levels[0] else None)
            side = "left" if tip[0] > 0 else "right"
            offset = (7 * np.sign(tip[0]), -10 * np.sign(tip[1]))
            name = f"load {level['load'] + 1}"
            axes.annotate(
                name, at, offset, textcoords="offset points", fontsize=8, color=INK, ha=side, va="center"
            )
    if limit is not None:
        name = f"linear up to {number(limit)} {unit}".strip()
        axes.axhline(limit, color=FAILURE, linewidth=0.9, linestyle="--", label=name, zorder=1)
    if legend:
        axes.legend(fontsize=8, framealpha=0.9, edgecolor="none", loc="best")
    axes.margins(0.14 if forced else 0.08, 0.08)  # The last level's name stands beyond it.
    names = ("mean strain (%)", bracketed("force", unit)) if forced else ("frame", "mean strain (%)")
    finish(axes, title, *names, (6, 5), whole=not forced)
