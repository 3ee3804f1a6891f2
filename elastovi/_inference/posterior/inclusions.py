"""Each inclusion's contrast, modulus and size, from the joint draws of the fit with shapes."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from elastovi._arrays import NORMAL_95, Floats, Indices, Mask
from elastovi._inference.inversion import Inversion
from elastovi._inference.posterior.depths import contrast_error, depth_entry
from elastovi._inference.posterior.draws import Posterior
from elastovi._regions import surroundings
from elastovi._shapes.field import CUT_SHARE, NEGLIGIBLE_SHARE

# Contrasts, or their inverses: one that counts as high, the most that a mesh shows, and the prior's end.
HIGH, HIGHEST_SEEN, HIGHEST = 10.0, 1e3, 1e6
CLEAR_MOVE, LEAST_MOVE = (
    5.0,
    0.05,
)  # of an outline that the data contradict: in standard deviations, and radii


class ShapeDraws:
    """In arrays of 1 + draws rows, the first is the mode.

    Attributes:
        at, latents: (size,) and (1 + draws, size).
        shares: (outlines, elements).
        level, background: (elements,) the log-modulus without the regions, which runs on beneath them, and
            (1 + draws, elements) about it.
        error: (size,) the spread of the mesh's error in the latents, if it is known.
        covered: (elements,) some region reaches there.
        known: (outlines,) the user drew it.
    """

    def __init__(self, fit: Inversion, found: Posterior) -> None:
        assert fit.problem.shapes is not None
        self.fit, self.field, self.found, self.mean = fit, fit.problem.shapes, found, found.mean
        self.at = at = self.mean["shapes"]
        self.latents = at + np.vstack([0 * at, found.shapes])
        self.slopes, self.shares = self.field.slopes(at), self.field.shares(at)
        self.slopes[:, : self.field.shapes.trend_size] = 0
        self.contrasts = [slots.contrast for slots in self.field.shapes.slots]
        self.level = (
            self.mean["log_modulus"] + np.log(fit.scales.modulus) - at[self.contrasts] @ self.field.fills(at)
        )
        self.background = np.vstack([0 * self.level, found.fields["_draws"] - found.shapes @ self.slopes.T])
        self.error = _moved_by(fit, fit.setup.mesh_error)
        self.covered: Mask = self.shares.max(axis=0, initial=0) > NEGLIGIBLE_SHARE
        self.known = np.array([one.known is not None for one in self.field.shapes.outlines], dtype=bool)

    def mean_background(self, weights: Floats) -> Floats:
        """(1 + draws,) under weights (elements,)."""
        return np.asarray((self.level @ weights + self.background @ weights) / weights.sum())


@dataclass(frozen=True, eq=False)
class Inclusion:
    """Sizes are in the user's units.

    Attributes:
        elements: (n,) of the case's mesh.
        contrast, modulus, size: (1 + draws,) their logarithms.
        further: what the log-contrast's outer end gains; see `_further`.
        depth: the summary's entry of that name, in a slice.
    """

    centre: Floats
    elements: Indices
    contrast: Floats
    modulus: Floats
    size: Floats
    further: float
    unbounded: bool
    depth: dict[str, Any]

    def entry(self, scale: Floats) -> dict[str, Any]:
        """As the summary has it, if the modulus has a further factor with the logarithm (1 + draws,)."""
        return {
            "centre": self.centre.tolist(),
            "contrast": _estimate(self.contrast, self.further, self.unbounded),
            "modulus": _estimate(self.modulus + scale, self.further, self.unbounded),
            "size": _estimate(self.size),
            **self.depth,
            "elements": self.elements.tolist(),
        }


class Region:
    """What one outline encloses, with what is left of the mesh's error in its draws.

    Attributes:
        jump, growth: (1 + draws,) of the log-modulus across the outline, and of the radius as a share.
        core: (elements,) those that lie deepest inside.
    """

    def __init__(self, draws: ShapeDraws, number: int, rng: np.random.Generator) -> None:
        fit, shapes, self._draws, self._number = draws.fit, draws.field.shapes, draws, number
        self.outline = shapes.outlines[number]
        self.slots = shapes.slots[number]
        self.share = draws.shares[number]
        inside = self.share > max(NEGLIGIBLE_SHARE, self.share.min())
        volumes, found = fit.operators.volumes, (draws.shares[~draws.known] > NEGLIGIBLE_SHARE).any(axis=0)
        self._around = volumes * surroundings(fit.operators.centroids, volumes, inside, found)
        self._size, self._rise = draws.field.size(draws.at, number, fit.operators.volumes)
        errors = np.hypot(
            self._mesh_error(), [contrast_error(fit, number) * draws.at[self.slots.contrast], 0]
        )
        errors = errors * np.vstack([np.zeros(2), rng.standard_normal((len(draws.latents) - 1, 2))])
        self.jump, self.growth = draws.latents[:, self.slots.contrast] + errors[:, 0], errors[:, 1]
        self.core: Mask = self.share >= min(
            1 - CUT_SHARE, np.quantile(self.share[self.share >= self.share.max() / 2], 0.7)
        )

    def _mesh_error(self) -> Floats:
        """(2,) the spreads that the mesh leaves in the log-contrast and the log-radius."""
        draws, dim, contrast = self._draws, self._draws.fit.operators.dim, self._draws.at[self.slots.contrast]
        if draws.error is None:
            # The outline may lie anywhere across an element, and the contrast err by the same share.
            return np.r_[contrast, 1] * draws.field.coarseness(draws.at)[self._number] / 12**0.5
        left = np.r_[draws.error[self.slots.contrast], draws.error[self.slots.moves] @ self._rise]
        # Data mostly see the log-contrast times the size, so an error in the size may show in the contrast.
        left[0] = np.hypot(left[0], contrast * left[1])
        linearised = np.r_[contrast, 1] * draws.field.travel(draws.at)[self._number] ** 2
        return np.hypot(left, linearised) / [1, dim]

    def depth(self, points: Floats) -> tuple[Floats, Floats]:
        """How far inside each point lies, and the standard deviation of that."""
        (distance, moves), own = self.outline.at(points), self._draws.latents[:, self.slots.moves]
        variance = ((moves @ np.atleast_2d(np.cov(own[1:].T))) * moves).sum(axis=1)
        growth = self.outline.radius * self.growth
        return moves @ own[0] - distance + growth[0], np.sqrt(variance + growth.var())

    def misdrawn(self, edge: float) -> float:
        """The root-mean-square move, if it is clear and matters on a mesh with this edge; or else 0."""
        moves = self._draws.latents[:, self.slots.moves]
        move, clear = np.linalg.norm(moves[0]), np.linalg.norm(moves[0] / moves[1:].std(axis=0)) > CLEAR_MOVE
        return float(
            self.outline.radius * move * (clear and move > max(LEAST_MOVE, edge / 4 / self.outline.radius))
        )

    def inclusion(self, elements: Indices) -> Inclusion:
        """A region within this one is no part of it, and one around it adds its own contrast."""
        draws, operators, moves = self._draws, self._draws.fit.operators, self.slots.moves
        volumes, shares = operators.volumes * self.share, draws.shares
        size = (draws.latents - draws.at)[:, moves] @ self._rise + operators.dim * self.growth
        smaller = shares[shares @ operators.volumes < volumes.sum() - 1e-12]
        own = self.core & ~(smaller > CUT_SHARE).any(axis=0)
        weights = volumes * (own if own.any() else self.core)
        beneath = np.where(np.arange(len(shares)) == self._number, 0, shares @ weights / weights.sum())
        modulus = draws.mean_background(weights) + draws.latents[:, draws.contrasts] @ beneath + self.jump
        centre = operators.origin + operators.length * (volumes @ operators.centroids / volumes.sum())
        x = np.abs(draws.fit.specimen.mesh.p[0, operators.cells[self.share > 0.5]]) / operators.length
        if operators.body.ring and (x < 1e-6).any():  # its section goes on beyond the axis
            centre[0], size = 0, size + np.log(2)
        beside = draws.known * (shares @ self._around) / self._around.sum()
        contrast = modulus - draws.mean_background(self._around) - draws.latents[:, draws.contrasts] @ beside
        size += np.log(self._size * operators.length**operators.dim)
        prior = draws.fit.q.laplace.weights["shape_sizes"][self.slots.contrast]
        depth = depth_entry(draws.found, self._number, np.exp(size[0]))
        return Inclusion(centre, elements, contrast, modulus, size, *_further(contrast, prior), depth)


def _further(contrast: Floats, prior: float) -> tuple[float, bool]:
    """How much farther a high log-contrast's interval reaches, and whether that is the prior's end.

    The data then see a stiff region's compliance, or a soft one's modulus, which may as well be zero. So
    that end comes from their likelihood in those terms, without the pull of a prior of this precision.
    """
    size, std = abs(contrast[0]), contrast[1:].std(ddof=1)
    if size < np.log(HIGH):
        return 0.0, False
    variance = std**2 / max(1 - prior * std**2, 1e-6)
    least = np.exp(-size) * (1 - prior * size * variance - NORMAL_95 * variance**0.5) - 1 / HIGHEST_SEEN
    end = 1 / least if least > 1 / HIGHEST_SEEN else HIGHEST
    further = max(np.log(end) - size - NORMAL_95 * std, 0)
    return float(np.copysign(further, contrast[0])), bool(end == HIGHEST)


def _moved_by(fit: Inversion, error: Floats | None) -> Floats | None:
    """(size,) how far an error (readings,) moves the latents of the shapes."""
    if error is None:
        return None
    curvature, error = fit.q.laplace.curvature, error - fit.problem.data.sharing.predicted(error)
    pull = curvature.whitened["data"].T @ (np.sqrt(curvature.weights["data"]) * error)
    return curvature.solve(pull)[fit.problem.latents.slices["shapes"]]


def _estimate(logs: Floats, further: float = 0.0, unbounded: bool = False) -> dict[str, Any]:
    """The median and the interval, from a logarithm at the mode and then in each draw."""
    ends = logs[0] + NORMAL_95 * logs[1:].std(ddof=1) * np.array([0, -1, 1]) + [0, *sorted((0, further))]
    open_ = {"unbounded": "low" if np.signbit(further) else "high"} if unbounded else {}
    return dict(zip(("value", "low", "high"), np.exp(ends).tolist(), strict=True)) | open_
