"""The measured displacements beside the fitted ones."""

import numpy as np
from matplotlib.figure import Figure
from scipy.spatial import KDTree

from elastovi._arrays import Floats, Indices
from elastovi._report import scales
from elastovi._report.maps import Maps
from elastovi._report.measures import motion_unit
from elastovi._report.names import bracketed
from elastovi._report.section import Section
from elastovi._report.sheet import sheet
from elastovi._result.layout import parts

_PARTS = {"": "", "_re": ", real", "_im": ", imaginary"}


def fit_figure(maps: Maps, load: int) -> Figure | None:
    """A row for each measured component: measured, fitted, and their difference.

    A wave shows its real part, and if it has one component its imaginary part too.
    """
    data, section = maps.result._data, maps.sections[0]
    if "load" not in data or not np.isfinite(data["values"][data["load"] == load]).any():
        return None
    points, values, fitted = (data[key][data["load"] == load] for key in ("points", "values", "fitted"))
    nearest = _nearest(section, points)
    axes, unit = np.flatnonzero(np.isfinite(values).any(axis=0)), motion_unit(maps.result)
    values = np.where(np.isfinite(values), values, np.nan * fitted)  # Both parts of a missing reading.
    rows = [
        (maps.result._components[0][axis], _PARTS[part], measured, parts(fitted[:, axis])[part])
        for axis in axes
        for part, measured in parts(values[:, axis]).items()
        if part != "_im" or len(axes) == 1
    ]
    # A component may vary far more through a volume than across its slice.
    drawn = np.isin(np.arange(len(points)), nearest) if maps.dim == 3 else True
    panels = []
    for name, part, measured, model in rows:
        quantity = bracketed(maps.of_load(f"displacement {name}", load), unit)
        both = scales.signed(quantity, model[np.isfinite(measured) & drawn])
        misfit = scales.about_zero(bracketed("measured minus fitted", unit), measured - model, tail=0.02)
        for kind, field in {"measured": measured, "fitted": model, "residual": measured - model}.items():
            scale = misfit if kind == "residual" else both
            image = np.where(nearest >= 0, field[nearest], np.nan)
            panels.append(maps.panel(f"{name}{part}: {kind}", section, image, scale))
    return sheet(panels, 3)


def _nearest(section: Section, points: Floats) -> Indices:
    """(rows, columns) the measured point that each pixel shows, or -1 in gaps and off the specimen."""
    tree = KDTree(points)
    neighbours = min(2 * points.shape[1] + 2, len(points))
    reach = np.median(tree.query(points[:: len(points) // 500 + 1], [neighbours])[0]) or np.inf
    found = tree.query(section.points[::2, ::2], distance_upper_bound=reach)[1]
    rows, columns = section.cells.shape
    found = np.repeat(np.repeat(found, 2, axis=0), 2, axis=1)[:rows, :columns]
    return np.where((found < len(points)) & (section.cells >= 0), found, -1)
