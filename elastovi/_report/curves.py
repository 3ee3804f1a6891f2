"""Curves with their bands: profiles, the law, dispersion, and the history of the iteration."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from elastovi._arrays import Floats
from elastovi._report.canvas import ESTIMATE, FAILURE, INK, MUTED, RULE, WIDTH, blank, charts, finish, place
from elastovi._report.maps import Maps
from elastovi._report.measures import confident, distinct_frequencies, inclusions, sought_failures
from elastovi._report.names import bracketed, capital, law_name
from elastovi._report.verdict import law_used
from elastovi._result.layout import AXES
from elastovi._result.profile import Line
from elastovi._result.record import Record
from elastovi._result.regions import region_mean
from elastovi._result.waves import QUANTITIES
from elastovi._result.wording import position, unit

_SAMPLES = 500
_FOOT = 0.22  # inches for a legend
LEGEND: dict[str, Any] = {"fontsize": 7.5, "framealpha": 0.8, "edgecolor": "none"}
_BAND: dict[str, Any] = {"alpha": 0.22, "linewidth": 0}
_INCLUSION_COLOURS = ("#d9822b", "#2c8558", "#8a4fb0")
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
        profile_band(axes, maps.result, line, "modulus", 0, maps.truth.get("modulus"))
        if axes.get_ylim()[1] > 100 * maps.result.modulus.max():  # an interval without an upper bound
            axes.set_ylim(0, 2 * maps.result.modulus.max())
        title = f"From {position(start, maps.result._size)} to {position(end, maps.result._size)}"
        finish(axes, title, bracketed("distance", maps.length), bracketed("modulus", maps.modulus_unit))
    _legend_below(figure)
    return figure


def field_profiles(maps: Maps, load: int) -> Figure:
    """Every component of stress and displacement along the diagonal."""
    nodes = maps.result.nodes
    line = Line.through(maps.result, nodes.min(axis=0), nodes.max(axis=0), _SAMPLES)
    fields = [
        *(("stress", i, name, maps.modulus_unit) for i, name in enumerate(maps.result._components[1])),
        *(("displacement", i, name, maps.length) for i, name in enumerate(AXES[: maps.dim])),
    ]
    figure, grid = charts(len(fields), 3, _FOOT)
    for axes, (field, i, name, label) in zip(grid, fields, strict=True):
        true = maps.truth[field][load, :, i] if field in maps.truth else None
        profile_band(axes, maps.result, line, f"{field}_{name}", load, true)
        title = maps.of_load(f"{field.capitalize()} {name}", load)
        finish(axes, title, bracketed("distance along the diagonal", maps.length), bracketed(field, label))
    _legend_below(figure)
    return figure


def _legend_below(figure: Figure) -> None:
    """One for all charts. A band can fill its chart, and leave no free place inside."""
    found = (zip(*axes.get_legend_handles_labels(), strict=True) for axes in figure.axes)
    entries = {name: handle for pairs in found for handle, name in pairs}
    figure.legend(entries.values(), entries.keys(), loc="lower center", ncols=len(entries), **LEGEND)


def profile_band(axes: Axes, result: Record, line: Line, field: str, load: int, true: Floats | None) -> None:
    """A field's estimate and band along the line, beside its true values."""
    profile, x = line.profile(result, field, load), line.distance
    axes.fill_between(x, profile.low, profile.high, color=ESTIMATE, label="95 % band", **_BAND)
    axes.plot(x, profile.value, color=ESTIMATE, linewidth=1.4, label="estimate")
    if true is not None:
        values = line.of_nodes(true) if field.startswith("displacement") else line.of_elements(true)
        axes.plot(x, values, color=INK, linewidth=1.0, linestyle=(0, (3, 2)), label="truth")
    for name, mask, colour in (("weak", result.weak, MUTED), ("flagged", result.flagged, FAILURE)):
        if (marked := line.within(mask)).any():
            style: Any = {"color": colour, "linewidth": 0, "transform": axes.get_xaxis_transform()}
            axes.fill_between(x, 0, 0.03, where=marked.tolist(), label=name, **style)
    low, high = axes.get_ylim()
    if high - low < (least := 1e-3 * max(abs(low), abs(high))):
        axes.set_ylim(low - least, high + least)
    axes.set_xlim(0, x[-1])


def stress_strain_figure(result: Record) -> Figure:
    """Uniaxial stress with its band: one curve, or one along the law's axis and one across it."""
    curve, figure = result._curve, blank(3.9)
    axes, strain = place(figure, (WIDTH - 5.6) / 2, 0.35, 5.6, 3.0), 100 * curve["strain"]
    axes.axhline(0, color=RULE, linewidth=0.8)
    axes.axvline(0, color=RULE, linewidth=0.8)
    names = ["along the axis", "across it"] if len(curve["stress"]) == 2 else ["estimate"]
    for i, (name, (colour, dashes)) in enumerate(zip(names, ((ESTIMATE, "-"), (INK, "--")), strict=False)):
        axes.plot(strain, curve["stress"][i], dashes, color=colour, linewidth=1.4, label=name)
        band = axes.fill_between(strain, curve["low"][i], curve["high"][i], color=colour, alpha=0.2, lw=0)
    band.set_label("95 % band")
    axes.margins(x=0)
    axes.legend(fontsize=8, frameon=False, loc="upper left")
    law = capital(law_name(law_used(result), result.summary.get("variant")).removeprefix("the "))
    stress = bracketed("nominal stress", unit(result.summary, "modulus"))
    finish(axes, f"{law} in uniaxial stress", "nominal strain (%)", stress, (6, 5))
    return figure


def detection_limit(result: Record) -> Figure:
    """Where there is no limit, the band of what may be missed fills the chart."""
    rows = [[row[key] for key in ("diameter", "stiff", "soft")] for row in result.summary["detection_limit"]]
    (diameters, *limits), (figure, (axes,)) = np.array(rows, dtype=float).T, charts(1, 1)
    reach = 1.3 * np.exp(np.nanmax(np.abs(np.log(limits)), initial=0.5))
    for limit, end in zip(limits, (reach, 1 / reach), strict=True):
        axes.fill_between(diameters, 1, np.nan_to_num(limit, nan=end), color=ESTIMATE, **_BAND)
        axes.plot(diameters, limit, "o-", color=ESTIMATE, linewidth=1.4, markersize=3.5)
    axes.set(yscale="log", ylim=(1 / reach, reach))
    finish(axes, "Detection limit", bracketed("diameter", unit(result.summary, "length")), "contrast")
    return figure


def dispersion(result: Record) -> Figure:
    """The means of the background and of the largest inclusions, at the measured frequencies."""
    indices = np.arange(len(result.cells))
    masks = [np.isin(indices, entry["elements"]) for entry in inclusions(result)]
    rest = confident(result) & ~np.any(masks, axis=0)
    regions = [("background" if masks else "specimen", rest, ESTIMATE)] + [
        (f"inclusion {n}", mask, colour)
        for n, (mask, colour) in enumerate(zip(masks, _INCLUSION_COLOURS, strict=False), 1)
    ]
    loads = distinct_frequencies(result)
    figure, grid = charts(3, 3)
    for axes, key in zip(grid, ("storage_modulus", "loss_modulus", "wave_speed"), strict=True):
        for name, mask, colour in regions:
            if mask.any():
                means = [region_mean(result, mask, key, load) for load in loads.values()]
                value, low, high = np.transpose([(mean.value, mean.low, mean.high) for mean in means])
                axes.fill_between(list(loads), low, high, color=colour, **_BAND)
                axes.plot(list(loads), value, "o-", color=colour, linewidth=1.4, markersize=3.5, label=name)
        low, high = axes.get_ylim()
        axes.set_ylim(min(low, 0), high + 0.08 * abs(high))
        finish(axes, key.replace("_", " ").capitalize(), "frequency (Hz)", QUANTITIES[key].unit)
    grid[0].legend(labelcolor=INK, **LEGEND)
    return figure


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
    count, parts = len(result.displacement), (", real", ", imaginary") if result._wave else ("",)
    loads = [f", load {n + 1}" * (count > 1) for n in range(count)]
    names = [axis + part + load for load in loads for part in parts for axis in result._components[0]]
    figure, grid = charts(len(shown), 2 if len(shown) in (1, 2, 4) else 3)
    for axes, (key, values) in zip(grid, shown.items(), strict=True):
        values = np.where(np.isfinite(values), values, np.nan)
        if key != "loss" and (values > 0).any():
            values = np.where(values > 0, values, np.nan)
            axes.set_yscale("log")
        colour = ESTIMATE if values.shape[1] == 1 else None
        axes.plot(np.arange(1, len(values) + 1), values, linewidth=1.4, color=colour)
        if key == "noise" and values.shape[1] == len(names) <= 6:
            measured = np.flatnonzero(np.isfinite(values).any(axis=0)).tolist()
            axes.legend([axes.lines[i] for i in measured], [names[i] for i in measured], **LEGEND)
        finish(axes, _HISTORIES[key], "iteration", counts=(5, 4), whole=True)
    return figure
