"""What the fit with shapes says of the map and of each inclusion, on the case's own mesh."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import KDTree
from scipy.special import ndtr

from elastovi._arrays import NORMAL_95, Floats, Indices
from elastovi._inference.inverse import Inversion
from elastovi._inference.posterior import Posterior
from elastovi._inference.shapes.bias import mesh_bias
from elastovi._inference.shapes.candidates import surroundings
from elastovi._inference.transfer import parents_of
from elastovi._mechanics.operators import Operators
from elastovi._meshing.contour import contour

_NEGLIGIBLE, _CUT = 1e-3, 0.01


@dataclass(frozen=True, eq=False)
class Inclusion:
    """Sizes are in the user's units.

    Attributes:
        elements: (n,) of the case's mesh.
        contrast, modulus, size: (1 + draws,) their logarithms at the mode, and in each joint draw.
    """

    centre: Floats
    elements: Indices
    contrast: Floats
    modulus: Floats
    size: Floats

    def entry(self, scale: Floats) -> dict[str, Any]:
        """As the summary has it, if the modulus has a further factor with the logarithm (1 + draws,)."""
        return {
            "centre": self.centre.tolist(),
            "contrast": _estimate(self.contrast),
            "modulus": _estimate(self.modulus + scale),
            "size": _estimate(self.size),
            "elements": self.elements.tolist(),
        }


@dataclass(frozen=True, eq=False)
class Outlined:
    """Each element has the modulus at its centroid, on the likelier side of each outline.

    Attributes:
        log_modulus, spread: (elements,) in the user's unit.
        draws: (draws, elements) about it.
        hosts: (elements,) of the finest mesh, which hold the centroids.
        outlines: the result's group of that name.
    """

    log_modulus: Floats
    spread: Floats
    draws: Floats
    hosts: Indices
    inclusions: list[Inclusion]
    outlines: dict[str, Any]


def summarised(fit: Inversion, base: Inversion, found: Posterior, rng: np.random.Generator) -> Outlined:
    """From the fit with shapes and its posterior, onto the mesh of `base`."""
    moduli, shapes, spread = found.fields["_draws"], found.shapes, found.spread["log_modulus"]
    field, operators, mean = fit.problem.shapes, fit.operators, fit.problem.latents.split(fit.q.mean)
    assert field is not None
    at, same = mean["shapes"], fit.specimen is base.specimen
    hosts = np.arange(len(spread)) if same else parents_of(fit.specimen.mesh, base.specimen.mesh)
    slopes, shares = field.slopes(at), field.shares(at)
    slopes[:, : field.shapes.trend_size] = 0
    contrasts = [slots.contrast for slots in field.shapes.slots]
    # Row 0 is the mode. The background is the map without its regions, and runs on beneath them.
    level = mean["log_modulus"] + np.log(fit.scales.modulus) - at[contrasts] @ shares
    background = np.vstack([0 * level, moduli - shapes @ slopes.T])
    latents = at + np.vstack([0 * at, shapes])
    logs, offsets = np.zeros(len(hosts)), np.zeros((len(shapes), len(hosts)), dtype=np.float32)
    (chance, jump), coarseness = np.zeros((2, len(hosts))), field.coarseness(at)
    inclusions, facets, others = [], [], shares.max(axis=0, initial=0) > _NEGLIGIBLE
    for number, (outline, slots) in enumerate(zip(field.shapes.outlines, field.shapes.slots, strict=True)):
        around = operators.volumes * surroundings(
            operators, shares[number] > max(_NEGLIGIBLE, shares[number].min()), others
        )
        moments = (
            None if fit.specimen.waves else fit.problem.law.stress_moments((around @ mean["stress"])[:, None])
        )
        usual, spreads = mesh_bias(operators.dim, at[slots.contrast], coarseness[number], moments)
        biases = usual + spreads * np.vstack([np.zeros(2), rng.standard_normal((len(shapes), 2))])
        contrast, growth = latents[:, slots.contrast] - biases[:, 0], -biases[:, 1]

        distance, moves = outline.at(base.operators.centroids)
        depth = moves @ at[slots.moves] - distance + growth[0] * outline.radius
        doubt = np.sqrt(((moves @ np.atleast_2d(np.cov(shapes[:, slots.moves].T))) * moves).sum(axis=1))
        other_side = ndtr(-np.abs(depth) / np.hypot(doubt, outline.radius * growth.std()))
        jump = np.where(other_side > chance, np.where(depth > 0, -contrast[0], contrast[0]), jump)
        chance, logs = np.maximum(chance, other_side), logs + contrast[0] * (depth > 0)
        depths, cut = shares[number], np.abs(shares[number, hosts] - 0.5) < 0.5 - _CUT
        core = depths >= min(1 - _CUT, np.quantile(depths[depths >= depths.max() / 2], 0.7))
        # The rough part of a cut element makes up for the mesh, so it takes a whole neighbour's.
        for whole, chosen in (
            (core, cut & (depth > 0)),
            (depths <= max(_CUT, depths.min()), cut & (depth <= 0)),
        ):
            nearest = KDTree(operators.centroids[whole]).query(base.operators.centroids[chosen])[1]
            hosts[chosen] = np.flatnonzero(whole)[nearest]
        offsets[:, depth > 0] += (contrast[1:, None] - contrast[0]).astype(np.float32)

        volumes = operators.volumes * shares[number]
        rise = slopes[:, slots.moves].T @ operators.volumes / at[slots.contrast] / volumes.sum()
        size = (latents - at)[:, slots.moves] @ rise + operators.dim * growth
        # A region within this one is no part of it, and one around it adds its own contrast.
        own = core & ~(shares[shares @ operators.volumes < volumes.sum() - 1e-12] > _CUT).any(axis=0)
        weights = volumes * (own if own.any() else core)
        inner, outer = (level @ one / one.sum() + background @ one / one.sum() for one in (weights, around))
        inner += latents[:, contrasts] @ np.where(
            np.arange(len(shares)) == number, 0, shares @ weights / weights.sum()
        )
        inclusions.append(
            Inclusion(
                centre=_placed(operators, volumes @ operators.centroids / volumes.sum()),
                elements=np.flatnonzero((depth > 0) | (depth == depth.max())),
                contrast=inner + contrast - outer,
                modulus=inner + contrast,
                size=np.log(volumes.sum() * operators.length**operators.dim) + size,
            )
        )
        distance, moves = outline.at(operators.nodes)
        values = (distance - moves @ at[slots.moves] - growth[0] * outline.radius)[operators.cells]
        facets.append(_placed(operators, contour(operators.nodes[operators.cells], values)))
    order = np.argsort([-one.size[0] for one in inclusions])
    outlines = {}
    if inclusions:
        outlines = {
            "facets": np.concatenate([facets[number] for number in order]),
            "inclusion": np.repeat(np.arange(len(order)), [len(facets[number]) for number in order]),
            "jump": np.where(chance > _NEGLIGIBLE, jump, 0.0),
            "chance": chance,
        }
    logs, offsets = logs + level[hosts], offsets + background[1:, hosts].astype(np.float32)
    spread = np.where(others[hosts], offsets.std(axis=0), spread[hosts])
    return Outlined(logs, spread, offsets, hosts, [inclusions[number] for number in order], outlines)


def _estimate(logs: Floats) -> dict[str, float]:
    """The median and the interval, from a logarithm at the mode and then in each draw."""
    ends = np.exp(logs[0] + NORMAL_95 * logs[1:].std(ddof=1) * np.array([0, -1, 1]))
    return dict(zip(("value", "low", "high"), ends.tolist(), strict=True))


def _placed(operators: Operators, points: Floats) -> Floats:
    return operators.origin + operators.length * points
