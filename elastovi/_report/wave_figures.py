"""The figures of a vibration run."""

import numpy as np
from matplotlib.figure import Figure

from elastovi._report import scales
from elastovi._report.canvas import ESTIMATE, INK, charts, label, ticks
from elastovi._report.curves import LEGEND
from elastovi._report.maps import Maps
from elastovi._report.measures import confident, distinct_frequencies, inclusions
from elastovi._report.names import bracketed
from elastovi._report.wave_sentences import hertz
from elastovi._result.record import Record
from elastovi._result.waves import QUANTITIES

_MAPPED = ("storage_modulus", "loss_modulus", "damping_ratio", "wave_speed")
_INCLUSION_COLOURS = ("#d9822b", "#2c8558", "#8a4fb0")


def model_error(maps: Maps) -> Figure:
    """The local error of the balance of forces."""
    error = 100 * maps.result.discrepancy
    scale = scales.sizes("discrepancy (%)", error, least=5.0, most=100.0)
    return maps.everywhere([("Error of the wave model", error, scale)], flags=True)


def shear(maps: Maps, load: int) -> Figure:
    """The colour scales follow the confidence mask, outside which values may be wild."""
    result, fields = maps.result, []
    trusted = confident(result)
    for key in _MAPPED:
        name, values = key.replace("_", " "), result._maps[key][load]
        width = (result._maps[f"{key}_high"] - result._maps[f"{key}_low"])[load, trusted] / 2
        scale = scales.trusted(
            bracketed(name, QUANTITIES[key].unit), values, trusted, float(np.median(width))
        )
        fields.append((f"{name.capitalize()} at {hertz(result, load)}", values, scale))
    return maps.everywhere(fields, flags=True, outlined=1)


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
                means = [result.region_mean(mask, field=key, load=load) for load in loads.values()]
                value, low, high = np.transpose([(mean.value, mean.low, mean.high) for mean in means])
                axes.fill_between(list(loads), low, high, color=colour, alpha=0.22, linewidth=0)
                axes.plot(list(loads), value, "o-", color=colour, linewidth=1.4, markersize=3.5, label=name)
        low, high = axes.get_ylim()
        axes.set_ylim(min(low, 0), high + 0.08 * abs(high))
        ticks(axes.xaxis, 5)
        ticks(axes.yaxis, 5)
        label(axes, key.replace("_", " ").capitalize(), "frequency (Hz)", QUANTITIES[key].unit)
    grid[0].legend(labelcolor=INK, **LEGEND)
    return figure
