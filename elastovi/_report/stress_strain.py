"""The stress-strain curve of the law that was fitted."""

from matplotlib.figure import Figure

from elastovi._report.canvas import ESTIMATE, INK, RULE, WIDTH, blank, label, place, ticks
from elastovi._report.failures import law_used
from elastovi._report.names import bracketed, capital, law_name
from elastovi._result.record import Record
from elastovi._result.wording import unit

_WIDTH, _HEIGHT = 5.6, 3.0
_STYLES = ((ESTIMATE, "-"), (INK, "--"))


def stress_strain_figure(result: Record) -> Figure:
    """Uniaxial stress with its band: one curve, or one along the law's axis and one across it."""
    curve, figure = result._curve, blank(_HEIGHT + 0.9)
    axes, strain = place(figure, (WIDTH - _WIDTH) / 2, 0.35, _WIDTH, _HEIGHT), 100 * curve["strain"]
    axes.axhline(0, color=RULE, linewidth=0.8)
    axes.axvline(0, color=RULE, linewidth=0.8)
    names = ["along the axis", "across it"] if len(curve["stress"]) == 2 else ["estimate"]
    for i, (name, (colour, dashes)) in enumerate(zip(names, _STYLES, strict=False)):
        axes.plot(strain, curve["stress"][i], dashes, color=colour, linewidth=1.4, label=name)
        band = axes.fill_between(
            strain, curve["low"][i], curve["high"][i], color=colour, alpha=0.2, linewidth=0
        )
    band.set_label("95 % band")
    axes.margins(x=0)
    axes.legend(fontsize=8, frameon=False, loc="upper left")
    ticks(axes.xaxis, 6)
    ticks(axes.yaxis, 5)
    law = capital(law_name(law_used(result), result.summary.get("variant")).removeprefix("the "))
    stress = bracketed("nominal stress", unit(result.summary, "modulus"))
    label(axes, f"{law} in uniaxial stress", "nominal strain (%)", stress)
    return figure
