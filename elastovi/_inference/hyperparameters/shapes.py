"""The prior of the trend and of the outlines, and the evidence for each."""

import numpy as np

from elastovi._arrays import Floats, Indices, Mask
from elastovi._inference.fit import Fit, LaplaceFit
from elastovi._inference.hyperparameters.hyperparameter import Learned, Progress
from elastovi._inference.model.problem import Problem
from elastovi._shapes.modes import degrees
from elastovi._shapes.outline import FREE_MODES
from elastovi.guides._least_squares.border import HELD
from elastovi.guides._least_squares.equation import Weights

CONTRAST, MOVE, WOBBLE = 1.5, 0.3, 0.04  # spreads: of the log-contrast, and in radii of broad and finer moves
# Without data: the spread of the broadest modes, and each degree's variance over that of the one before.
TREND, DECAY = 0.1, 0.25
ROUNDS = 8
STILL = 0.4  # one contrast may move by more than the map as a whole, and yet be at rest
LEAST_DOUBT = 0.015  # of a log-contrast: the mesh leaves at least as much


class ShapePrior(Learned):
    """Zero-mean Gaussians, with a learned variance for each degree of the trend and each outline's detail.

    The curvature gives the likelihood of the shapes with all else integrated out. So MacKay's update runs to
    its end, and the evidence without any one shape needs no other fit. An outline's blur is held at zero.

    Attributes:
        variances: (shapes,).
    """

    def __init__(self, problem: Problem) -> None:
        self._shapes, dim = problem.scope.shapes, problem.law.operators.dim
        self._groups = np.full(self._shapes.size, -1)
        self._groups[: self._shapes.trend_size] = np.maximum(degrees(self._shapes.trend_size, dim) - 1, 0)
        self._degrees = self._groups.max(initial=-1) + 1
        self._relative, self._occam = np.ones(self._shapes.size), np.zeros(self._shapes.size)
        self.variances = TREND**2 * DECAY ** (self._groups / 2)
        for number, slots in enumerate(self._shapes.slots):
            broad, finer = np.split(slots.moves, [FREE_MODES[dim]])
            self._groups[finer] = self._degrees + number
            self._relative[finer] = (1 + np.arange(len(finer)) / (FREE_MODES[dim] + 1)) ** (-3 / (dim - 1))
            self.variances[[slots.contrast, slots.blur]] = CONTRAST**2, 1 / HELD
            self.variances[broad], self.variances[finer] = MOVE**2, 4 * WOBBLE**2 * self._relative[finer]

    def weights(self) -> Weights:
        return {"shape_sizes": 1 / self.variances + self._occam}

    def inherit(self, earlier: "ShapePrior", parents: Indices) -> None:
        """Those shapes that both fits have keep their variances."""
        before, now = earlier._shapes, self._shapes
        if now.trend is before.trend:
            self.variances[: now.trend_size] = earlier.variances[: now.trend_size]
        for outline, slots in zip(now.outlines, now.slots, strict=True):
            if outline in before.outlines:
                here, there = np.hstack(slots), np.hstack(before.slots[before.outlines.index(outline)])
                self.variances[here], self._occam[here] = earlier.variances[there], earlier._occam[there]

    def update(self, progress: Progress) -> None:
        if self._shapes.size:
            self.look(progress.q)
            self.variances = self._best
            # Under a larger contrast, smaller moves fit the same noise. The mode would follow that false
            # pull, which the moves' posterior volume cancels: a factor of 1 / contrast for each one seen.
            seen = 1 - _posterior(self._information, self._pull, self.variances)[1] / self.variances
            for slots in self._shapes.slots:
                occam = (seen[slots.moves].sum() - 1) / max(self._at[slots.contrast] ** 2, 0.01)
                self._occam[slots.contrast] = max(occam, 0)

    def look(self, q: Fit) -> None:
        """Take the likelihood of the shapes from this fit."""
        assert isinstance(q, LaplaceFit)
        where, self._all = q.problem.latents.slices["shapes"], np.ones(self._shapes.size, dtype=bool)
        self._at, self._information = q.curvature.location[where], q.curvature.information("shapes")
        self._pull = (self._information + np.diag(q.weights["shape_sizes"])) @ (self._at + q.direction[where])
        self._best, self._evidence = self._learned(self._all)

    def watch(self, q: Fit) -> None:
        """An outline that the mesh does not resolve creeps, and will be fitted again on a finer one."""
        if q.problem.shapes is None or not isinstance(q, LaplaceFit):
            return
        where, contrasts = q.problem.latents.slices["shapes"], [one.contrast for one in self._shapes.slots]
        variance = (
            q.curvature.border.covariance.diagonal()[q.problem.latents.index["constants"].size :]
            + LEAST_DOUBT**2
        )
        moved = (np.abs(q.direction[where]) / np.sqrt(variance))[contrasts]
        self.unrest = STILL * float(moved[q.problem.shapes.resolved(q.mean[where])].max(initial=0))

    def support(self, outline: int | None) -> float:
        """The log-evidence with an outline, or with the trend, less that without."""
        free = self._all.copy()
        free[
            slice(self._shapes.trend_size) if outline is None else np.hstack(self._shapes.slots[outline])
        ] = False
        return self._evidence - self._learned(free)[1]

    def blur(self, outline: int) -> tuple[float, float]:
        """The squared width of its edge in radii, if that were free, and the standard deviation."""
        slot, variances = self._shapes.slots[outline].blur, self.variances.copy()
        variances[slot] = 1.0
        mean, variance, _ = _posterior(self._information, self._pull, variances)
        return float(mean[slot]), float(variance[slot] ** 0.5)

    def _learned(self, free: Mask) -> tuple[Floats, float]:
        """The best variances and their log-evidence, if the shapes that are not free have no contrast."""
        rest = np.zeros(len(free))
        for slots in self._shapes.slots:
            rest[slots.moves] = self._at[slots.moves] * ~free[slots.moves]
        information, pull = (
            self._information[np.ix_(free, free)],
            (self._pull - self._information @ rest)[free],
        )
        variances, groups, relative = self.variances[free], self._groups[free], self._relative[free]
        for _ in range(ROUNDS):
            mean, left, _ = _posterior(information, pull, variances)
            unseen = TREND**2
            for group in np.unique(groups[groups >= 0]):
                own, usual = groups == group, unseen if group < self._degrees else WOBBLE**2
                seen = np.sum(1 - left[own] / variances[own])
                learned = (np.sum(mean[own] ** 2 / relative[own]) + usual) / (seen + 1)
                variances[own], unseen = learned * relative[own], DECAY * learned
            # A degree of which the loads show few modes is no calmer than the next.
            trend = (groups >= 0) & (groups < self._degrees)
            variances[trend] = np.maximum.accumulate(variances[trend][::-1])[::-1]
        offset = rest @ (self._pull - self._information @ rest / 2)
        return variances, _posterior(information, pull, variances)[2] + float(offset)


def _posterior(information: Floats, pull: Floats, variances: Floats) -> tuple[Floats, Floats, float]:
    """The means, the variances and the log-evidence."""
    spread = np.sqrt(variances)
    precision = information * np.outer(spread, spread) + np.eye(len(spread))
    covariance = np.linalg.inv(precision)
    mean = spread * (covariance @ (spread * pull))
    return mean, variances * covariance.diagonal(), float(pull @ mean - np.linalg.slogdet(precision)[1]) / 2
