"""What every format needs of a result: the mesh, the law's constants in each element, and the motion."""

import re
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass
from textwrap import wrap
from typing import Any

import numpy as np

from elastovi._arrays import Floats, Indices
from elastovi._errors import InputError
from elastovi._mechanics.operators import Operators
from elastovi._meshing.simplices import as_mesh, outer_facets
from elastovi._meshing.smoothing import oriented
from elastovi._result.record import Record

_MOST_POISSON = 0.4999  # The programs refuse one half.
_SPELLED = str.maketrans("\u00b5\u03bc\u00b2\u00b3", "uu23")  # as in um and N/mm2


class Constants(dict[str, Floats]):
    """(elements,) by name, with `modulus`, and the `shear` and `bulk` modulus of an isotropic law."""

    def __missing__(self, name: str) -> Floats:
        raise InputError(f"The result holds no {name}, which the export needs. Name a law in material.law.")


SIGNATURE = "From elastovi:"  # among the first lines of every file


@dataclass(frozen=True, eq=False)
class Model:
    """One load on the specimen.

    Attributes:
        cells: (elements, dim + 1) of positive volume.
        body: `material.model`.
        law: its name, and in brackets any form.
        moved, motion: (n,) the nodes whose displacement (n, dim) is prescribed.
        forces: (nodes, dim) of a body force, over the whole thickness; `None` without one.
        cautions: why it may not behave as the specimen did.
        comments: its origin and the cautions, in short lines that hold no markup of any format.
    """

    nodes: Floats
    cells: Indices
    body: str
    thickness: float
    law: str
    constants: Constants
    moved: Indices
    motion: Floats
    forces: Floats | None
    cautions: list[str]
    comments: list[str]


def model_of(result: Record, load: int, bodies: Container[str]) -> Model:
    result._require_load(load)
    summary, material = result.summary, result.summary.get("material") or {}
    if result._wave:
        raise InputError("A vibration cannot be exported, only static loads. Take its maps from fields.vtu.")
    if (body := material.get("model", "")) not in bodies:
        raise InputError(
            f"material.model {body} cannot be exported in this format. Take the map from fields.vtu."
        )
    if body == "axisymmetric" and result.nodes[:, 0].mean() < 0:
        raise InputError("An axisymmetric model can be exported only from x > 0. Mirror the case.")
    law, thickness = _law(summary), material.get("thickness") or 1.0
    constants, moved = _constants(result, law), np.unique(outer_facets(result.cells)[0])
    if result._boundary:
        moved = moved[~result._boundary["free"][load, moved]]
    cautions = list(_cautions(result, load, constants["poisson"].max(), thickness))
    units = ", ".join(f"{key} in {label}" for key, label in (summary.get("units") or {}).items())
    notes = [f"{SIGNATURE} load {load + 1} (index {load}), under the law {law}. {units}", *cautions]
    comments = [line for note in notes for line in wrap(_plain(note), 100)]
    cells, motion = oriented(result.nodes, result.cells), result.displacement[load, moved]
    forces = None
    if "body_force" in summary:
        volumes = Operators.assemble(as_mesh(result.nodes, cells), body).nodal_volumes
        forces = thickness * np.outer(volumes, summary["body_force"][load])
    return Model(
        result.nodes, cells, body, thickness, law, constants, moved, motion, forces, cautions, comments
    )


def _cautions(result: Record, load: int, poisson: float, thickness: float) -> Iterator[str]:
    summary, sheet = result.summary, result.summary["material"]["model"] == "plane_stress"
    kinds = {x["kind"] for x in summary.get("departures", ()) if x.get("load") in (None, load)}
    if not result._boundary:
        yield "This older result does not say which boundaries were free, so all are moved as fitted."
    if summary.get("relative"):
        yield "The modulus is relative, so the model's forces and stresses have no scale."
    if not summary.get("converged"):
        yield "The run had not converged, so the map is provisional."
    if kinds - {"constant"} or result.flagged.any():
        yield "The law fails in this result. The model has only the nearest law, so it will move otherwise."
    if not sheet and poisson > 0.45:
        yield "Linear elements lock at this Poisson ratio, so forces will be too high. Use quadratic ones."
    if sheet and thickness > result._size / 4:
        yield f"A sheet {thickness:g} thick is a stiffer slab to CalculiX and FEBio. Check the thickness."


def _law(summary: dict[str, Any]) -> str:
    """Where the data show anisotropy, the modulus and the constants are the nearest orthotropic law's."""
    law, form = summary.get("law") or "linear", re.sub("volumetric: |form: ", "", summary.get("variant", ""))
    if summary.get("stress") == "cauchy" and law in ("linear", "orthotropic"):
        form = "your own"
    if any(departure["kind"] == "anisotropic" for departure in summary.get("departures", ())):
        return "orthotropic" if law == "linear" and not form else f"{law} (found to be anisotropic)"
    return f"{law} ({form})" if form else law


def _constants(result: Record, law: str) -> Constants:
    """A map goes before a learned value, and that before a given one."""
    material = result.summary["material"]
    learned = {name: entry["value"] for name, entry in (result.summary.get("constants") or {}).items()}
    values = {"elevation": 0.0, "poisson": material.get("poisson"), **(material.get("constants") or {})}
    if material["model"] == "plane_stress":  # A sheet says nothing of its thickness, which stays uncoupled.
        values |= {"thickness_poisson": 0.0, "transverse_poisson": 0.0}
    values |= learned | result._maps | {"modulus": result.modulus}
    known = {name: value for name, value in values.items() if not isinstance(value, str | None)}
    constants = Constants({name: np.full(len(result.cells), value, float) for name, value in known.items()})
    if law != "orthotropic":
        poisson = constants["poisson"] = np.minimum(constants["poisson"], _MOST_POISSON)
        constants |= {"shear": result.modulus / (2 + 2 * poisson), "bulk": result.modulus / (3 - 6 * poisson)}
    return constants


def engineering_constants(c: Constants) -> dict[str, Floats]:
    """Of the orthotropic law, in Abaqus' order."""
    along, across, shear = (c["modulus"] * ratio for ratio in (1, c["transverse_ratio"], c["shear_ratio"]))
    major, v13, v23 = c["poisson"], c.get("thickness_poisson", c["poisson"]), c["transverse_poisson"]
    moduli = {"E1": along, "E2": across, "E3": across, "v12": major, "v13": v13, "v23": v23}
    return moduli | {"G12": shear, "G13": shear, "G23": across / (2 + 2 * v23)}


def material_axes(angle: Floats, elevation: Floats) -> Floats:
    """(elements, 6) the axis at these degrees from x towards y and then towards z, and one across it."""
    turn, rise = np.radians(angle), np.radians(elevation)
    cos, sin = np.cos(turn), np.sin(turn)
    return np.column_stack([cos * np.cos(rise), sin * np.cos(rise), np.sin(rise), -sin, cos, 0 * cos])


def numbers(values: Iterable[Any]) -> str:
    """With commas between them, each within the 20 characters that CalculiX reads."""
    return ", ".join(f"{value:.12g}" for value in values)


def _plain(text: str) -> str:
    """With an escape such as `\\xe4` for all that could end a comment, start a keyword, or is not ASCII."""
    escaped = text.translate(_SPELLED).encode("unicode_escape").decode()
    return re.sub(r"[<>&*]|-(?=-)", lambda mark: f"\\x{ord(mark[0]):x}", escaped)
