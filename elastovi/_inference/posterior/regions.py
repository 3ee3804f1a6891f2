"""The user's regions in a result, and what the data say against them."""

import numpy as np

from elastovi._arrays import Mask
from elastovi._case.specimen import Specimen
from elastovi._inference.inversion import Inversion
from elastovi._inference.posterior.shaped_map import Outlined

# An inclusion contradicts an outline with the first share of itself on each side, or if it fills the second.
ASTRIDE, FILLED = 0.15, 0.3
MISSED = 4.0  # standard deviations, between a reference and its fit


def region_masks(specimen: Specimen) -> dict[str, Mask]:
    """The result's group `_regions`."""
    masks = [one.elements(specimen.mesh) for one in specimen.regions]
    return {"masks": np.array(masks)} if masks else {}


def region_findings(fit: Inversion, outlined: Outlined) -> tuple[dict[str, Mask], list[str], list[str]]:
    """The same as fitted, and the warnings and notices."""
    group, warnings, plain = region_masks(fit.specimen), [], []
    for number, (region, mask) in enumerate(zip(fit.specimen.regions, group.get("masks", ()), strict=True)):
        lead = f"The data contradict the outline of {region.name!r}:"
        mend = (
            "Check that it was drawn on the undeformed specimen, in the axes and the unit of the positions."
        )
        pairs = [
            (mask[one.elements].mean(), mask[one.elements].sum() / mask.sum()) for one in outlined.inclusions
        ]
        faults = [
            n
            for n, (own, filled) in enumerate(pairs, 1)
            if own > ASTRIDE and (own < 1 - ASTRIDE or filled > FILLED)
        ]
        if number in outlined.misdrawn:
            move, mask[:] = outlined.misdrawn[number]
            warnings.append(f"{lead} they move it by about {move:.2g}, and its estimates follow them. {mend}")
        elif faults:
            warnings.append(f"{lead} inclusion {faults[0]} lies across it, or fills much of it. {mend}")
        miss = np.median(outlined.log_modulus[mask]) - np.log(region.modulus or np.nan)
        if abs(miss) > MISSED * np.hypot(region.uncertainty, np.median(outlined.spread[mask]) + 0.01):
            warnings.append(
                f"{region.name!r} reads {np.exp(miss):.2f} times its given modulus, which the forces or "
                "another reference contradict. Check them, or raise its `uncertainty`."
            )
        if -1 - number not in outlined.outlines.get("inclusion", ()) and not mask.all():
            plain.append(repr(region.name))
    notice = (
        f"No outline was fitted for {', '.join(plain)}, so the estimates there are means of the map. An "
        "outline needs the default guide, prior and `shapes`, and a fit that settles."
    )
    return group, warnings, [notice] * bool(plain)
