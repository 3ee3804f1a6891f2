"""A picture of points, mesh and boundaries, before anything is solved."""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from mpl_toolkits.mplot3d.art3d import Poly3DCollection
from skfem import Mesh

from elastovi._arrays import Floats
from elastovi._case.inspection import Inspection, Panel
from elastovi._report.canvas import drawable
from elastovi._report.names import bracketed

_COLOURS = ("#cc79a7", "#0072b2", "#009e73", "#e69f00", "#d55e00", "#56b4e9", "#882255", "#999933", "#332288")
_UNKNOWN = "#b4b4b4"
_MOST_POINTS = {2: 60000, 3: 6000}
_MOST_PANELS = 12
# Elevation and azimuth of two views that show all six sides between them.
_VIEWS = ((25, 30), (-25, 210))


def preview(inspection: Inspection, title: str) -> Figure:
    """The panels of an inspection, under one legend of boundary colours."""
    mesh, panels, names = inspection.mesh, inspection.panels, inspection.legend
    if len(panels) > _MOST_PANELS:
        title, panels = f"{title} (the first loads only)", panels[:_MOST_PANELS]
    positions = mesh.p.T if mesh is not None else panels[0].points
    assert positions is not None
    colours = np.array([*np.resize(_COLOURS, len(names) - 1), _UNKNOWN])
    figure = Figure(layout="constrained", dpi=130)
    layout = _plane if positions.shape[1] == 2 else _volume
    span = np.ptp(picture["extent"].reshape(2, 2).T if (picture := inspection.picture) else positions, 0)
    layout(figure, mesh, panels, colours, span, _plain(inspection.unit or ""))
    figure.suptitle(_plain(title))
    for axes in figure.axes if picture else ():
        axes.imshow(picture["grey"], "gray", origin="lower", extent=tuple(picture["extent"]), alpha=0.55)

    used = sorted({label for panel in panels if panel.labels is not None for label in panel.labels.tolist()})
    handles = [Line2D([], [], color=colours[label], lw=4, label=_plain(names[label])) for label in used]
    if any(panel.dropped is not None and len(panel.dropped) for panel in panels):
        handles.append(Line2D([], [], color="red", marker="x", ls="", label="dropped point"))
    if handles:
        figure.legend(handles=handles, loc="outside lower center", ncols=min(len(handles), 6), frameon=False)
    return figure


def _plane(
    figure: Figure, mesh: Mesh | None, panels: list[Panel], colours: Any, span: Floats, unit: str
) -> None:
    aspect = float(np.clip(span[1] / max(span[0], 1e-300), 0.08, 3.0))
    columns = 1 if aspect < 0.45 else min(len(panels), 2)
    rows = -(-len(panels) // columns)
    width = min(9.0 / columns, 6.0 / aspect)
    figure.set_size_inches(max(columns * (width + 2.4), 7), rows * (width * aspect + 0.9) + 0.9)
    for index, panel in enumerate(panels):
        axes = figure.add_subplot(rows, columns, index + 1, aspect="equal")
        axes.set_title(_plain(panel.title), fontsize="medium")
        _label(axes, "xy", unit)
        _scatter(figure, axes, panel, unit, area=width**2 * aspect * 72**2)
        if mesh is not None:
            weight = float(np.clip(15 / np.sqrt(mesh.nelements), 0.05, 0.5))
            axes.triplot(*mesh.p, mesh.t.T, color="black", alpha=0.7, lw=weight, zorder=2)
            for colour, thickness in (("white", 5.5), (colours[panel.labels], 3.5)):
                outline = LineCollection(
                    list(_outline(mesh)), colors=colour, lw=thickness, capstyle="round", zorder=3
                )
                axes.add_collection(outline)


def _volume(
    figure: Figure, mesh: Mesh | None, panels: list[Panel], colours: Any, span: Floats, unit: str
) -> None:
    with_points = panels[0].points is not None
    views = [_VIEWS[0]] * with_points + list(_VIEWS) * (mesh is not None)
    # One row a panel; where a panel is a single view, one row in all.
    rows, columns = (len(panels), len(views)) if len(views) > 1 else (1, len(panels))
    figure.set_size_inches(4.4 * columns, 3.8 * rows + 0.9)
    for row, panel in enumerate(panels):
        for column, (elevation, azimuth) in enumerate(views):
            axes: Any = figure.add_subplot(rows, columns, row * len(views) + column + 1, projection="3d")
            axes.view_init(elevation, azimuth, vertical_axis="y")
            _label(axes, "xyz", unit)
            if with_points and column == 0:
                _scatter(figure, axes, panel, unit, area=2e4)
                axes.set_title(_plain(panel.title), fontsize="medium")
            elif mesh is not None:
                skin = Poly3DCollection(
                    _outline(mesh), facecolors=colours[panel.labels], edgecolors="#0005", lw=0.2
                )
                axes.add_collection3d(skin)
                axes.auto_scale_xyz(*mesh.p)
                seen = "right, top, front" if elevation > 0 else "left, bottom, back"
                axes.set_title(f"{_plain(panel.title)}: {seen}", fontsize="medium")
            axes.set_box_aspect(np.maximum(span, 0.02 * span.max()), zoom=0.85)
            axes.locator_params(nbins=3)


def _scatter(figure: Figure, axes: Any, panel: Panel, unit: str, area: float) -> None:
    """The points in colour, sized to share `area` square typographic points."""
    if panel.points is None or panel.values is None:
        return
    dim = panel.points.shape[1]
    shown = np.sort(np.random.default_rng(0).permutation(len(panel.points))[: _MOST_POINTS[dim]])
    points, values = panel.points[shown], panel.values[shown]
    measured = np.isfinite(values)
    style = {"s": np.clip(0.45 * area / len(points), 0.5, 25), "linewidths": 0, "alpha": 0.7}
    axes.scatter(*points[~measured].T, color="#d0d0d0", **style)
    if measured.any():
        low, high = np.percentile(values[measured].real, [1, 99])
        # A wave's amplitude has no known unit, and its sign matters.
        label = "real part" if np.iscomplexobj(values) else bracketed("displacement", unit)
        colours = "coolwarm" if np.iscomplexobj(values) else "viridis"
        dots = axes.scatter(
            *points[measured].T, c=values[measured].real, vmin=low, vmax=high, cmap=colours, **style
        )
        # An inset keeps the bar as high as an axes of fixed aspect.
        place = {"cax": axes.inset_axes((1.02, 0, 0.025, 1))} if dim == 2 else {"ax": axes, "shrink": 0.6}
        figure.colorbar(dots, label=label, **place)
    if panel.dropped is not None and len(panel.dropped):
        stride = -(-len(panel.dropped) // _MOST_POINTS[dim])
        axes.scatter(*panel.dropped[::stride].T, color="red", marker="x", s=8, linewidths=0.6)


def _outline(mesh: Mesh) -> Floats:
    """(boundary facets, corners, dim)."""
    return mesh.p.T[mesh.facets[:, mesh.boundary_facets()].T]


def _label(axes: Any, names: str, unit: str) -> None:
    axes.set(**{f"{name}label": bracketed(name, unit) for name in names})


def _plain(text: str) -> str:
    """A user's text, which matplotlib must not read as a formula."""
    return drawable(text).replace("$", r"\$")
