"""Which figures a result has, and their names."""

from collections.abc import Callable
from functools import partial

from matplotlib.figure import Figure

from elastovi._report import curves
from elastovi._report.fit import fit_figure
from elastovi._report.maps import Maps
from elastovi._report.measures import Truth, comparable_truth, half_width, shown_loads, sought_failures
from elastovi._report.ramp import ramp_figure
from elastovi._result.layout import map_names
from elastovi._result.record import Record

Drawing = Callable[[], Figure | None]  # `None` if there turns out to be nothing to show
Drawings = dict[str, Drawing]

_MOST_WAVES = 3


def figures(result: Record, truth: Truth | None = None) -> dict[str, Figure]:
    """All figures by name. With several loads, those of one load end in `_load1`, `_load2` and so on."""
    return {name: figure for name, draw in drawings(result, truth).items() if (figure := draw())}


def drawings(result: Record, truth: Truth | None = None) -> Drawings:
    """The same, each yet to be drawn. Of many waves, only a few are."""
    maps, found = Maps(result, comparable_truth(result, truth)), {}
    loads, waves = list(range(len(result.displacement))), shown_loads(result) if result._wave else []

    def add(kind: str, draw: Drawing, wanted: object = True, load: int | None = None) -> None:
        if wanted:
            found[kind if load is None or len(loads) == 1 else f"{kind}_load{load + 1}"] = draw

    add("modulus", maps.modulus)
    add("picture", maps.over_picture, result._picture)
    add("uncertainty", maps.uncertainty, half_width(result).any())
    add("detection_limit", partial(curves.detection_limit, result), result.summary.get("detection_limit"))
    for load in waves:
        add("shear", partial(maps.shear, load), load=load)
    add("dispersion", partial(curves.dispersion, result), len(waves) > 1)
    for key in [] if waves else map_names(result._maps):
        add(f"map_{key}", maps.yielding if key == "plastic_strain" else partial(maps.constant, key))
    add("frames", partial(ramp_figure, result), result._frames and result.summary.get("frames"))
    add("stress_strain", partial(curves.stress_strain_figure, result), result._curve)
    add("model_error", maps.model_error, sought_failures(result))
    add("stress_error", maps.stress_error, sought_failures(result) and result.flagged.any() and not waves)
    add("modulus_profiles", partial(curves.modulus_profiles, maps))
    for load in sorted(list(dict.fromkeys(waves + loads))[:_MOST_WAVES]) if waves else loads:
        add("fit", partial(fit_figure, maps, load), load=load)
        for field in ("displacement", "stress"):
            add(field, partial(maps.components, field, load), not waves, load)
        add("profiles", partial(curves.field_profiles, maps, load), not waves, load)
    add("convergence", partial(curves.history_figure, result))
    return found
