"""How far broad patterns of modulus would have changed the data."""

from itertools import combinations_with_replacement

import numpy as np
from scipy.linalg import eigh

from elastovi._arrays import Floats
from elastovi._diagnosis.record import Patterns
from elastovi._inference.fit import LaplaceFit


def broad_patterns(q: LaplaceFit) -> Patterns | None:
    """The quadratics that the likelihood keeps apart, whatever the prior says of them.

    `None` if the mesh has too few elements across to tell quadratics from each other.
    """
    operators = q.problem.law.operators
    patterns, slopes = _quadratics(operators.centroids)
    patterns -= operators.volumes @ patterns
    try:
        precisions, directions = eigh(_information(q, patterns), patterns.T * operators.volumes @ patterns)
    except np.linalg.LinAlgError:
        return None
    gradients = np.einsum("etd,tp->ped", slopes, directions)
    moments = gradients.mT * operators.volumes @ gradients
    return Patterns(precisions, moments / np.trace(moments, axis1=1, axis2=2)[:, None, None])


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
    stress = q.problem.latents.split(q.mean)["stress"]
    offsets["vague"] = np.zeros((len(q.mean), patterns.shape[1]))
    offsets["vague"][: stress.size] = -(stress[..., None] * patterns[:, None]).reshape(stress.size, -1)
    if volume := equations.get("compressibility"):
        # It sets a node's mean stress against its elements' moduli. That mismatch is no trace of a pattern.
        gaps = _quadratics(operators.nodes)[0][operators.cells] - _quadratics(operators.centroids)[0][:, None]
        column = np.isin(volume.columns[0], q.problem.latents.index["log_modulus"]).argmax()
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
