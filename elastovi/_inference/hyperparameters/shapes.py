"""The prior of the trend and of the outlines, and the evidence for each."""

from functools import cached_property

import numpy as np

from elastovi._arrays import Floats, Indices
from elastovi._inference.fit import Fit, LaplaceFit
from elastovi._inference.hyperparameters.hyperparameter import Hyperparameter, Progress
from elastovi._inference.likelihood import gaussian_posterior
from elastovi._inference.model.problem import Problem
from elastovi._shapes.modes import degrees
from elastovi._shapes.outline import FREE_MODES
from elastovi.guides._least_squares.border import HELD
from elastovi.guides._least_squares.equation import Weights

CONTRAST, MOVE, WOBBLE = 1.5, 0.3, 0.04  # spreads: of the log-contrast, and in radii of broad and finer moves
DRAWN = 0.015  # the same for each move of an outline that the user drew, unless the data call for more
# Without data: the spread of the broadest modes, and each degree's variance over that of the one before.
TREND, DECAY = 0.1, 0.25
ROUNDS = 8
STILL = 0.4  # one contrast may move by more than the map as a whole, and yet have converged
LEAST_STD = 0.015  # of a log-contrast: the mesh leaves at least as much


class ShapePrior(Hyperparameter):
    """Zero-mean Gaussians, with a learned variance for each degree of the trend and each outline's detail.

    An outline's blur is held at zero.

    Attributes:
        variances: (shapes,).
        groups, relative: (shapes,) which share a learned variance, or -1; and each one's factor on it.
        degrees: the number of groups that belong to the trend.
    """

    def __init__(self, problem: Problem) -> None:
        self.shapes, dim = problem.hypothesis.shapes, problem.law.operators.dim
        self.groups = np.full(self.shapes.size, -1)
        self.groups[: self.shapes.trend_size] = np.maximum(degrees(self.shapes.trend_size, dim) - 1, 0)
        self.degrees = self.groups.max(initial=-1) + 1
        self.relative, self._occam = np.ones(self.shapes.size), np.zeros(self.shapes.size)
        self.variances = TREND**2 * DECAY ** (self.groups / 2)
        for number, slots in enumerate(self.shapes.slots):
            known = self.shapes.outlines[number].known is not None
            broad, finer = np.split(slots.moves, [0 if known else FREE_MODES[dim]])
            self.groups[finer] = self.degrees + number
            self.relative[finer] = (1 + np.arange(len(finer)) / (FREE_MODES[dim] + 1)) ** (-3 / (dim - 1))
            self.variances[[slots.contrast, slots.blur]] = CONTRAST**2, 1 / HELD
            self.variances[broad], self.variances[finer] = MOVE**2, 4 * WOBBLE**2 * self.relative[finer]
            if known:
                self.relative[finer], self.variances[finer] = 1, DRAWN**2

    def weights(self) -> Weights:
        return {"shape_sizes": 1 / self.variances + self._occam}

    def inherit(self, earlier: "ShapePrior", parents: Indices) -> None:
        """Those shapes that both fits have keep their variances."""
        here, there = self.shapes.common(earlier.shapes)
        self.variances[here], self._occam[here] = earlier.variances[there], earlier._occam[there]

    def update(self, progress: Progress) -> None:
        if not self.shapes.size:
            return
        evidence = ShapeEvidence(self, progress.q.laplace)
        self.variances = evidence.best_variances
        # Under a larger contrast, smaller moves fit the same noise. The mode would follow that pull, which
        # the moves' posterior volume cancels: a factor of 1 / contrast for each one that the data determine.
        seen = 1 - gaussian_posterior(evidence.information, evidence.pull, self.variances)[1] / self.variances
        for slots in self.shapes.slots:
            occam = (seen[slots.moves].sum() - 1) / max(evidence.at[slots.contrast] ** 2, 0.01)
            self._occam[slots.contrast] = max(occam, 0)

    def remaining(self, q: Fit) -> float:
        """Of the contrasts. An outline that the mesh does not resolve creeps, and waits for a finer one."""
        if q.problem.shapes is None:
            return 0.0
        where, contrasts = q.problem.latents.slices["shapes"], [one.contrast for one in self.shapes.slots]
        moved = (np.abs(q.laplace.direction[where]) / np.sqrt(q.variances()[where] + LEAST_STD**2))[contrasts]
        return STILL * float(moved[q.problem.shapes.resolved(q.mean[where])].max(initial=0))


class ShapeEvidence:
    """The likelihood of the shapes with all else integrated out, from the curvature of a fit.

    With it MacKay's update runs to its end, and the evidence without any one shape needs no other fit.
    """

    def __init__(self, prior: ShapePrior, q: LaplaceFit) -> None:
        self._prior, where = prior, q.problem.latents.slices["shapes"]
        self.at, self.information = (
            q.curvature.location[where],
            q.curvature.information("shapes", q.problem.amplifiers),
        )
        self.pull = (self.information + np.diag(q.weights["shape_sizes"])) @ (self.at + q.direction[where])
        self.best_variances = self._learned(np.arange(len(self.at)), self.information, self.pull)[0]

    def without(self, latents: Indices) -> float:
        """The log-evidence without the shape that has these latents, less that with it.

        The trend learns its variances again. Other outlines keep theirs, and are integrated out first.
        """
        own, covariance = np.union1d(np.arange(self._prior.shapes.trend_size), latents), self._covariance
        own = own[self._prior.variances[own] > 1 / HELD]
        precision = np.linalg.inv(covariance[np.ix_(own, own)])
        information = precision - np.diag(1 / self.best_variances[own])
        pull, free = precision @ (covariance[own] @ self.pull), ~np.isin(own, latents)
        # A region without contrast leaves its outline where it is.
        held = (
            self.at[own]
            * ~free
            * np.isin(own, np.hstack([[], *(one.moves for one in self._prior.shapes.slots)]))
        )
        rest = self._learned(own[free], information[np.ix_(free, free)], (pull - information @ held)[free])[1]
        whole = gaussian_posterior(information, pull, self.best_variances[own])[2]
        return rest + float(held @ (pull - information @ held / 2)) - whole

    def freed(self, latent: int) -> tuple[float, float]:
        """The mean and the standard deviation that a held latent would have under a unit normal prior."""
        following = self._covariance @ self.information[latent]
        precision = 1 + max(self.information[latent, latent] - following @ self.information[latent], 0)
        return float(self.pull[latent] - following @ self.pull) / precision, precision**-0.5

    @cached_property
    def _covariance(self) -> Floats:
        scales = np.sqrt(np.outer(self.best_variances, self.best_variances))
        return np.linalg.inv(self.information * scales + np.eye(len(scales))) * scales

    def _learned(self, free: Indices, information: Floats, pull: Floats) -> tuple[Floats, float]:
        """The best variances of these latents under their likelihood, and the log-evidence."""
        variances = self._prior.variances[free]
        groups = self._prior.groups[free]
        relative = self._prior.relative[free]
        for _ in range(ROUNDS):
            mean, left, _ = gaussian_posterior(information, pull, variances)
            unseen = TREND**2
            for group in np.unique(groups[groups >= 0]):
                own, usual = groups == group, unseen
                if (number := group - self._prior.degrees) >= 0:
                    usual = (WOBBLE if self._prior.shapes.outlines[number].known is None else DRAWN) ** 2
                seen = np.sum(1 - left[own] / variances[own])
                learned = (np.sum(mean[own] ** 2 / relative[own]) + usual) / (seen + 1)
                variances[own], unseen = learned * relative[own], DECAY * learned
            # A degree of which the loads show few modes is no calmer than the next.
            trend = (groups >= 0) & (groups < self._prior.degrees)
            variances[trend] = np.maximum.accumulate(variances[trend][::-1])[::-1]
        return variances, gaussian_posterior(information, pull, variances)[2]
