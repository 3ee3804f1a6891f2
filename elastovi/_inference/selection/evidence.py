"""The evidence of a whole fit, by which laws are compared."""

import numpy as np

from elastovi._inference.fit import LaplaceFit
from elastovi._inference.inversion import Inversion
from elastovi.guides._least_squares.curvature import Curvature
from elastovi.guides._least_squares.structure import Structure


def log_evidence(run: Inversion) -> float:
    """`log p(data)`, up to a constant that all laws share: q's normaliser over the prior's.

    The factors are not normalised, and the prior's normaliser holds the determinant of the tangent
    stiffness. Without it, the comparison is one of how many numbers a law's stress has.
    """
    q, weights, prior = run.q, run.weights(), run.problem.without_data()
    assert isinstance(q, LaplaceFit)
    volume = Curvature(Structure(prior), prior, weights, q.curvature.location).log_det - q.curvature.log_det
    # Unless some node has both its force and its motion given, the prior can meet all its equations.
    misfit = q.misfit() - (run.r.misfit() if isinstance(run.r, LaplaceFit) and prior.over_specified else 0)
    data = np.log(weights["data"] / run.readings.units[run.readings.channels] ** 2).sum()
    return float((volume + data - misfit) / 2 - run.learned.jumps.surprise)
