"""The regions that the user knows: their checks, and their place on a mesh."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from skfem import Mesh

from elastovi._arrays import Floats, Mask
from elastovi._case import values
from elastovi._case.case import Case
from elastovi._case.load import listed
from elastovi._case.values import corners, extent, is_list, numbers, positive, section, shown, with_checks
from elastovi._errors import InputError
from elastovi._mechanics.bodies import BODIES
from elastovi._meshing import locate
from elastovi._readers.labels import read_labels
from elastovi._readers.messages import blaming, suggestion
from elastovi._regions import Holds, in_shape

MOST_REGIONS = 100
_SHAPES = {2: ("box", "circle", "polygon", "group", "labels"), 3: ("box", "sphere", "group", "labels")}
_RULES = {
    **{f"{name} !labels": f"{{key}}.{name} is for labels. Remove it." for name in ("names", "pixel_size")},
    "origin !pixel_size": "{key}.origin places the pixels of labels. Give pixel_size too, or remove it.",
    "name names": "{key} has both name and names. Keep one.",
    "uncertainty !modulus": "{key}.uncertainty is that of a known modulus. Add it, or remove this.",
}


@dataclass(frozen=True, eq=False)
class KnownRegion:
    """One that gives way to any later one. A reference has a modulus, and its relative uncertainty."""

    name: str
    holds: Holds
    modulus: float | None = None
    uncertainty: float = 0.0

    def elements(self, mesh: Mesh) -> Mask:
        """(elements,) those whose centroid it holds."""
        return self.holds(mesh.p.T[mesh.t.T].mean(axis=1))

    def core(self, mesh: Mesh) -> Mask:
        """(elements,) those that its outline does not cut, if there are any."""
        points, held = mesh.p.T[mesh.t], self.elements(mesh)
        whole = held & np.all([self.holds(0.9 * one + 0.1 * points.mean(axis=0)) for one in points], axis=0)
        return whole if whole.any() else held


def checked_region(entry: Any, key: str, dim: int) -> dict[str, Any]:
    """One entry of `regions`, in plain values."""
    checks: dict[str, Any] = {
        "name": _name,
        "box": partial(corners, dim=dim),
        "circle" if dim == 2 else "sphere": partial(_ball, dim=dim),
        "group": _name,
        "names": _names,
        "pixel_size": partial(values.steps, dim=dim),
        "origin": partial(numbers, names="xyz"[:dim]),
        "modulus": positive,
        "uncertainty": values.uncertainty,
    } | ({"polygon": _polygon} if dim == 2 else {})
    given = section(entry, key, [*checks, "labels"])
    if len(given.keys() & _SHAPES[dim]) != 1:
        raise InputError(f"{key} needs exactly one of {', '.join(_SHAPES[dim])}.")
    return with_checks(given, key, checks, _RULES)


def checked_regions(case: Case, dim: int) -> tuple[dict[str, Any], ...]:
    entries = [
        checked_region(one, f"regions.{n}", dim) for n, one in enumerate(listed(case.regions, "regions"))
    ]
    for key in (f"regions.{n}.modulus" for n, one in enumerate(entries) if "modulus" in one):
        if case.material.density is not None:
            raise InputError(f"inertia fixes the scale of a vibrating specimen. Remove {key}.")
        if case.material.reference is not None:
            raise InputError(f"{key} and material.reference are both given. Make the reference a region too.")
    return tuple(entries)


def known_regions(case: Case, mesh: Mesh) -> tuple[KnownRegion, ...]:
    """Those of a checked case. Each holds the centroid of some element."""
    drawn: list[KnownRegion] = []
    for index, entry in enumerate(case.regions):
        with blaming(key := f"regions.{index}"):
            shapes = _shapes(entry, f"region {index + 1}", case, mesh)
        if "modulus" in entry and len(shapes) > 1:
            raise InputError(f"{key}.modulus is of one region, but it has several. Give each its own entry.")
        drawn += [KnownRegion(*one, entry.get("modulus"), entry.get("uncertainty", 0.0)) for one in shapes]
    if len(drawn) > MOST_REGIONS:
        raise InputError(f"there are {len(drawn)} regions, and the limit is {MOST_REGIONS}. Name a few.")
    ring, regions = BODIES[case.material.model].ring, []
    for index, one in enumerate(drawn):
        regions.append(replace(one, holds=partial(_left_of, [own.holds for own in drawn[index:]], ring)))
        if one.name in (other.name for other in drawn[:index]):
            raise InputError(f"two regions have the name {one.name!r}. Give each its own.")
        if not regions[-1].elements(mesh).any():
            mend = f"Check its unit and axes, or lower mesh.size: the mesh spans {extent(mesh.p.T)}."
            mend = "Later regions cover it: list it after them." if one.elements(mesh).any() else mend
            raise InputError(f"the region {one.name!r} holds the centre of no element. {mend}")
    return tuple(regions)


def _shapes(entry: Mapping[str, Any], default: str, case: Case, mesh: Mesh) -> list[tuple[str, Holds]]:
    """An entry's regions, by name."""
    (kind,) = entry.keys() & _SHAPES[mesh.dim()]
    if kind == "group":
        if (name := entry[kind]) not in (groups := mesh.subdomains or {}):
            mend = suggestion(name, groups) if groups else "Give a mesh.file with named regions."
            raise InputError(f"the mesh has no group of elements named {name!r}. {mend}")
        return [(entry.get("name", name), lambda points: np.isin(locate(mesh, points)[0], groups[name]))]
    if kind != "labels":
        return [(entry.get("name", default), partial(in_shape, kind, np.array(entry[kind])))]
    labels = read_labels(entry, mesh.dim(), case.units.get("length"), case._image, case.notices)
    found = np.setdiff1d(labels.numbers, 0).astype(int).tolist()
    if "name" in entry:
        return [(entry["name"], labels.region([]))]
    names = entry.get("names") or {label: f"label {label}" for label in found}
    if not found or names.keys() - {0, *found} or len(names) > MOST_REGIONS:
        raise InputError(f"labels holds {shown(found)} besides 0. Give the names of some of those.")
    return [(name, labels.region([label])) for label, name in names.items()]


def _left_of(shapes: list[Holds], ring: bool, points: Floats) -> Mask:
    """In the first and in no other. In a body of revolution, each may be drawn on either side of the axis."""
    sides, inside = [points, points * [-1, 1]] if ring else [points], np.ones(len(points), dtype=bool)
    for index, holds in enumerate(shapes):
        if inside.any():
            inside[inside] = np.any([holds(side[inside]) for side in sides], axis=0) == (index == 0)
    return inside


def _name(value: Any, key: str) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int) or not str(value).strip():
        raise InputError(f"{key} must be a name such as lesion; got {shown(value)}. Put it in quotes.")
    return str(value)


def _names(value: Any, key: str) -> dict[int, str]:
    if not isinstance(value, Mapping) or not all(str(label).removeprefix("-").isdecimal() for label in value):
        raise InputError(f"{key} must name whole numbers, as in {{1: liver, 2: spleen}}; got {shown(value)}.")
    return {int(label): _name(name, f"{key}.{label}") for label, name in value.items()}


def _ball(value: Any, key: str, dim: int) -> list[float]:
    *centre, radius = numbers(value, key, [*"xyz"[:dim], "radius"])
    return [*centre, positive(radius, f"the radius of {key}")]


def _polygon(value: Any, key: str) -> list[list[float]]:
    if not is_list(value) or len(value) < 3:
        raise InputError(f"{key} must be three or more corners, each [x, y]; got {shown(value)}.")
    return [numbers(corner, f"{key}.{index}", "xy") for index, corner in enumerate(value)]
