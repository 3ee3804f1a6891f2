"""The strip between the outermost points and the free edges, and the uncertainty it adds to the scale."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from elastovi._arrays import Floats, Mask
from elastovi._case.case import Case, Load
from elastovi._case.conditions import Knowledge
from elastovi._case.mesh import is_from_points, margin_of, tracks_of
from elastovi._case.specimen import Measurement
from elastovi._case.surface import Surface
from elastovi._case.values import extent
from elastovi._errors import InputError
from elastovi._meshing import widened
from elastovi._meshing.sampling import sampling_of
from elastovi._meshing.simplices import signed_volumes

# A correlation window is most often three to five steps wide, and stops half of that short of an edge.
_USUAL_STEPS = 2.0


def with_margin(
    surface: Surface, knowledge: Sequence[Knowledge], loads: Sequence[Load], margin: float
) -> tuple[Surface, list[str]]:
    """The surface of the widened mesh, whose facets keep their numbers and so all that is known of them."""
    free = _free(knowledge)
    if not free.any():
        raise InputError(
            "mesh.margin moves the free edges, but no load has one. Give them zero traction, or remove it."
        )
    if margin > np.ptp(surface.mesh.p, axis=1).min():
        raise InputError(
            f"mesh.margin is {margin:g}, but the points span only {extent(surface.mesh.p.T)}. Give it in the "
            "unit of the positions, not in pixels."
        )
    mesh, reached = widened(surface.mesh, free, margin, _anchors(surface, knowledge, loads))
    wide = Surface(mesh, ragged=True, body=surface.body)
    wide.sides = surface.sides
    notices = [f"The mesh was extended by mesh.margin, {margin:g}, at its free edges."]
    short = free & (reached < 0.7 * margin) & ~surface.touched(~free)[surface.nodes].any(axis=1)
    if surface.areas[short].sum() > 0.02 * surface.areas[free].sum():
        place = mesh.p.T[surface.nodes[np.where(short, reached, np.inf).argmin()]].mean(axis=0)
        notices.append(
            f"Warning: mesh.margin could not be applied in full near ({', '.join(f'{x:.4g}' for x in place)})"
            ": a hole or notch would nearly close. Check the margin, refine the mesh, or give mesh.box."
        )
    return wide, notices


def _missing_section(
    case: Case, surface: Surface, knowledge: Sequence[Knowledge], measurements: Sequence[Measurement]
) -> tuple[float, float]:
    """A plausible margin, and the share that it would add to the section under a total force; or zeros."""
    corners = surface.mesh.p.T[surface.mesh.t.T]
    volume = np.abs(signed_volumes(corners)) @ surface.body.girth(corners[..., 0].mean(axis=1))
    masked = surface.groups["holes"] & ~_free(knowledge)
    if tracks := tracks_of(case):  # The picture shows the edges, but where a mask cuts it.
        masked |= KDTree(tracks.cut).query(surface.centres)[0] > tracks.window.min() / 10
    worst = (0.0, 0.0)
    for known, data in zip(knowledge, measurements, strict=True):
        exact = masked | known.held.any(axis=1)
        totals = [(axis, total) for axis, own in enumerate(known.totals) for total in own if total.force]
        flanks = [_flank_area(surface, total.facets, exact, axis) for axis, total in totals]
        if flanks:
            areas = max(flanks, key=np.sum)
            share = float(areas @ _reach(surface, data) / volume)
            if share > worst[1]:
                worst = float(share * volume / areas.sum()), share
    return worst


def _missing_wall(
    surface: Surface, knowledge: Sequence[Knowledge], measurements: Sequence[Measurement]
) -> float:
    """The share by which a pressed hole may be smaller than the mesh has it. The modulus follows it."""
    shares = [0.0]
    for known, data in zip(knowledge, measurements, strict=True):
        areas = surface.areas * (surface.groups["holes"] & (known.pressures != 0))
        if areas.any():
            arms = surface.centres - areas @ surface.centres / areas.sum()
            hole = np.abs(areas @ (arms * surface.normals).sum(axis=1)) / surface.dim
            shares.append(min(float(areas @ _reach(surface, data) / (hole or np.inf)), 1.0))
    return max(shares)


def _reach(surface: Surface, data: Measurement) -> Floats:
    """(facets,) how far the true edge may lie beyond each."""
    reach = _USUAL_STEPS * sampling_of(data.points).step if data.window is None else data.window / 2
    return np.asarray(np.sqrt(surface.normals**2 @ reach**2))


def _free(knowledge: Sequence[Knowledge]) -> Mask:
    """The facets that any load leaves free or presses, and so are edges of the specimen under all."""
    return np.any([((known.tractions == 0) & ~known.held).all(axis=1) for known in knowledge], axis=0)


def _anchors(surface: Surface, knowledge: Sequence[Knowledge], loads: Sequence[Load]) -> Mask:
    """The nodes whose place the user gave: pins, and the rims of parts that a box selects."""
    anchored = np.any([known.pinned.any(axis=1) for known in knowledge], axis=0)
    for part in (part for load in loads for entry in load.boundary for part in entry.where):
        if not isinstance(part, str):
            facets, nodes = surface.select(part, pins=True)
            anchored |= nodes & surface.touched(~facets)
    return anchored


def _flank_area(surface: Surface, loaded: Mask, exact: Mask, axis: int) -> Floats:
    """(facets,) the area that runs along the path of a force. Over the volume, it is girth over section."""
    direction = surface.areas[loaded] @ surface.normals[loaded]
    if np.linalg.norm(direction) < 0.5 * surface.areas[loaded].sum():  # a pin in a hole, or a grip
        direction = np.eye(surface.dim)[axis]
    along = surface.normals @ direction / np.linalg.norm(direction)
    return np.where(loaded | exact, 0, surface.areas * surface.girths * np.maximum(1 - along**2, 0))


def scale_std(
    case: Case,
    surface: Surface,
    knowledge: Sequence[Knowledge],
    measurements: Sequence[Measurement],
    loaded: Sequence[bool],
) -> tuple[float, list[str]]:
    """The standard deviation of the scale's logarithm, and notices.

    Loads mostly share a load cell, so their errors do not average out: the largest counts.
    """
    totals = [any(total.force for own in known.totals for total in own) for known in knowledge]
    loads = zip(case.loads, loaded, strict=True)
    force = max((load.force_uncertainty for load, forced in loads if measurements and forced), default=0.0)
    thickness = case.material.thickness_uncertainty if measurements and any(totals) else 0.0
    notices, share = [], 0.0
    if not force and any(load.force_uncertainty for load in case.loads):
        notices.append("force_uncertainty has no effect: its load has no force that scales a measured map.")
    if not thickness and case.material.thickness_uncertainty:
        notices.append("material.thickness_uncertainty has no effect: no total force scales a measured map.")
    if is_from_points(case) and margin_of(case) is None:
        margin, share = _missing_section(case, surface, knowledge, measurements)
        if share > 1e-3:
            notices.append(
                "Warning: The mesh ends at the outermost points, but the force acts on the whole specimen. "
                f"If its edges lie {margin:.2g} farther out, every modulus is {_percent(share)} % too high, "
                "so their intervals were widened; contrasts are not affected. Give the free edges zero "
                "traction and their distance from the points as mesh.margin, 0 if the points reach them."
            )
        if not tracks_of(case) and (wall := _missing_wall(surface, knowledge, measurements)):
            notices.append(
                f"Warning: The hole under pressure may be {_percent(wall)} % smaller than the points show "
                "it, and every modulus as much too high, so their intervals were widened. Give the wall's "
                "distance from the points as mesh.margin, 0 if they reach it."
            )
            share = max(share, wall)
    return math.hypot(force, thickness, math.log1p(share)), notices


def _percent(share: float) -> str:
    return f"{float(f'{100 * share:.2g}'):g}"
