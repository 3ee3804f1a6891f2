"""The kind of each flagged patch."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from elastovi._arrays import Floats, Mask
from elastovi._diagnosis.record import FitRecord
from elastovi._mechanics.elasticity import VOIGT, identity
from elastovi._mechanics.operators import Operators

NONLINEAR = 0.3  # the share of a patch's error that must break reciprocity
ACROSS = 0.7  # under one load, the share that must lie across the stress, where no modulus could explain it
FEWEST_CUT = {2: 6, 3: 9}  # elements: fewer are wild data that lay beside a crack
ALIKE = 0.95  # the cosine above which two loads strain a patch in the same way


def failures(record: FitRecord, flagged: Mask) -> list[dict[str, Any]]:
    """The summary's list. A crack is a patch of its own."""
    cracked = np.asarray(record.cracked.any(axis=0))
    return patches(record.operators, [cracked, flagged & ~cracked], partial(_kind, record))


def patches(
    operators: Operators, groups: list[Mask], judge: Callable[[Mask], tuple[str, list[int]]]
) -> list[dict[str, Any]]:
    """The patches of each group of elements, the largest first. `judge` gives one's kind and loads."""
    found: list[dict[str, Any]] = []
    for chosen in groups:
        labels = operators.patches(operators.smooth(chosen.astype(float)) > 0)
        for number in np.unique(labels[chosen]):
            patch = chosen & (labels == number)
            kind, loads = judge(patch)
            centre = np.average(operators.centroids[patch], axis=0, weights=operators.volumes[patch])
            centre, elements = operators.origin + operators.length * centre, np.flatnonzero(patch).tolist()
            found.append({"kind": kind, "centre": centre.tolist(), "elements": elements, "loads": loads})
    return sorted(found, key=lambda failure: -operators.volumes[failure["elements"]].sum())


def _kind(record: FitRecord, patch: Mask) -> tuple[str, list[int]]:
    """By Betti's theorem: in a linear material of any symmetry, `stress_a . strain_b = stress_b . strain_a`.

    So if the heavier load's error does more work than the gentler one's, the material stiffens.
    """
    if record.cracked[:, patch].any():
        kind = "crack" if patch.sum() >= FEWEST_CUT[record.operators.dim] else "unknown"
        return kind, np.flatnonzero(record.cracked[:, patch].any(axis=1)).tolist()
    pairs, weights = VOIGT[record.operators.dim], np.sqrt(record.operators.volumes[patch])[:, None]
    mandel = np.sqrt(2 - identity(record.operators.dim)) * weights
    strain = np.stack([record.strain[:, patch, i, j] for i, j in pairs], axis=-1) * mandel
    stress, error = (one[:, patch, : len(pairs)] * mandel for one in (record.stress, record.stress_error))
    levels, every = _sizes(strain), list(range(len(strain)))
    share = float((_sizes(error) / _sizes(stress)).max())
    work = np.einsum("aek,bek->ab", error, strain) / np.outer(np.ones(len(levels)), levels)
    gentle = record.modulus_load
    excess = (work[:, gentle] / levels - work[gentle] / levels[gentle]) / (_sizes(stress) / levels).max()
    excess *= np.sign(levels - levels[gentle])
    worst = excess[np.abs(excess).argmax()]
    if abs(worst) > NONLINEAR * min(share, 1.0):
        return "stiffening" if worst > 0 else "softening", np.flatnonzero(excess / worst > 0.2).tolist()
    cosines = np.einsum("aek,bek->ab", strain, strain) / np.outer(levels, levels)
    along = (error * stress).sum(axis=2, keepdims=True) / (stress**2).sum(axis=2, keepdims=True) * stress
    across = _sizes(error - along) > ACROSS * _sizes(error)
    return "anisotropic" if np.abs(cosines).min() < ALIKE or across.all() else "unknown", every


def _sizes(field: Floats) -> Floats:
    return np.linalg.norm(field, axis=(1, 2))
