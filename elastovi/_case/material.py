"""The material section: its checks, and its modulus and reference region on a mesh."""

from typing import Any

import numpy as np
from scipy.spatial import KDTree
from skfem import Mesh

from elastovi._arrays import Floats, Mask
from elastovi._case.case import Material
from elastovi._case.law import checked_law
from elastovi._case.values import (
    array_of,
    corners,
    extent,
    is_list,
    keys_of,
    keyword,
    number,
    positive,
    section,
    shown,
    suggestion,
    uncertainty,
)
from elastovi._errors import InputError
from elastovi._mechanics.bodies import BODIES

# In kg/m³, from light foam to beyond any metal. The same in g/cm³ or t/mm³ lies below.
_DENSITIES = (10.0, 3e4)


def dimension(material: Material) -> int:
    return BODIES[material.model].dim


def moving_axes(material: Material) -> str:
    """The axis of each component of the displacement."""
    return BODIES[material.model].axes


def checked_material(material: Any) -> Material:
    """A `Material` of plain values, from a `Material` or a mapping."""
    given = keys_of(material, Material, "material", required=("model",))
    model = keyword(given["model"])
    if model not in BODIES:
        raise InputError(f"material.model cannot be {shown(given['model'])}. {suggestion(model, BODIES)}")
    dim = BODIES[model].dim
    thickness = positive(given.get("thickness", 1.0), "material.thickness")
    std = uncertainty(given.get("thickness_uncertainty", 0.0), "material.thickness_uncertainty")
    if (dim == 3 or BODIES[model].ring) and (thickness != 1 or std):
        name = "thickness" if thickness != 1 else "thickness_uncertainty"
        raise InputError(f"material.{name} has no meaning for {'a solid' if dim == 3 else model}. Remove it.")
    if model == "antiplane" and keyword(given.get("law", "linear")) != "linear":
        raise InputError("material.model antiplane takes the linear law only. Remove material.law.")
    spread = number(given.get("modulus_spread", 0.0), "material.modulus_spread")
    if spread < 0:
        raise InputError(f"material.modulus_spread cannot be negative; got {spread:g}.")
    correlation = given.get("modulus_correlation")
    if correlation is not None:
        correlation = positive(correlation, "material.modulus_correlation")
    if "modulus" not in given and (spread or correlation):
        name = "modulus_spread" if spread else "modulus_correlation"
        raise InputError(f"material.{name} describes a given modulus. Add material.modulus, or remove it.")
    if "modulus" in given and "reference" in given:
        raise InputError("material.reference has no effect where material.modulus is given. Remove one.")
    return Material(
        model=model,
        **checked_law(given, model),
        thickness=thickness,
        thickness_uncertainty=std,
        density=_checked_density(given["density"]) if "density" in given else None,
        modulus=_checked_modulus(given["modulus"], dim) if "modulus" in given else None,
        modulus_spread=spread,
        modulus_correlation=correlation,
        reference=_checked_reference(given["reference"], dim) if "reference" in given else None,
    )


def element_modulus(material: Material, mesh: Mesh) -> Floats | None:
    """The (elements,) modulus of a forward problem. An element takes the sample nearest to its centre."""
    if material.modulus is None:
        return None
    modulus = np.asarray(material.modulus, dtype=float)
    if modulus.ndim == 0:
        return np.full(mesh.nelements, modulus)
    if modulus.ndim == 1:
        if len(modulus) != mesh.nelements:
            raise InputError(
                f"material.modulus has {len(modulus)} values but the mesh has {mesh.nelements} elements. "
                "Give one value per element, or rows of position and modulus."
            )
        return modulus
    positions = modulus[:, :-1]
    span, covered = np.ptp(mesh.p, axis=1), np.ptp(positions, axis=0)
    near = np.all(np.abs(positions - mesh.p.T.min(axis=0) - span / 2) <= span, axis=1)
    if not near.any() or covered.max() < 0.2 * span.max() or near.sum() < min(2, len(positions)):
        raise InputError(
            f"the samples of material.modulus ({extent(positions)}) do not cover the mesh "
            f"({extent(mesh.p.T)}). Are both in the same unit?"
        )
    return modulus[KDTree(positions).query(_centres(mesh))[1], -1]


def reference_region(material: Material, mesh: Mesh) -> tuple[Mask, float] | None:
    """The (elements,) whose centres lie in the reference box, and their modulus."""
    if material.reference is None:
        return None
    lower, upper = material.reference["box"]
    centres = _centres(mesh)
    inside = np.all((centres >= lower) & (centres <= upper), axis=1)
    if not inside.any():
        raise InputError(
            f"material.reference.box holds the centre of no element. Move or widen it: the mesh spans "
            f"{extent(mesh.p.T)}."
        )
    return inside, material.reference["modulus"]


def _centres(mesh: Mesh) -> Floats:
    return mesh.p[:, mesh.t].mean(axis=1).T


def _checked_density(value: Any) -> float:
    density = positive(value, "material.density")
    if not _DENSITIES[0] <= density <= _DENSITIES[1]:
        raise InputError(
            f"material.density is {density:g}, which no solid has in kg/m³. Give it in that unit, whatever "
            "the unit of length: water has 1000."
        )
    return density


def _checked_modulus(value: Any, dim: int) -> float | Floats:
    if not is_list(value):
        return positive(value, "material.modulus")
    table = array_of(value, "material.modulus")
    if table.ndim == 2 and table.shape[1] == 1:
        table = table[:, 0]
    if not table.size or (table.ndim != 1 and table.shape[1:] != (dim + 1,)):
        raise InputError(
            f"material.modulus must hold one value per element, or rows of {dim} coordinates and a value; "
            f"got the shape {table.shape}."
        )
    rows = table.reshape(len(table), -1)
    bad = np.flatnonzero(~(np.isfinite(rows).all(axis=1) & (rows[:, -1] > 0)))
    if bad.size:
        raise InputError(
            f"material.modulus must be finite and above zero; row {bad[0] + 1} is {shown(table[bad[0]])}."
        )
    return table


def _checked_reference(value: Any, dim: int) -> dict[str, Any]:
    given = section(value, "material.reference", ("box", "modulus"), required=("box", "modulus"))
    return {
        "box": corners(given["box"], "material.reference.box", dim),
        "modulus": positive(given["modulus"], "material.reference.modulus"),
    }
