"""Which channels have an error that is correlated between points."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from elastovi._inference.fit import LaplaceFit
from elastovi._inference.inversion import Inversion
from elastovi._inference.model.hypothesis import Hypothesis
from elastovi._inference.selection.comparison import CORRELATED_NOISE, Candidate, near_mode
from elastovi._preprocessing.correlation import correlation_score

_NULL_DRAWS = 24


class CorrelatedChannels:
    """Proposes them once, near the mode: a latent field would take what the constants have yet to explain.

    White noise is simulated through the fit, which absorbs some of it. Half the square of a channel's score
    against that stands for its log-evidence. Waves in a volume are not tested: the mesh is coarse beside
    them, and its error would pass for such noise, at three times the cost.
    """

    def __init__(self) -> None:
        self._tested = False

    def __call__(self, fit: Inversion) -> Iterator[Candidate[Hypothesis]]:
        hypothesis, volume = fit.problem.hypothesis, fit.specimen.waves and fit.operators.dim == 3
        if self._tested or hypothesis.correlated or volume or not near_mode(fit):
            return
        self._tested = True
        if found := [one for one in _channels(fit) if one.score > 0]:
            yield Candidate.joint(replace(hypothesis, correlated=tuple(one.choice for one in found)), found)


def _channels(fit: Inversion) -> Iterator[Candidate[int]]:
    q, readings, discrepancy = fit.q.laplace, fit.readings, fit.hyperparameters.discrepancy
    if discrepancy.loose:  # it would hide correlated noise
        q = LaplaceFit(fit.problem, q.mean, q.structure)
        q.advance({**fit.weights(), **discrepancy.firm_weights})
    draws, noise = q.curvature.perturb(_NULL_DRAWS, np.random.default_rng(0), "data")
    residuals = np.sqrt(q.weights["data"]) * q.residual("data")
    white = noise - q.curvature.whitened["data"] @ draws
    for channel in np.flatnonzero(readings.total(readings.values != 0)):
        own = readings.channels == channel
        score = correlation_score(readings.points[own], residuals[own], white[own])
        yield Candidate(int(channel), score**2 / 2, CORRELATED_NOISE)
