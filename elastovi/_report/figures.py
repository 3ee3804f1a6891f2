"""Which figures a result has, and their names."""

from collections.abc import Iterator

from matplotlib.figure import Figure

from elastovi._report.curves import field_profiles, history_figure, modulus_profiles
from elastovi._report.fit import fit_figure
from elastovi._report.maps import Maps
from elastovi._report.measures import Truth, comparable_truth, half_width, sought_failures
from elastovi._report.ramp import ramp_figure
from elastovi._report.stress_strain import stress_strain_figure
from elastovi._report.wave_figures import wave_figures
from elastovi._result.layout import map_names
from elastovi._result.record import Record


def figures(result: Record, truth: Truth | None = None) -> dict[str, Figure]:
    """All figures by name. With several loads, those of one load end in `_load1`, `_load2` and so on."""
    return dict(each_figure(result, truth))


def each_figure(result: Record, truth: Truth | None = None) -> Iterator[tuple[str, Figure]]:
    """The same one at a time, so that many loads need no more memory than one."""
    maps = Maps(result, comparable_truth(result, truth))
    yield from wave_figures(maps) if result._wave else _static_figures(maps)
    if history := history_figure(result):
        yield "convergence", history


def _static_figures(maps: Maps) -> Iterator[tuple[str, Figure]]:
    result = maps.result
    yield "modulus", maps.modulus()
    if half_width(result).any():
        yield "uncertainty", maps.uncertainty()
    for key in map_names(result._maps):
        yield f"map_{key}", maps.yielding() if key == "plastic_strain" else maps.constant(key)
    if result._frames and result.summary.get("frames"):
        yield "frames", ramp_figure(result)
    if result._curve:
        yield "stress_strain", stress_strain_figure(result)
    if sought_failures(result):
        yield "model_error", maps.model_error()
        if result.flagged.any():
            yield "stress_error", maps.stress_error()
    yield "modulus_profiles", modulus_profiles(maps)
    loads = len(result.displacement)
    for load in range(loads):
        suffix = f"_load{load + 1}" if loads > 1 else ""
        if fit := fit_figure(maps, load):
            yield f"fit{suffix}", fit
        for field in ("displacement", "stress"):
            yield f"{field}{suffix}", maps.components(field, load)
        yield f"profiles{suffix}", field_profiles(maps, load)
