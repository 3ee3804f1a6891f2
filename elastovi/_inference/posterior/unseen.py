"""Broad patterns of modulus that would have left the data as they are."""

from itertools import combinations_with_replacement

import numpy as np
from scipy.linalg import eigh

from elastovi._arrays import Floats
from elastovi._inference.fit import Fit, LaplaceFit

# The standard deviation that the data leave to a pattern's root-mean-square in log-modulus. A trace that is
# faint beside the clearest pattern's counts as none sooner, since the mesh's errors can fake it.
UNSEEN, FAINT, FAINTER = 0.12, 0.02, 30.0


def unseen_slopes(q: Fit) -> Floats:
    """(patterns, dim, dim) the mean outer product of the gradient of each, at unit trace.

    The patterns are those quadratics whose likelihood is nearly flat, whatever the prior says of them.
    """
    operators = q.problem.law.operators
    if not isinstance(q, LaplaceFit):
        return np.zeros((0, operators.dim, operators.dim))
    patterns, slopes = _quadratics(operators.centroids)
    patterns -= operators.volumes @ patterns
    precisions, directions = eigh(_information(q, patterns), patterns.T * operators.volumes @ patterns)
    least = np.clip(precisions.max() / FAINTER**2, UNSEEN**-2, FAINT**-2)
    gradients = np.einsum("etd,tp->ped", slopes, directions[:, precisions < least])
    moments = gradients.mT * operators.volumes @ gradients
    return moments / np.trace(moments, axis1=1, axis2=2)[:, None, None]


def _quadratics(points: Floats) -> tuple[Floats, Floats]:
    """The monomials (points, terms) of degree 1 and 2, and their gradients (points, terms, dim)."""
    dim = points.shape[1]
    one, other = np.array(list(combinations_with_replacement(range(dim + 1), 2)))[1:].T
    padded, rise = np.column_stack([np.ones(len(points)), points]), np.eye(dim + 1)[:, 1:]
    return padded[:, one] * padded[:, other], padded[:, one, None] * rise[other] + padded[
        :, other, None
    ] * rise[one]


def _information(q: LaplaceFit, patterns: Floats) -> Floats:
    """(terms, terms) the data's precision of patterns (elements, terms), if their jumps cost nothing."""
    curvature, operators, equations = q.curvature, q.problem.law.operators, q.problem.equations
    offsets = {"modulus_jumps": np.subtract(*patterns[operators.neighbours.T[::-1]])}
    # Nor is the prior on the stress at the edges any witness, so it follows the pattern.
    stress, offsets["vague"] = (
        q.problem.latents.split(q.mean)["stress"],
        np.zeros((len(q.mean), patterns.shape[1])),
    )
    offsets["vague"][: stress.size] = -(stress[..., None] * patterns[:, None]).reshape(stress.size, -1)
    if volume := equations.get("compressibility"):
        # It sets a node's mean stress against its elements' moduli. That mismatch is no trace of a pattern.
        gaps = _quadratics(operators.nodes)[0][operators.cells] - _quadratics(operators.centroids)[0][:, None]
        column = volume.columns.shape[1] - len(q.problem.law.constants.mapped) - 1
        slopes = curvature.jacobians["compressibility"][:, :, column].reshape(-1, *operators.cells.shape)
        offsets["compressibility"] = np.column_stack(
            [volume.gather(slopes * gap) for gap in np.moveaxis(gaps, 2, 0)]
        )
    white = {name: np.sqrt(np.reshape(q.weights[name], (-1, 1))) * one for name, one in offsets.items()}
    push = np.sum([curvature.whitened[name].T @ one for name, one in white.items()], axis=0)
    # What is left is the data's precision in series with the prior's.
    left = np.sum([one.T @ one for one in white.values()], axis=0) - curvature.held_covariance(push)
    shares, vectors = eigh(left, white["modulus_jumps"].T @ white["modulus_jumps"])
    shares, back = shares.clip(0, 1 - 1e-9), np.linalg.inv(vectors)
    return np.asarray(back.T * (shares / (1 - shares)) @ back)
