"""Figures that compare families of guides."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from elastovi._arrays import Floats
from elastovi._report.canvas import ESTIMATE, FAILURE, INK, WIDTH, blank, charts, finish, label, place, ticks

_COLOURS = {
    "diagonal": FAILURE,
    "low_rank": "#d99a1e",
    "banded_covariance": "#2e9c6a",
    "banded": ESTIMATE,
    "full": INK,
}
_STRESS, _DISPLACEMENT = slice(0, 24), slice(24, 42)
_BLOCKS = {
    "displacement": (_DISPLACEMENT, _DISPLACEMENT),
    "stress": (_STRESS, _STRESS),
    "displacement by stress": (_DISPLACEMENT, _STRESS),
}


def elbo_curves(curves: Mapping[str, Floats], optima: Mapping[str, float]) -> Figure:
    """The ELBO of each guide by step, and its distance from the highest optimum."""
    figure, (near, gap) = charts(2, 2)
    top = max(optima.values())
    for guide, curve in curves.items():
        steps, colour = np.arange(1, len(curve) + 1), _COLOURS[guide]
        near.plot(steps, curve, color=colour, linewidth=0.8)
        near.axhline(optima[guide], color=colour, linewidth=0.8, linestyle=(0, (3, 2)))
        window = min(20, len(curve))
        smooth = np.convolve(top - curve, np.ones(window) / window, mode="valid")
        gap.semilogy(steps[window - 1 :], np.maximum(smooth, 1e-3), color=colour, linewidth=1.3, label=guide)
    if min(curve[-1] for curve in curves.values()) > top - 35:
        near.set_ylim(top - 35, top + 3)
    near.legend(*gap.get_legend_handles_labels(), fontsize=7.5, edgecolor="none", loc="lower right", ncols=2)
    for axes, title in ((near, "ELBO"), (gap, "Shortfall from the exact posterior, mean of 20 steps")):
        finish(axes, title, "Adam step", whole=True)
    return figure


def covariance_blocks(covariances: Mapping[str, Floats]) -> Figure:
    """One column for each guide's (42, 42), and one row for each pair of fields."""
    pitch = (WIDTH - 1.2) / len(covariances)
    side, top = pitch - 0.14, 0.35
    figure = blank(0.35 + 2.75 * side + 3 * 0.16)
    for row, (name, block) in enumerate(_BLOCKS.items()):
        limit = max(np.abs(covariance[block]).max() for covariance in covariances.values())
        height = side * (0.75 if row == 2 else 1)
        for column, (guide, covariance) in enumerate(covariances.items()):
            axes = place(figure, 0.35 + column * pitch, top, side, height)
            image = axes.imshow(covariance[block], cmap="RdBu_r", vmin=-limit, vmax=limit, aspect="auto")
            axes.set(xticks=[], yticks=[])
            axes.spines[:].set_visible(False)
            label(axes, guide if row == 0 else "", y=name if column == 0 else "")
        bar = place(figure, WIDTH - 0.85, top, 0.1, height)
        figure.colorbar(image, cax=bar).outline.set_visible(False)  # type: ignore[operator]
        ticks(bar.yaxis)
        top += height + 0.16
    return figure


def parameter_growth(counts: Mapping[str, Sequence[int]]) -> Figure:
    """Each family's count against `latents`."""
    figure, (axes,) = charts(1, 1)
    for guide in ("full", "banded", "low_rank", "diagonal"):
        axes.loglog(counts["latents"], counts[guide], "o-", color=_COLOURS[guide], markersize=3, label=guide)
    axes.legend(fontsize=7.5, framealpha=0.8, edgecolor="none")
    finish(axes, "Parameters of the covariance", "latents", counts=(5, 4))
    return figure
