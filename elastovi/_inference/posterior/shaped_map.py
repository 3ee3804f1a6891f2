"""The map and the outlines of the fit with shapes, on the case's own mesh."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.spatial import KDTree
from scipy.special import ndtr

from elastovi._arrays import NORMAL_95, Floats, Indices, Mask
from elastovi._inference.inversion import Inversion
from elastovi._inference.posterior.draws import Posterior
from elastovi._inference.posterior.inclusions import Inclusion, Region, ShapeDraws
from elastovi._mechanics.operators import Operators
from elastovi._meshing.contour import contour
from elastovi._preprocessing.transfer import parents_of
from elastovi._shapes.field import CUT_SHARE, NEGLIGIBLE_SHARE
from elastovi._shapes.known import KnownOutline


@dataclass(frozen=True, eq=False)
class Outlined:
    """Each element has the modulus at its centroid, on the likelier side of each outline.

    Attributes:
        log_modulus, spread: (elements,) in the user's unit.
        draws: (draws, elements) about it.
        hosts: (elements,) of the finest mesh, which hold the centroids.
        inclusions: the largest first.
        outlines: the result's group of that name.
        misdrawn: by the number of each of the user's regions that the data contradict, how far they move its
            outline, in the user's unit; and the (elements,) that it then holds.
    """

    log_modulus: Floats
    spread: Floats
    draws: Floats
    hosts: Indices
    inclusions: list[Inclusion]
    outlines: dict[str, Any]
    misdrawn: dict[int, tuple[float, Mask]] = field(default_factory=dict)


def shaped_map(fit: Inversion, base: Inversion, found: Posterior, rng: np.random.Generator) -> Outlined:
    """From the fit with shapes and its posterior, onto the mesh of `base`."""
    draws, points, same = ShapeDraws(fit, found), base.operators.centroids, fit.specimen is base.specimen
    hosts = np.arange(len(points)) if same else parents_of(fit.specimen.mesh, base.specimen.mesh)
    logs, chance, jump = np.zeros((3, len(points)))
    offsets, inclusions, facets = np.zeros((len(found.shapes), len(points)), dtype=np.float32), [], []
    misdrawn, outlines = {}, {}
    for region in (Region(draws, number, rng) for number in range(len(draws.shares))):
        (depth, std), outline = region.depth(points), region.outline
        if isinstance(outline, KnownOutline) and (move := region.misdrawn(outline.edge)):
            misdrawn[outline.known] = move * fit.operators.length, (depth > 0) | (depth == depth.max())
        elif isinstance(outline, KnownOutline):
            depth = np.where(outline.region, np.inf, -np.inf)
        inside, other_side = depth > 0, ndtr(-np.abs(depth) / std)
        jump = np.where(other_side > chance, np.where(inside, -region.jump[0], region.jump[0]), jump)
        chance, logs = np.maximum(chance, other_side), logs + region.jump[0] * inside
        offsets[:, inside] += (region.jump[1:, None] - region.jump[0]).astype(np.float32)
        _rehost(hosts, region, fit.operators, points, inside)
        # The trend runs on beneath a region, which may as well be uniform. The interval takes in both.
        beneath = draws.level[hosts[inside]]
        beneath -= beneath.sum() / max(len(beneath), 1)
        offsets[:, inside] += np.outer(rng.standard_normal(len(offsets)), beneath / NORMAL_95).astype(
            np.float32
        )
        inclusions.append(region.inclusion(np.flatnonzero(inside | (depth == depth.max()))))
        if further := inclusions[-1].further:  # it widens the intervals within, as another side would
            deep = inside & (chance < 0.025)
            jump[deep], chance[deep] = further, 0.5
        facets.append(_facets(region, fit.operators))
    order = [n for n in np.argsort([-one.size[0] for one in inclusions]) if not draws.known[n]]
    if inclusions:
        known = [one.known for one in draws.field.shapes.outlines]
        owners = [order.index(n) if own is None else -1 - own for n, own in enumerate(known)]
        outlines = {
            "facets": np.concatenate(facets),
            "inclusion": np.repeat(owners, [len(one) for one in facets]),
            "jump": np.where(chance > NEGLIGIBLE_SHARE, jump, 0.0),
            "chance": chance,
        }
    logs, offsets = logs + draws.level[hosts], offsets + draws.background[1:, hosts].astype(np.float32)
    spread = np.where(draws.covered[hosts], offsets.std(axis=0), found.spread["log_modulus"][hosts])
    return Outlined(
        logs, spread, offsets, hosts, [inclusions[number] for number in order], outlines, misdrawn
    )


def _rehost(hosts: Indices, region: Region, operators: Operators, points: Floats, inside: Mask) -> None:
    """The rough part of a cut element makes up for the mesh, so a point in one takes a whole neighbour's."""
    cut = np.abs(region.share[hosts] - 0.5) < 0.5 - CUT_SHARE
    outer = region.share <= max(CUT_SHARE, region.share.min())
    for whole, chosen in ((region.core, cut & inside), (outer, cut & ~inside)):
        hosts[chosen] = np.flatnonzero(whole)[KDTree(operators.centroids[whole]).query(points[chosen])[1]]


def _facets(region: Region, operators: Operators) -> Floats:
    outside = -region.depth(operators.nodes)[0][operators.cells]
    return operators.origin + operators.length * contour(operators.nodes[operators.cells], outside)
