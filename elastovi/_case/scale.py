"""How far the scale that forces give the modulus may be off."""

import math
from collections.abc import Sequence

from elastovi._case.case import Case
from elastovi._case.conditions import Knowledge
from elastovi._case.margin import missing_section
from elastovi._case.mesh import is_from_points, margin_of
from elastovi._case.specimen import Measurement
from elastovi._case.surface import Surface


def scale_doubt(
    case: Case, surface: Surface, knowledge: Sequence[Knowledge], measurements: Sequence[Measurement]
) -> tuple[float, list[str]]:
    """The standard deviation of the scale's logarithm, and notices.

    Loads mostly share a load cell, so their errors do not average out: the largest counts.
    """
    totals = [any(total.force for own in known.totals for total in own) for known in knowledge]
    forces = [
        load.force_uncertainty
        for load, known, total in zip(case.loads, knowledge, totals, strict=True)
        if measurements and (total or (abs(known.tractions) > 0).any())
    ]
    force = max(forces, default=0.0)
    thickness = case.material.thickness_uncertainty if measurements and any(totals) else 0.0
    notices, share = [], 0.0
    if not force and any(load.force_uncertainty for load in case.loads):
        notices.append("force_uncertainty has no effect: its load has no force that scales a measured map.")
    if not thickness and case.material.thickness_uncertainty:
        notices.append("material.thickness_uncertainty has no effect: no total force scales a measured map.")
    if is_from_points(case) and margin_of(case) is None:
        margin, share = missing_section(surface, knowledge, measurements)
        if share > 1e-3:
            notices.append(
                "Warning: The mesh ends at the outermost points, but the force acts on the whole specimen. "
                f"If its edges lie {margin:.2g} farther out, every modulus is {_percent(share)} % too high, "
                "so their intervals were widened; contrasts are not affected. Give the free edges zero "
                "traction and their distance from the points as mesh.margin, 0 if the points reach them."
            )
    return math.hypot(force, thickness, math.log1p(share)), notices


def _percent(share: float) -> str:
    return f"{float(f'{100 * share:.2g}'):g}"
