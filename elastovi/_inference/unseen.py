"""Broad patterns of modulus that would have left the data as they are."""

from itertools import combinations_with_replacement

import numpy as np
from scipy.linalg import eigh

from elastovi._arrays import Floats
from elastovi._inference.fit import Fit, LaplaceFit

UNSEEN = 0.12  # the standard deviation that the data leave to a pattern's root-mean-square in log-modulus


def unseen_slopes(q: Fit) -> Floats:
    """(patterns, dim, dim) the mean outer product of the gradient of each, at unit trace.

    The patterns are those quadratics whose likelihood is nearly flat, whatever the prior says of them.
    """
    operators, latents = q.problem.law.operators, q.problem.latents
    dim, points = operators.dim, operators.centroids
    if not isinstance(q, LaplaceFit):
        return np.zeros((0, dim, dim))
    terms = np.array(list(combinations_with_replacement(range(dim + 1), 2)))[1:].T
    padded, rise = np.column_stack([np.ones(len(points)), points]), np.eye(dim + 1)[:, 1:]
    patterns = padded[:, terms[0]] * padded[:, terms[1]]
    patterns -= operators.volumes @ patterns
    slopes = padded[:, terms[0], None] * rise[terms[1]] + padded[:, terms[1], None] * rise[terms[0]]

    one, other = operators.neighbours.T
    jumps, push = patterns[one] - patterns[other], np.zeros((latents.size, terms.shape[1]))
    forces, rows = q.weights["modulus_jumps"][:, None] * jumps, latents.index["log_modulus"]
    np.add.at(push, rows[one], forces)
    np.add.at(push, rows[other], -forces)
    prior = jumps.T @ forces
    both = prior - q.curvature.held_covariance(push)  # the data's precision and the prior's, in series
    shares, vectors = eigh(both, prior)
    shares, back = shares.clip(0, 1 - 1e-9), np.linalg.inv(vectors)
    information = back.T * (shares / (1 - shares)) @ back
    precisions, directions = eigh(information, patterns.T * operators.volumes @ patterns)
    gradients = np.einsum("etd,tp->ped", slopes, directions[:, precisions < UNSEEN**-2])
    moments = gradients.mT * operators.volumes @ gradients
    return moments / np.trace(moments, axis1=1, axis2=2)[:, None, None]
