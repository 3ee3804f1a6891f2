"""The evidence of a whole fit, for hypotheses that one curvature cannot foresee."""

import numpy as np
import torch

from elastovi._inference.fit import LaplaceFit
from elastovi._inference.inversion import Inversion
from elastovi._inference.model.hypothesis import Hypothesis
from elastovi._inference.posing.equations import posed
from elastovi._inference.selection.comparison import DEPARTURE, Candidate
from elastovi.guides._least_squares.curvature import Curvature
from elastovi.guides._least_squares.structure import Structure


def log_evidence(fit: Inversion) -> float:
    """`log p(data)`, up to a constant that all laws share: q's normaliser over the prior's.

    The factors are not normalised, and the prior's normaliser holds the determinant of the tangent
    stiffness. Without it, the comparison is one of how many numbers a law's stress has.
    """
    q, weights, prior = fit.q.laplace, fit.weights(), fit.problem.without_data()
    volume = Curvature(Structure(prior), prior, weights, q.curvature.location).log_det - q.curvature.log_det
    # Unless some node has both its force and its motion given, the prior can meet all its equations.
    misfit = q.misfit() - (fit.r.misfit() if isinstance(fit.r, LaplaceFit) and prior.over_specified else 0)
    precisions = weights["data"] / fit.readings.units[fit.readings.channels] ** 2
    data = np.sum(np.log(precisions) / fit.hyperparameters.noise.overlap)
    return float((volume + data - misfit) / 2 - fit.hyperparameters.jumps.surprise)


def fit_candidate(fit: Inversion) -> Candidate[Inversion]:
    """Among fits under one law."""
    return Candidate(fit, log_evidence(fit), DEPARTURE * len(fit.problem.hypothesis.departures))


def foreseen(fit: Inversion, hypothesis: Hypothesis) -> float:
    """The log-evidence of one that only shifts some residuals, against the fit's own. All latents follow."""
    q, other = fit.q.laplace, posed(fit.setup, hypothesis)
    fields, push, gain = other.latents.split(torch.from_numpy(q.mean)), np.zeros(len(q.mean)), 0.0
    for name, equation in fit.problem.equations.items():
        if (shift := (other.equations[name].residual(fields) - equation.residual(fields)).numpy()).any():
            root = equation.root(q.weights[name])
            push += q.curvature.whitened[name].T @ (root @ shift)
            gain -= (root @ shift) @ (root @ (q.residual(name) + shift / 2))
    return float(gain + push @ q.curvature.solve(push) / 2)
