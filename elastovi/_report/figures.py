"""Which figures a result has, and their names."""

from collections.abc import Callable, Iterator
from functools import partial

from matplotlib.figure import Figure

from elastovi._report import wave_figures
from elastovi._report.curves import field_profiles, history_figure, modulus_profiles
from elastovi._report.fit import fit_figure
from elastovi._report.maps import Maps
from elastovi._report.measures import Truth, comparable_truth, half_width, sought_failures
from elastovi._report.ramp import ramp_figure
from elastovi._report.stress_strain import stress_strain_figure
from elastovi._report.wave_sentences import shown_loads
from elastovi._result.layout import map_names
from elastovi._result.record import Record

Drawing = Callable[[], Figure | None]  # `None` if there turns out to be nothing to show
Drawings = dict[str, Drawing]

_MOST_WAVES = 3


def figures(result: Record, truth: Truth | None = None) -> dict[str, Figure]:
    """All figures by name. With several loads, those of one load end in `_load1`, `_load2` and so on."""
    return dict(each_figure(result, truth))


def each_figure(result: Record, truth: Truth | None = None) -> Iterator[tuple[str, Figure]]:
    """The same one at a time."""
    return ((name, figure) for name, draw in drawings(result, truth).items() if (figure := draw()))


def drawings(result: Record, truth: Truth | None = None) -> Drawings:
    """The same, each yet to be drawn."""
    maps = Maps(result, comparable_truth(result, truth))
    found: Drawings = {"modulus": maps.modulus}
    if half_width(result).any():
        found["uncertainty"] = maps.uncertainty
    found.update(_of_waves(maps) if result._wave else _of_static_loads(maps))
    return found | {"convergence": partial(history_figure, result)}


def _of_static_loads(maps: Maps) -> Iterator[tuple[str, Drawing]]:
    result = maps.result
    for key in map_names(result._maps):
        yield f"map_{key}", maps.yielding if key == "plastic_strain" else partial(maps.constant, key)
    if result._frames and result.summary.get("frames"):
        yield "frames", partial(ramp_figure, result)
    if result._curve:
        yield "stress_strain", partial(stress_strain_figure, result)
    if sought_failures(result):
        yield "model_error", maps.model_error
        if result.flagged.any():
            yield "stress_error", maps.stress_error
    yield "modulus_profiles", partial(modulus_profiles, maps)
    for load in range(len(result.displacement)):
        yield _named(result, "fit", load), partial(fit_figure, maps, load)
        for field in ("displacement", "stress"):
            yield _named(result, field, load), partial(maps.components, field, load)
        yield _named(result, "profiles", load), partial(field_profiles, maps, load)


def _of_waves(maps: Maps) -> Iterator[tuple[str, Drawing]]:
    """Of many loads, only a few are drawn."""
    result, loads = maps.result, shown_loads(maps.result)
    for load in loads:
        yield _named(result, "shear", load), partial(wave_figures.shear, maps, load)
    if len(loads) > 1:
        yield "dispersion", partial(wave_figures.dispersion, result)
    if sought_failures(result):
        yield "model_error", partial(wave_figures.model_error, maps)
    yield "modulus_profiles", partial(modulus_profiles, maps)
    others = [load for load in range(len(result.displacement)) if load not in loads]
    for load in sorted([*loads, *others][:_MOST_WAVES]):
        yield _named(result, "fit", load), partial(fit_figure, maps, load)


def _named(result: Record, kind: str, load: int) -> str:
    return f"{kind}_load{load + 1}" if len(result.displacement) > 1 else kind
