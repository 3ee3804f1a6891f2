"""How far broad patterns of modulus would have changed the data, and what that leaves open."""

from itertools import combinations_with_replacement

import numpy as np
from scipy.linalg import eigh

from elastovi._arrays import Floats
from elastovi._diagnosis.record import Patterns
from elastovi._diagnosis.unseen import FAINT
from elastovi._inference.fit import LaplaceFit
from elastovi._inference.inversion import Inversion
from elastovi._inference.settings import is_laplace

LAYERED = 0.3  # the spread of a broad pattern of log-modulus, in a specimen of several materials
SLICED = 0.05  # the least in a slice, whose map cannot show such patterns at all
SHIFTED = 0.05  # the size of one that the data show and the map lacks, from which that counts


def unseen_root(fit: Inversion) -> Floats:
    """(latents, n) a root of the covariance that broad patterns add, unless the data see them all.

    The prior on jumps rules them out for want of evidence. Here they are latents that it does not pay for,
    and all else follows them. The map stays, so half their squared mean joins their variance.
    """
    q, operators, reference = fit.q.laplace, fit.operators, fit.specimen.reference
    if not is_laplace(fit.setup.plan.settings):
        return np.zeros((len(q.mean), 0))
    patterns, spread = _quadratics(operators.centroids)[0], max(_unevenness(fit), SLICED * operators.body.cut)
    if reference and fit.specimen.material.reference:  # it has no outline, and may be of another material
        patterns, spread = np.c_[patterns, reference[0]], LAYERED
    patterns = patterns - operators.volumes @ patterns
    sizes, axes = np.linalg.eigh(patterns.T * operators.volumes @ patterns)
    patterns = patterns @ (axes / np.sqrt(sizes.clip(1e-300)))[:, sizes > 1e-9 * sizes[-1]]
    root = q.curvature.whitened["modulus_jumps"]
    jumps = root[:, q.problem.latents.slices["log_modulus"]] @ patterns
    following = q.curvature.solve(root.T @ jumps)
    precisions, axes = np.linalg.eigh(jumps.T @ (jumps - root @ following))
    following, variances = following @ axes, spread**2 / (1 + spread**2 * precisions.clip(0))
    mean = variances * ((np.sqrt(q.weights["modulus_jumps"]) * q.residual("modulus_jumps")) @ jumps @ axes)
    # The prior on the stress at the edges pulls too, and is no witness.
    free = mean + variances * ((q.weights["vague"] * q.mean) @ following)
    seen = precisions[0] > FAINT**-2 and np.linalg.norm(free) < SHIFTED
    columns = np.c_[np.diag(variances**0.5), max(mean, free, key=lambda one: one @ one) / 2**0.5]
    return np.asarray(following @ columns[:, : 0 if seen else None])


def _unevenness(fit: Inversion) -> float:
    """How much the map varies, but for the user's regions and enclosed inclusions. So may what is unseen."""
    field, logs, operators = fit.problem.shapes, fit.fields["log_modulus"], fit.operators
    x = operators.origin[0] / operators.length + operators.centroids[:, 0]
    rim = operators.at_rim & ~(operators.body.ring & (np.abs(x) < operators.edges))  # an axis is none
    if field is not None:
        shapes, fills = field.shapes, field.fills(fit.shapes)
        for one, slots, fill in zip(shapes.outlines, shapes.slots, fills, strict=True):
            if one.known is not None or fill[rim].max(initial=0) < 0.5:
                logs = logs - fit.shapes[slots.contrast] * fill
    logs = logs.clip(*np.quantile(logs, [0.02, 0.98]))  # as at a platen's corners, which are no layers
    return min(float(np.sqrt(np.cov(logs, aweights=operators.volumes))), LAYERED)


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
