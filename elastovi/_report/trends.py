"""Charts of a sweep's estimates: against a swept number, and by group."""

from collections.abc import Mapping, Sequence
from math import ceil
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from elastovi._arrays import Floats
from elastovi._report.canvas import ESTIMATE, INK, RISE, charts, label, shortened, ticks
from elastovi._report.curves import LEGEND
from elastovi._report.digest import MEAN, Digest, collected, quantities
from elastovi._report.groups import group_names, in_words, specimen_keys, specimens
from elastovi._report.names import bracketed, capital

SHARES = {
    "error": ("Error against the truth", "RMS (%)"),
    "interval": ("Typical 95 % interval", "± % of the modulus"),
    "flagged": ("Flagged", "% of the specimen"),
}
_COLOURS = (ESTIMATE, "#d9822b", "#2c8558", "#8a4fb0", "#b03a5b", "#2a9fb0", "#7a6a20", INK)
_MOST_CHARTS, _LEGEND = 6, 0.45
Series = Mapping[str, Mapping[float, Floats]]  # by name and place, (estimates, 3) values and intervals


class Trends:
    """The runs against the swept number that has most values. Each other setting is a curve."""

    def __init__(self, runs: Sequence[Digest]) -> None:
        keys = [key for key in runs[0].swept if key not in ("seed", "group")]
        values = {key: {run.swept[key] for run in runs} for key in keys}
        numeric = [key for key in values if all(type(x) in (int, float, type(None)) for x in values[key])]
        self.key = max(numeric, key=lambda key: len(values[key] - {None}), default="")
        self.runs, self.values = runs, sorted(values.get(self.key, set()) - {None})
        self.curves = collected(runs, self._name)
        shares = [key for key in SHARES if np.isfinite([run.numbers[key] for run in runs]).any()]
        self.shown = [*quantities(runs)[: _MOST_CHARTS - len(shares)], *shares]
        self.columns = 2 if len(self.shown) in (1, 2, 4) else 3
        self.height = RISE * ceil(len(self.shown) / self.columns) + _LEGEND * (len(self.curves) > 1)
        self.drawable = len(self.values) > 1 and len(self.curves) <= len(_COLOURS)

    def _name(self, run: Digest) -> str:
        pooled = ["group", *specimen_keys(run)] if run.group else []
        return f"{run.group} {run.setting(self.key, 'seed', *pooled)}".strip()

    def draw(self, figure: Figure) -> None:
        """At the top of the figure. `null` stands apart, after the greatest number."""
        spread = np.log(self.values) if 0 < 20 * self.values[0] <= self.values[-1] else np.array(self.values)
        places = dict(zip([*self.values, None], [*spread, spread[-1] + np.ptp(spread) / 2], strict=True))
        grid, step = charts(len(self.shown), self.columns, figure=figure)[1], np.diff(spread).min()
        used = set(map(self._value, self.runs))
        named = {places[x]: "null" if x is None else f"{x:g}" for x in places if x in used}
        every = ceil(len(named) / 6)
        for axes, name in zip(grid, self.shown, strict=True):
            series = {}
            for curve, runs in self.curves.items():
                at = collected((run for run in runs if name in (*run.estimates, *SHARES)), self._value)
                series[curve] = {places[x]: np.array([_estimate(run, name) for run in at[x]]) for x in at}
            for colour, means in zip(_COLOURS, _dots(axes, series, step / 3), strict=False):
                joined = sorted((x, y.mean()) for x, y in means.items() if x < spread[-1] + step / 4)
                axes.plot(*np.reshape(joined, (-1, 2)).T, color=colour, linewidth=1.2)
            axes.set_xticks(list(named)[::-every], list(named.values())[::-every])
            if name in SHARES:
                axes.set_ylim(0, 1.15 * axes.dataLim.y1 or 1.0)
            _finish(axes, name, self.key, self.runs)
        _legend(figure, list(self.curves), self.height - _LEGEND)

    def _value(self, run: Digest) -> float | None:
        return run.swept[self.key]


def groups_figure(runs: Sequence[Digest], ratios: Sequence[Mapping[str, Any]]) -> Figure:
    """Each specimen's estimates and the groups' geometric means, for the first few settings."""
    names: dict[str, float] = {name: place for place, name in enumerate(group_names(runs))}
    found = {name: specimens(runs, name) for name in quantities(runs)[:_MOST_CHARTS]}
    settings = list(dict.fromkeys(key for one in found.values() for key in one))[: len(_COLOURS)]
    columns = 3 if len(found) in (3, 5, 6) and len(names) < 4 else min(len(found), 2)
    figure, grid = charts(len(found), columns, _LEGEND * (len(settings) > 1))
    for axes, (quantity, own) in zip(grid, found.items(), strict=True):
        series = {key: {names[name]: x for name, x in own.get(key, {}).items()} for key in settings}
        for colour, values in zip(_COLOURS, _dots(axes, series, 0.6), strict=False):
            means, reach = [np.exp(np.log(y).mean()) for y in values.values()], 0.3 / len(settings)
            axes.hlines(means, np.array([*values]) - reach, np.array([*values]) + reach, color=colour)
        labels = [shortened(name, max(36 // len(names), 10)) for name in names]
        axes.set_xticks(range(len(names)), labels, parse_math=False, rotation=30 * (len(names) > 4))
        axes.set_xlim(-0.6, len(names) - 0.4)
        said = [in_words(row) for row in ratios if row["quantity"] == quantity]
        _finish(axes, quantity, shortened(said[0], 50) if len(said) == 1 else "", runs)
    _legend(figure, settings, figure.get_figheight() - _LEGEND)
    return figure


def _estimate(run: Digest, name: str) -> Floats:
    return np.full(3, 100 * run.numbers[name]) if name in SHARES else run.estimates[name]


def _dots(axes: Axes, series: Series, width: float) -> list[dict[float, Floats]]:
    """Draw the estimates of each place side by side within `width`. Gives each series' values by centre."""
    centred, share = [], width / len(series)
    for index, (colour, places) in enumerate(zip(_COLOURS, series.values(), strict=False)):
        own = {x + share * (index + 0.5) - width / 2: estimates for x, estimates in places.items()}
        for x, estimates in own.items():
            across = x + 0.8 * share * ((np.arange(len(estimates)) + 0.5) / len(estimates) - 0.5)
            axes.vlines(across, estimates[:, 1], estimates[:, 2], color=colour, linewidth=1, alpha=0.6)
            axes.plot(across, estimates[:, 0], "o", color=colour, markersize=3.5, clip_on=False)
        centred.append({x: estimates[:, 0] for x, estimates in own.items()})
    return centred


def _finish(axes: Axes, name: str, across: str, runs: Sequence[Digest]) -> None:
    low, high = axes.dataLim.intervaly
    if name not in SHARES and 0 < 10 * low < high:
        axes.set_yscale("log")
    unit = next((run.unit for run in runs if MEAN in run.estimates), "")
    quantity = bracketed("modulus", unit) if name == MEAN else "contrast"
    title, quantity = SHARES.get(name, (shortened(capital(name), 36), quantity))
    ticks(axes.yaxis, 5)
    label(axes, title, across, quantity)


def _legend(figure: Figure, names: Sequence[str], top: float) -> None:
    if len(names) > 1:
        keys = [Line2D([], [], color=colour, marker="o", markersize=3.5) for colour in _COLOURS[: len(names)]]
        texts = [shortened(name, 34).replace("$", r"\$") for name in names]
        corner = (0.5, 1 - (top - 0.05) / figure.get_figheight())
        figure.legend(keys, texts, loc="upper center", bbox_to_anchor=corner, ncols=4, **LEGEND)
